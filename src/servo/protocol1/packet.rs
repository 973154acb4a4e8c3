//! The bytes on the wire. Instructions and replies share one frame: `FF FF id len code params sum`.

use std::fmt;
use std::time::Duration;

use crate::units::ServoId;

/// The size of a servo's receive buffer.
pub const MAX_PACKET: usize = 143;
/// The bytes of a frame that are not parameters.
pub const OVERHEAD: usize = 6;
pub const BROADCAST: u8 = 254;

pub const PING: u8 = 1;
pub const READ: u8 = 2;
pub const WRITE: u8 = 3;
pub const SYNC_WRITE: u8 = 0x83;

/// One frame with a correct length and checksum. It lives on the stack: the control path makes many.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Packet([u8; MAX_PACKET]);

impl Packet {
    /// `code` is an instruction or a reply's error bits. `params` must fit in [`MAX_PACKET`].
    pub fn new(id: u8, code: u8, params: impl IntoIterator<Item = u8>) -> Self {
        let mut bytes = [0; MAX_PACKET];
        let mut end = 5;
        for param in params {
            bytes[end] = param;
            end += 1;
        }
        bytes[..5].copy_from_slice(&[0xFF, 0xFF, id, (end - 3) as u8, code]);
        bytes[end] = checksum(&bytes[2..end]);
        Self(bytes)
    }

    pub fn ping(id: ServoId) -> Self {
        Self::new(id.get(), PING, [])
    }

    pub fn read(id: ServoId, address: u8, count: u8) -> Self {
        Self::new(id.get(), READ, [address, count])
    }

    pub fn write<const N: usize>(id: ServoId, address: u8, data: [u8; N]) -> Self {
        Self::new(id.get(), WRITE, [address].into_iter().chain(data))
    }

    /// As few packets as carry every row.
    pub fn sync_writes<const N: usize>(
        address: u8,
        rows: impl IntoIterator<Item = (ServoId, [u8; N])>,
    ) -> impl Iterator<Item = Self> {
        let rows_per_packet = (MAX_PACKET - OVERHEAD - 2) / (N + 1);
        let mut rows = rows.into_iter().peekable();
        std::iter::from_fn(move || {
            rows.peek()?;
            let rows = rows.by_ref().take(rows_per_packet);
            let data = rows.flat_map(|(id, data)| [id.get()].into_iter().chain(data));
            Some(Self::new(BROADCAST, SYNC_WRITE, [address, N as u8].into_iter().chain(data)))
        })
    }

    /// The frame that `bytes` starts with, if it is whole and sound.
    fn parse(bytes: &[u8]) -> Option<Self> {
        let &[0xFF, 0xFF, id @ 0..=BROADCAST, len @ 2..=255, code, ..] = bytes else { return None };
        let frame = bytes.get(..usize::from(len) + 4).filter(|frame| frame.len() <= MAX_PACKET)?;
        let (&sum, body) = frame.split_last()?;
        (checksum(&body[2..]) == sum).then(|| Self::new(id, code, body[5..].iter().copied()))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0[..usize::from(self.0[3]) + 4]
    }

    pub fn time_on_wire(&self, baud: u32) -> Duration {
        time_on_wire(self.bytes().len(), baud)
    }

    /// `None` for a broadcast.
    pub fn id(&self) -> Option<ServoId> {
        ServoId::new(self.0[2])
    }

    pub fn code(&self) -> u8 {
        self.0[4]
    }

    pub fn params(&self) -> &[u8] {
        &self.0[5..usize::from(self.0[3]) + 3]
    }

    pub fn errors(&self) -> ErrorBits {
        ErrorBits(self.code())
    }
}

impl fmt::Debug for Packet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02X?}", self.bytes())
    }
}

/// A start and a stop bit come with each byte.
pub fn time_on_wire(bytes: usize, baud: u32) -> Duration {
    Duration::from_secs(10 * bytes as u64) / baud.max(1)
}

/// The bytes in hexadecimal, with spaces between.
pub struct Hex<'a>(pub &'a [u8]);

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gaps = std::iter::once("").chain(std::iter::repeat(" "));
        gaps.zip(self.0).try_for_each(|(gap, byte)| write!(f, "{gap}{byte:02X}"))
    }
}

fn checksum(bytes: &[u8]) -> u8 {
    !bytes.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte))
}

/// The error bits of a reply.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ErrorBits(pub u8);

impl ErrorBits {
    pub const VOLTAGE: Self = Self(1);
    pub const ANGLE_LIMIT: Self = Self(1 << 1);
    pub const OVERHEATING: Self = Self(1 << 2);
    pub const RANGE: Self = Self(1 << 3);
    pub const OVERLOAD: Self = Self(1 << 5);
    pub const INSTRUCTION: Self = Self(1 << 6);

    pub fn has(self, alarm: Self) -> bool {
        self.0 & alarm.0 != 0
    }
}

/// Finds frames in a stream that may hold noise and arrive in pieces.
#[derive(Default)]
pub struct Decoder {
    bytes: Vec<u8>,
    skipped: usize,
}

impl Decoder {
    pub fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Every offset is tried, so noise that looks like the start of a long frame hides nothing.
    pub fn next_packet(&mut self) -> Option<Packet> {
        let found =
            (0..self.bytes.len()).find_map(|at| Some((at, Packet::parse(&self.bytes[at..])?)));
        let (noise, used) = match &found {
            Some((at, packet)) => (*at, packet.bytes().len()),
            None => (self.bytes.len().saturating_sub(MAX_PACKET), 0),
        };
        self.skipped += noise;
        self.bytes.drain(..noise + used);
        found.map(|(_, packet)| packet)
    }

    /// How many bytes so far have been part of no frame, those still waiting included.
    pub fn unexplained(&self) -> usize {
        self.skipped + self.bytes.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn id(id: u8) -> ServoId {
        ServoId::new(id).unwrap()
    }

    fn decode(bytes: &[u8]) -> Vec<Packet> {
        let mut decoder = Decoder::default();
        decoder.push(bytes);
        std::iter::from_fn(|| decoder.next_packet()).collect()
    }

    #[test]
    fn instructions_match_the_manual() {
        assert_eq!(Packet::ping(id(1)).bytes(), [0xFF, 0xFF, 1, 2, 1, 0xFB]);
        assert_eq!(Packet::read(id(1), 43, 1).bytes(), [0xFF, 0xFF, 1, 4, 2, 0x2B, 1, 0xCC]);
        let rows = [(id(0), [0x10, 0, 0x50, 1]), (id(1), [0x20, 2, 0x60, 3])];
        let packets: Vec<_> = Packet::sync_writes(30, rows).collect();
        assert_eq!(packets.len(), 1);
        assert_eq!(
            packets[0].bytes(),
            b"\xFF\xFF\xFE\x0E\x83\x1E\x04\x00\x10\x00\x50\x01\x01\x20\x02\x60\x03\x67"
        );
    }

    #[test]
    fn replies_match_the_manual() {
        let replies =
            decode(b"\xFF\xFF\x01\x02\x00\xFC\xFF\xFF\x01\x03\x00\x20\xDB\xFF\xFF\x01\x02\x24\xD8");
        assert_eq!((replies[0].id(), replies[0].errors()), (Some(id(1)), ErrorBits(0)));
        assert_eq!(replies[1].params(), [32]);
        assert_eq!(
            replies[2].errors(),
            ErrorBits(ErrorBits::OVERLOAD.0 | ErrorBits::OVERHEATING.0)
        );
    }

    #[test]
    fn a_long_sync_write_is_split_at_143_bytes() {
        let sizes = |rows| -> Vec<usize> {
            let rows = ServoId::all().take(rows).map(|id| (id, [0; 4]));
            Packet::sync_writes(30, rows).map(|packet| packet.bytes().len()).collect()
        };
        assert_eq!(sizes(0), [0; 0]);
        assert_eq!(sizes(27), [143]);
        assert_eq!(sizes(28), [143, 13]);
    }

    #[test]
    fn a_false_header_does_not_hide_the_reply_behind_it() {
        let reply = Packet::new(7, 0, [1, 2]);
        for noise in [&[0xFF][..], &[0], &[0xFF, 0xFF], &[0xFF, 0xFF, 7, 120]] {
            assert_eq!(decode(&[noise, reply.bytes()].concat()), [reply]);
        }
    }

    #[test]
    fn any_changed_byte_spoils_a_frame() {
        let reply = Packet::new(7, 0, [1, 2]);
        for at in 0..reply.bytes().len() {
            let mut bytes = reply.bytes().to_vec();
            bytes[at] ^= 0x10;
            assert_eq!(decode(&bytes), []);
        }
    }

    #[test]
    fn endless_noise_takes_bounded_memory() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut decoder = Decoder::default();
        for _ in 0..5000 {
            decoder.push(&[0xFF, 0xFF, random.u8(..), random.u8(..), random.u8(..)]);
            while decoder.next_packet().is_some() {}
            assert!(decoder.bytes.len() <= MAX_PACKET);
        }
    }
}
