//! Transactions on a half-duplex wire that loses, delays, echoes and garbles packets.

use std::collections::{BTreeSet, VecDeque};
use std::io;
use std::time::Duration;

use super::Transport;
use super::packet::{self, Decoder, Hex, Packet};
use super::patience::Patience;
use super::registers::{self, Block};
use crate::servo::ServoId;

/// With the growing waits of [`Patience`], these outlast a stall of over two seconds.
const ATTEMPTS: u32 = 8;
/// Fewer unexplained bytes than this are line noise, not a spoiled reply.
const SPOILED_REPLY: usize = 5;
/// The longest that a servo can be set to wait before it replies.
const RETURN_DELAY: Duration = Duration::from_micros(510);
/// An adapter may put a request on the wire late, and its reply with it. The wire is left alone for
/// as long as recent replies took, within these bounds. What takes longer is the way back to us.
const LEAST_LEEWAY: Duration = Duration::from_millis(2);
const MOST_LEEWAY: Duration = Duration::from_millis(8);
/// How many requests are remembered, to recognise their echoes and late replies: a scan's pass.
const REMEMBERED: usize = 256;

/// Why a request got no usable reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Silence {
    #[error("does not answer")]
    Absent,
    #[error("gives garbled replies")]
    Garbled,
}

#[derive(Debug, thiserror::Error)]
pub enum BusError {
    #[error("servo {0} {1}")]
    Servo(ServoId, Silence),
    #[error("lost the connection to {device} ({cause}). Check its cable and start again")]
    Link { device: String, cause: io::Error },
}

/// Counts since the bus was opened, or since [`Bus::reset_counts`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BusStats {
    pub requests: u64,
    pub lost: u64,
    pub garbled: u64,
    /// Replies that came after their deadline; each is also counted as lost.
    pub late: u64,
    /// The adapter sends back every byte that it is given.
    pub echoes: bool,
    /// The least that the link has added to a reply's time on the wire.
    pub latency: Option<Duration>,
}

/// The state of the request last made with [`Bus::ask`].
#[derive(Debug)]
pub enum Progress {
    Waiting,
    Replied(Packet),
    Failed(Silence),
}

struct Sent {
    request: Packet,
    /// When the reply would be in, if the link added no delay.
    due: Duration,
    echoed: bool,
}

struct Awaited {
    /// Until then, the reply may be on the wire.
    passed_at: Duration,
    deadline: Duration,
    unexplained_before: usize,
}

pub struct Bus {
    transport: Box<dyn Transport>,
    decoder: Decoder,
    patience: Patience,
    /// Requests with no reply yet, oldest first. If one is awaited, it is the last.
    unanswered: VecDeque<Sent>,
    awaited: Option<Awaited>,
    /// The awaited reply, from its arrival until it is collected.
    reply: Option<Packet>,
    last_answered: Option<Packet>,
    heard: BTreeSet<ServoId>,
    wire_free_at: Duration,
    stats: BusStats,
}

impl Bus {
    pub fn new(transport: Box<dyn Transport>) -> Self {
        Self {
            transport,
            decoder: Decoder::default(),
            patience: Patience::default(),
            unanswered: VecDeque::with_capacity(REMEMBERED),
            awaited: None,
            reply: None,
            last_answered: None,
            heard: BTreeSet::new(),
            wire_free_at: Duration::ZERO,
            stats: BusStats::default(),
        }
    }

    pub fn transport(&self) -> &dyn Transport {
        &*self.transport
    }

    pub fn now(&self) -> Duration {
        self.transport.now()
    }

    pub fn stats(&self) -> BusStats {
        self.stats
    }

    /// Starts the counts from 0, and keeps what has been learned of the link.
    pub fn reset_counts(&mut self) {
        let BusStats { echoes, latency, .. } = self.stats;
        self.stats = BusStats { echoes, latency, ..BusStats::default() };
    }

    pub fn set_baud(&mut self, baud: u32) -> bool {
        self.transport.set_baud(baud)
    }

    pub fn reopen(&mut self) -> io::Result<()> {
        (self.awaited, self.reply) = (None, None);
        self.unanswered.clear();
        self.transport.reopen()
    }

    /// How long until all that was sent, and the reply that it calls for, has crossed the wire.
    pub fn backlog(&self) -> Duration {
        self.wire_free_at.saturating_sub(self.now())
    }

    /// Whether a reply may be on the wire. A packet that is sent meanwhile waits for it to pass.
    pub fn is_reply_pending(&self) -> bool {
        self.awaited.as_ref().is_some_and(|awaited| self.now() < awaited.passed_at)
    }

    /// How long a read of that block would keep the bus, if it began now.
    pub fn round_trip<B: Block>(&self) -> Duration {
        let request = B::request(ServoId::FACTORY);
        let on_wire = request.time_on_wire(self.transport.baud()) + self.reply_time(&request);
        self.backlog() + on_wire + self.stats.latency.unwrap_or_default().max(self.leeway())
    }

    /// The time allowed to a reply on the given attempt, counted from 0.
    pub fn patience(&self, attempt: u32) -> Duration {
        self.patience.allow(attempt)
    }

    /// The servos that have replied to anything, however late.
    pub(super) fn heard(&self) -> &BTreeSet<ServoId> {
        &self.heard
    }

    /// Writes RAM registers of several servos. No servo replies, so this waits only if
    /// [`Self::is_reply_pending`].
    pub fn sync_write<const N: usize>(
        &mut self,
        address: u8,
        rows: impl IntoIterator<Item = (ServoId, [u8; N])>,
    ) -> Result<(), BusError> {
        debug_assert!(address >= registers::TORQUE_ENABLE, "EEPROM is never written");
        Packet::sync_writes(address, rows).try_for_each(|packet| self.send(&packet))
    }

    /// Writes RAM registers of one servo. It leaves the wire free for an acknowledgement, but needs none.
    pub fn write<const N: usize>(
        &mut self,
        id: ServoId,
        address: u8,
        data: [u8; N],
    ) -> Result<(), BusError> {
        debug_assert!(address >= registers::TORQUE_ENABLE, "EEPROM is never written");
        self.ask(Packet::write(id, address, data), self.patience(0))?;
        while matches!(self.collect(Duration::MAX)?, Progress::Waiting) {}
        Ok(())
    }

    /// Reads a block, with retries.
    pub fn read<B: Block>(&mut self, id: ServoId) -> Result<B, BusError> {
        let mut garbled = 0;
        for attempt in 0..ATTEMPTS {
            match self.exchange(B::request(id), self.patience(attempt))? {
                Ok(reply) => return Ok(B::from_reply(&reply)),
                Err(silence) => garbled += u32::from(silence == Silence::Garbled),
            }
        }
        let silence = if garbled * 2 >= ATTEMPTS { Silence::Garbled } else { Silence::Absent };
        Err(BusError::Servo(id, silence))
    }

    /// One request and its reply, with one deadline and no retry.
    pub fn exchange(
        &mut self,
        request: Packet,
        allowed: Duration,
    ) -> Result<Result<Packet, Silence>, BusError> {
        self.ask(request, allowed)?;
        loop {
            match self.collect(Duration::MAX)? {
                Progress::Waiting => {}
                Progress::Replied(reply) => return Ok(Ok(reply)),
                Progress::Failed(silence) => return Ok(Err(silence)),
            }
        }
    }

    /// Sends a request without waiting; [`Self::collect`] fetches the reply.
    pub fn ask(&mut self, request: Packet, allowed: Duration) -> Result<(), BusError> {
        // Whatever has arrived by now is older than this request, and must not pass for its reply.
        self.abandon_request()?;
        self.take_in(Duration::ZERO)?;
        self.send(&request)?;
        self.wire_free_at += self.reply_time(&request);
        if self.unanswered.len() == REMEMBERED {
            self.unanswered.pop_front();
        }
        self.unanswered.push_back(Sent { request, due: self.wire_free_at, echoed: false });
        self.awaited = Some(Awaited {
            passed_at: self.wire_free_at + self.leeway(),
            deadline: self.wire_free_at + allowed,
            unexplained_before: self.decoder.unexplained(),
        });
        self.stats.requests += 1;
        Ok(())
    }

    /// Looks for the awaited reply, for at most `wait`.
    pub fn collect(&mut self, wait: Duration) -> Result<Progress, BusError> {
        let Some(Awaited { deadline, unexplained_before, .. }) = self.awaited else {
            return Ok(self
                .reply
                .take()
                .map_or(Progress::Failed(Silence::Absent), Progress::Replied));
        };
        // The clock is read first: if this thread is held up, the reply still gets its last look.
        let left = deadline.saturating_sub(self.now());
        self.take_in(wait.min(left))?;
        if let Some(reply) = self.reply.take() {
            return Ok(Progress::Replied(reply));
        }
        if !left.is_zero() {
            return Ok(Progress::Waiting);
        }
        self.awaited = None;
        if self.decoder.unexplained() >= unexplained_before + SPOILED_REPLY {
            log::trace!("the reply is garbled");
            self.stats.garbled += 1;
            Ok(Progress::Failed(Silence::Garbled))
        } else {
            log::trace!("no reply");
            self.stats.lost += 1;
            Ok(Progress::Failed(Silence::Absent))
        }
    }

    /// Lets time pass, taking note of late replies.
    pub fn pause(&mut self, time: Duration) -> Result<(), BusError> {
        self.abandon_request()?;
        let end = self.now() + time;
        while let Some(left) = end.checked_sub(self.now()).filter(|left| !left.is_zero()) {
            self.take_in(left)?;
        }
        Ok(())
    }

    fn abandon_request(&mut self) -> Result<(), BusError> {
        self.let_reply_pass()?;
        (self.awaited, self.reply) = (None, None);
        Ok(())
    }

    /// The wire is half duplex: a packet that is sent over a reply destroys both.
    fn let_reply_pass(&mut self) -> Result<(), BusError> {
        while let Some(Awaited { passed_at, .. }) = self.awaited
            && let Some(left) = passed_at.checked_sub(self.now()).filter(|left| !left.is_zero())
        {
            self.take_in(left)?;
        }
        Ok(())
    }

    fn send(&mut self, packet: &Packet) -> Result<(), BusError> {
        self.let_reply_pass()?;
        self.transport.send(packet.bytes()).map_err(|cause| self.link_error(cause))?;
        self.wire_free_at =
            self.wire_free_at.max(self.now()) + packet.time_on_wire(self.transport.baud());
        log::trace!("sent     {}", Hex(packet.bytes()));
        Ok(())
    }

    /// Decodes what has arrived, and keeps the awaited reply if that is among it.
    fn take_in(&mut self, wait: Duration) -> Result<(), BusError> {
        let mut buffer = [0; 4096];
        let count = self.transport.receive(&mut buffer, wait).map_err(|e| self.link_error(e))?;
        if count > 0 {
            log::trace!("received {}", Hex(&buffer[..count]));
        }
        self.decoder.push(&buffer[..count]);
        while let Some(packet) = self.decoder.next_packet() {
            if !self.strip_echo(&packet) && self.match_reply(&packet) {
                self.reply = Some(packet);
            }
        }
        Ok(())
    }

    fn strip_echo(&mut self, packet: &Packet) -> bool {
        // A ping is byte for byte a reply with the voltage alarm, so only other packets prove an echo.
        let could_be_reply = packet.params().len() == data_asked(packet) && !self.stats.echoes;
        let sent = self.unanswered.iter_mut().find(|sent| !sent.echoed && sent.request == *packet);
        match sent {
            Some(sent) if !could_be_reply => sent.echoed = true,
            _ if packet.id().is_none() => {}
            _ => return false,
        }
        self.stats.echoes = true;
        true
    }

    /// Learns from a reply, and says whether it is the awaited one.
    fn match_reply(&mut self, reply: &Packet) -> bool {
        let answers = |sent: &Sent| {
            sent.request.id() == reply.id() && data_asked(&sent.request) == reply.params().len()
        };
        let Some(index) = self.unanswered.iter().rposition(answers) else { return false };
        let Sent { request, due, .. } = self.unanswered[index];
        // A repeated request may get the reply to the one before, which would seem quick.
        let is_repeat = self.last_answered.replace(request) == Some(request)
            || self.unanswered.iter().take(index).any(answers);
        let latency = self.now().saturating_sub(due);
        self.patience.observe(latency);
        self.heard.extend(reply.id());
        // Replies keep their order, so nothing older will be answered now.
        self.unanswered.drain(..=index);
        if self.unanswered.is_empty() && self.awaited.take().is_some() {
            if !is_repeat {
                self.stats.latency = Some(self.stats.latency.map_or(latency, |l| l.min(latency)));
            }
            // A link faster than its nominal rate, such as a pseudo-terminal, builds up no backlog.
            if self.wire_free_at == due {
                self.wire_free_at = due.min(self.now());
            }
            return true;
        }
        self.stats.late += 1;
        false
    }

    fn reply_time(&self, request: &Packet) -> Duration {
        let bytes = packet::OVERHEAD + data_asked(request);
        RETURN_DELAY + packet::time_on_wire(bytes, self.transport.baud())
    }

    fn leeway(&self) -> Duration {
        (self.patience.slowest() * 2).clamp(LEAST_LEEWAY, MOST_LEEWAY)
    }

    fn link_error(&self, cause: io::Error) -> BusError {
        BusError::Link { device: self.transport.name(), cause }
    }
}

/// How many bytes of data the reply to a request carries.
fn data_asked(request: &Packet) -> usize {
    match (request.code(), request.params()) {
        (packet::READ, &[_, count]) => count.into(),
        _ => 0,
    }
}
