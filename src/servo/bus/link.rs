//! Transactions on a half-duplex wire that loses, delays, echoes and garbles packets.

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::time::Duration;

use super::{Answer, BusError, BusStats, ReadError};
use crate::servo::Transport;
use crate::servo::packet::{self, Decoder, Framing, Hex, Packet};
use crate::units::ServoId;

/// Fewer unexplained bytes than this, for each reply, are line noise and not a spoiled reply.
const SPOILED_REPLY: usize = 5;
/// The longest that a servo can be set to wait before it replies.
const RETURN_DELAY: Duration = Duration::from_micros(510);
/// An adapter may put a request on the wire late, and its reply with it. The wire is left alone for
/// as long as recent replies took, within these bounds. What takes longer is the way back to us.
const LEAST_REPLY_MARGIN: Duration = Duration::from_millis(2);
const MOST_REPLY_MARGIN: Duration = Duration::from_millis(8);
/// The shortest timeout covers an FTDI adapter's 16 ms latency timer.
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(25);
const LONGEST_TIMEOUT: Duration = Duration::from_secs(1);
/// How many replies are remembered as due, to recognise echoes and late ones: a scan's pass.
const REMEMBERED: usize = 256;

/// A reply that a request calls for.
struct Expected {
    request: Packet,
    id: ServoId,
    data_size: usize,
    /// When all the request's replies would be in, if the link added no delay.
    due: Duration,
    echoed: bool,
}

impl Expected {
    fn is_met_by(&self, reply: &Packet) -> bool {
        // In protocol 2.0, a refusal's data means nothing.
        let is_sound = |(error, data): (u8, &[u8])| {
            let is_refusal = reply.framing == Framing::V2 && error & !packet::ALERT != 0;
            data.len() == self.data_size && (data.is_empty() || !is_refusal)
        };
        (reply.id(), reply.framing) == (Some(self.id), self.request.framing)
            && reply.as_reply().is_some_and(is_sound)
    }
}

/// The open request.
#[derive(Clone, Copy)]
struct Awaited {
    /// How many replies it calls for, and how many of them have come.
    count: usize,
    received: usize,
    /// When they would all be in, if the link added no delay.
    due: Duration,
    /// Until then, a reply may be on the wire.
    passed_at: Duration,
    deadline: Duration,
    unexplained_before: usize,
}

pub struct Link {
    pub transport: Box<dyn Transport>,
    /// The most that the link has lately added to a reply's time on the wire. It rises at once and
    /// fades slowly, since delays come in bursts.
    pub peak_latency: Duration,
    /// The devices that have replied to anything, however late, and in which framing.
    pub responders: BTreeMap<ServoId, Framing>,
    pub stats: BusStats,
    decoder: Decoder,
    /// Oldest first. Those of the open request are the last.
    unanswered: VecDeque<Expected>,
    awaited: Option<Awaited>,
    /// The awaited replies, from their arrival until they are collected.
    replies: VecDeque<Packet>,
    /// Why any other reply to that request is missing.
    failure: ReadError,
    last_answered: Option<Packet>,
    wire_free_at: Duration,
}

impl Link {
    pub fn new(transport: Box<dyn Transport>) -> Self {
        Self {
            transport,
            peak_latency: Duration::ZERO,
            responders: BTreeMap::new(),
            stats: BusStats::default(),
            decoder: Decoder::default(),
            unanswered: VecDeque::with_capacity(REMEMBERED),
            awaited: None,
            replies: VecDeque::new(),
            failure: ReadError::Absent,
            last_answered: None,
            wire_free_at: Duration::ZERO,
        }
    }

    /// Drops the open request, and tries once to make a broken link again.
    pub fn reopen(&mut self) -> io::Result<()> {
        self.awaited = None;
        self.replies.clear();
        self.unanswered.clear();
        self.transport.reopen()
    }

    /// The time allowed to a reply on that attempt, counted from 0: twice the peak latency, with
    /// exponential backoff. The first two are alike, since a lost packet is likelier than a stall.
    pub fn timeout(&self, attempt: u32) -> Duration {
        let backoff = 1 << attempt.saturating_sub(1).min(6);
        ((self.peak_latency * 2).max(SHORTEST_TIMEOUT) * backoff).min(LONGEST_TIMEOUT)
    }

    /// How long until all that was sent, and the reply that it calls for, has crossed the wire.
    pub fn backlog(&self) -> Duration {
        self.wire_free_at.saturating_sub(self.now())
    }

    /// Whether a reply may be on the wire. Only then does a write wait, for it to pass.
    pub fn is_reply_pending(&self) -> bool {
        self.awaited.is_some_and(|awaited| self.now() < awaited.passed_at)
    }

    /// The same, but it also allows for a link that is suddenly slower than it has been.
    pub fn is_late_reply_possible(&self) -> bool {
        self.awaited.is_some_and(|awaited| self.now() < awaited.due + MOST_REPLY_MARGIN)
    }

    /// Sends a packet that gets no reply. It waits only if [`Self::is_reply_pending`].
    pub(super) fn send(&mut self, packet: &Packet) -> Result<(), BusError> {
        self.let_reply_pass()?;
        let frame = packet.encode();
        self.transport.send(&frame).map_err(|cause| self.link_error(cause))?;
        self.wire_free_at = self.wire_free_at.max(self.now()) + self.time_on_wire(frame.len());
        log::trace!("sent     {}", Hex(&frame));
        Ok(())
    }

    /// Sends a packet that these servos answer in turn, each with that much data.
    pub(super) fn send_request(
        &mut self,
        request: &Packet,
        ids: &[ServoId],
        data_size: usize,
        wait: Duration,
    ) -> Result<(), BusError> {
        // Whatever has arrived by now is older than this request, and must not pass for its reply.
        self.abandon_request()?;
        self.receive(Duration::ZERO)?;
        self.send(request)?;
        self.wire_free_at += self.reply_time(request.framing, data_size) * ids.len() as u32;
        let due = self.wire_free_at;
        self.unanswered.drain(..(self.unanswered.len() + ids.len()).saturating_sub(REMEMBERED));
        let expect = |&id| Expected { request: request.clone(), id, data_size, due, echoed: false };
        self.unanswered.extend(ids.iter().map(expect));
        self.awaited = Some(Awaited {
            count: ids.len(),
            received: 0,
            due,
            passed_at: due + self.reply_margin(),
            deadline: due + wait,
            unexplained_before: self.decoder.unexplained(),
        });
        self.stats.requests += ids.len() as u64;
        Ok(())
    }

    /// Looks for the next awaited reply, for at most `wait`. `None` while it may still come.
    ///
    /// No reply is given while others may be on the wire, so a write in answer to it never waits.
    pub(super) fn poll(&mut self, wait: Duration) -> Result<Option<Answer<Packet>>, BusError> {
        if let Some(Awaited { deadline, .. }) = self.awaited {
            // The clock is read first: if this thread is held up, the reply still gets its last look.
            let left = deadline.saturating_sub(self.now());
            self.receive(wait.min(left))?;
            if left.is_zero() {
                self.close_request();
            }
        }
        let reply = if self.is_reply_pending() { None } else { self.replies.pop_front() };
        Ok(reply.map(Ok).or(self.awaited.is_none().then_some(Err(self.failure))))
    }

    /// Lets time pass, taking note of late replies.
    pub fn pause(&mut self, time: Duration) -> Result<(), BusError> {
        self.abandon_request()?;
        let end = self.now() + time;
        while let Some(left) = end.checked_sub(self.now()).filter(|left| !left.is_zero()) {
            self.receive(left)?;
        }
        Ok(())
    }

    pub fn time_on_wire(&self, bytes: usize) -> Duration {
        packet::time_on_wire(bytes, self.transport.baud())
    }

    pub fn reply_time(&self, framing: Framing, data_size: usize) -> Duration {
        RETURN_DELAY + self.time_on_wire(framing.reply_size(data_size))
    }

    pub fn reply_margin(&self) -> Duration {
        (self.peak_latency * 2).clamp(LEAST_REPLY_MARGIN, MOST_REPLY_MARGIN)
    }

    pub fn now(&self) -> Duration {
        self.transport.now()
    }

    /// Counts the replies that have not come.
    fn close_request(&mut self) {
        let Some(Awaited { count, received, unexplained_before, .. }) = self.awaited.take() else {
            return;
        };
        let is_garbled =
            self.decoder.unexplained() >= unexplained_before + SPOILED_REPLY * (received + 1);
        self.failure = if is_garbled { ReadError::Garbled } else { ReadError::Absent };
        if received < count {
            log::trace!("{}", if is_garbled { "the reply is garbled" } else { "no reply" });
            let total = if is_garbled { &mut self.stats.garbled } else { &mut self.stats.lost };
            *total += (count - received) as u64;
        }
    }

    fn abandon_request(&mut self) -> Result<(), BusError> {
        self.let_reply_pass()?;
        (self.awaited, self.failure) = (None, ReadError::Absent);
        self.replies.clear();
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

    /// Decodes what has arrived, and keeps the awaited replies among it.
    fn receive(&mut self, wait: Duration) -> Result<(), BusError> {
        let mut buffer = [0; 4096];
        let count = self.transport.receive(&mut buffer, wait).map_err(|e| self.link_error(e))?;
        if count > 0 {
            log::trace!("received {}", Hex(&buffer[..count]));
        }
        self.decoder.push(&buffer[..count]);
        while let Some(packet) = self.decoder.next_packet() {
            if !self.strip_echo(&packet) {
                self.take_reply(packet);
            }
        }
        Ok(())
    }

    fn strip_echo(&mut self, packet: &Packet) -> bool {
        let echoes = self.stats.echoes;
        match self.unanswered.iter_mut().find(|sent| !sent.echoed && sent.request == *packet) {
            // A protocol 1.0 ping is byte for byte a reply with the voltage alarm, so only other
            // packets prove an echo.
            Some(sent) if echoes || !sent.is_met_by(packet) => sent.echoed = true,
            _ if packet.id().is_none() || packet.as_reply().is_none() => {}
            _ => return false,
        }
        if !std::mem::replace(&mut self.stats.echoes, true) {
            // They may have been echoed pings.
            self.responders.clear();
        }
        true
    }

    /// Learns from a reply, and keeps it if it is awaited.
    fn take_reply(&mut self, reply: Packet) {
        let Some(index) = self.unanswered.iter().rposition(|sent| sent.is_met_by(&reply)) else {
            return;
        };
        let Expected { ref request, id, due, .. } = self.unanswered[index];
        // A repeated request may get the reply to the one before, which would seem quick.
        let is_repeat = self.last_answered.replace(request.clone()).as_ref() == Some(request)
            || self.unanswered.iter().take(index).any(|sent| sent.is_met_by(&reply));
        let latency = self.now().saturating_sub(due);
        self.responders.insert(id, reply.framing);
        // Replies keep their order, so nothing older will be answered now.
        self.unanswered.drain(..=index);
        let still_due = self.unanswered.len();
        if self.unanswered.front().is_none_or(|next| next.due != due) {
            self.peak_latency = latency.max(self.peak_latency.mul_f64(0.9));
        }
        let Some(awaited) = self.awaited.as_mut().filter(|open| still_due < open.count) else {
            self.stats.late += 1;
            return;
        };
        awaited.received += 1;
        self.replies.push_back(reply);
        if still_due == 0 {
            // A sync read's last reply may come long before it is due.
            if !is_repeat && awaited.count == 1 {
                self.stats.latency = Some(self.stats.latency.map_or(latency, |l| l.min(latency)));
            }
            self.close_request();
            // A link faster than its nominal rate, such as a pseudo-terminal, builds up no backlog.
            if self.wire_free_at == due {
                self.wire_free_at = due.min(self.now());
            }
        }
    }

    fn link_error(&self, cause: io::Error) -> BusError {
        BusError::Link { device: self.transport.name(), cause }
    }
}
