//! Transactions on a half-duplex wire that loses, delays, echoes and garbles packets.

use std::collections::{BTreeSet, VecDeque};
use std::io;
use std::time::Duration;

use super::packet::{self, Decoder, Hex, Packet};
use super::registers;
use crate::servo::timeout::AdaptiveTimeout;
use crate::servo::{BusError, BusStats, ReadError, ServoBus, Transport};
use crate::units::ServoId;

/// Fewer unexplained bytes than this are line noise, not a spoiled reply.
const SPOILED_REPLY: usize = 5;
/// The longest that a servo can be set to wait before it replies.
const RETURN_DELAY: Duration = Duration::from_micros(510);
/// An adapter may put a request on the wire late, and its reply with it. The wire is left alone for
/// as long as recent replies took, within these bounds. What takes longer is the way back to us.
const LEAST_REPLY_MARGIN: Duration = Duration::from_millis(2);
const MOST_REPLY_MARGIN: Duration = Duration::from_millis(8);
/// How many requests are remembered, to recognise their echoes and late replies: a scan's pass.
const REMEMBERED: usize = 256;

struct Sent {
    request: Packet,
    /// When the reply would be in, if the link added no delay.
    due: Duration,
    echoed: bool,
}

pub(super) struct Awaited {
    /// Until then, the reply may be on the wire.
    pub passed_at: Duration,
    deadline: Duration,
    unexplained_before: usize,
}

pub struct Protocol1Bus {
    pub(super) transport: Box<dyn Transport>,
    decoder: Decoder,
    pub(super) timeout: AdaptiveTimeout,
    /// Requests with no reply yet, oldest first. If one is awaited, it is the last.
    unanswered: VecDeque<Sent>,
    pub(super) awaited: Option<Awaited>,
    /// The awaited reply, from its arrival until it is collected.
    reply: Option<Packet>,
    last_answered: Option<Packet>,
    pub(super) responders: BTreeSet<ServoId>,
    pub(super) wire_free_at: Duration,
    pub(super) stats: BusStats,
}

impl Protocol1Bus {
    pub fn new(transport: Box<dyn Transport>) -> Self {
        Self {
            transport,
            decoder: Decoder::default(),
            timeout: AdaptiveTimeout::default(),
            unanswered: VecDeque::with_capacity(REMEMBERED),
            awaited: None,
            reply: None,
            last_answered: None,
            responders: BTreeSet::new(),
            wire_free_at: Duration::ZERO,
            stats: BusStats::default(),
        }
    }

    pub(super) fn forget_requests(&mut self) {
        (self.awaited, self.reply) = (None, None);
        self.unanswered.clear();
    }

    /// Writes RAM registers of several servos. No servo replies, so this waits only if
    /// [`Self::is_reply_pending`].
    pub(super) fn sync_write<const N: usize>(
        &mut self,
        at: u8,
        rows: impl IntoIterator<Item = (ServoId, [u8; N])>,
    ) -> Result<(), BusError> {
        debug_assert!(at >= registers::TORQUE_ENABLE, "EEPROM is never written");
        Packet::sync_writes(at, rows).try_for_each(|packet| self.send(&packet))
    }

    /// Writes RAM registers of one servo. It leaves the wire free for an acknowledgement, but needs none.
    pub fn write<const N: usize>(
        &mut self,
        id: ServoId,
        at: u8,
        data: [u8; N],
    ) -> Result<(), BusError> {
        debug_assert!(at >= registers::TORQUE_ENABLE, "EEPROM is never written");
        self.send_request(Packet::write(id, at, data), self.timeout(0))?;
        while self.poll_packet(Duration::MAX)?.is_none() {}
        Ok(())
    }

    pub(super) fn send_request(&mut self, request: Packet, wait: Duration) -> Result<(), BusError> {
        // Whatever has arrived by now is older than this request, and must not pass for its reply.
        self.abandon_request()?;
        self.receive(Duration::ZERO)?;
        self.send(&request)?;
        self.wire_free_at += self.reply_time(&request);
        if self.unanswered.len() == REMEMBERED {
            self.unanswered.pop_front();
        }
        self.unanswered.push_back(Sent { request, due: self.wire_free_at, echoed: false });
        self.awaited = Some(Awaited {
            passed_at: self.wire_free_at + self.reply_margin(),
            deadline: self.wire_free_at + wait,
            unexplained_before: self.decoder.unexplained(),
        });
        self.stats.requests += 1;
        Ok(())
    }

    /// Looks for the awaited reply, for at most `wait`. `None` while it may still come.
    pub(super) fn poll_packet(
        &mut self,
        wait: Duration,
    ) -> Result<Option<Result<Packet, ReadError>>, BusError> {
        let Some(Awaited { deadline, unexplained_before, .. }) = self.awaited else {
            return Ok(Some(self.reply.take().ok_or(ReadError::Absent)));
        };
        // The clock is read first: if this thread is held up, the reply still gets its last look.
        let left = deadline.saturating_sub(self.now());
        self.receive(wait.min(left))?;
        if self.reply.is_some() || !left.is_zero() {
            return Ok(self.reply.take().map(Ok));
        }
        self.awaited = None;
        if self.decoder.unexplained() >= unexplained_before + SPOILED_REPLY {
            log::trace!("the reply is garbled");
            self.stats.garbled += 1;
            Ok(Some(Err(ReadError::Garbled)))
        } else {
            log::trace!("no reply");
            self.stats.lost += 1;
            Ok(Some(Err(ReadError::Absent)))
        }
    }

    pub(super) fn abandon_request(&mut self) -> Result<(), BusError> {
        self.let_reply_pass()?;
        (self.awaited, self.reply) = (None, None);
        Ok(())
    }

    /// The wire is half duplex: a packet that is sent over a reply destroys both.
    fn let_reply_pass(&mut self) -> Result<(), BusError> {
        while let Some(Awaited { passed_at, .. }) = self.awaited
            && let Some(left) = passed_at.checked_sub(self.now()).filter(|left| !left.is_zero())
        {
            self.receive(left)?;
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
    pub(super) fn receive(&mut self, wait: Duration) -> Result<(), BusError> {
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
        self.timeout.observe(latency);
        self.responders.extend(reply.id());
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

    pub(super) fn reply_time(&self, request: &Packet) -> Duration {
        let bytes = packet::OVERHEAD + data_asked(request);
        RETURN_DELAY + packet::time_on_wire(bytes, self.transport.baud())
    }

    pub(super) fn reply_margin(&self) -> Duration {
        (self.timeout.slowest() * 2).clamp(LEAST_REPLY_MARGIN, MOST_REPLY_MARGIN)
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
