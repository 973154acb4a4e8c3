//! The half-duplex line: a packet takes time, and two that overlap destroy each other.

use std::collections::VecDeque;
use std::time::Duration;

use crate::servo::packet::Packet;

/// A servo's reply, which begins after its return delay.
pub struct PendingReply {
    pub packet: Packet,
    pub is_spoiled: bool,
    pub delay: Duration,
}

/// A packet's time on the line.
pub struct Transmission {
    pub packet: Packet,
    pub is_reply: bool,
    pub is_spoiled: bool,
    start: Duration,
    end: Duration,
}

#[derive(Default)]
pub struct HalfDuplexLine {
    /// In the order in which they end.
    transmissions: VecDeque<Transmission>,
    /// The host's port sends one packet after another.
    host_free_at: Duration,
    /// How many of the host's packets have met a reply.
    pub collisions: u64,
}

impl HalfDuplexLine {
    pub fn send_request(&mut self, packet: Packet, now: Duration, baud: u32) {
        let start = self.host_free_at.max(now);
        let end = start + packet.time_on_wire(baud);
        self.host_free_at = end;
        self.add(Transmission { packet, is_reply: false, is_spoiled: false, start, end });
    }

    /// A servo does not listen before it talks. Returns the time at which it has finished.
    pub fn send_reply(&mut self, reply: PendingReply, after: Duration, baud: u32) -> Duration {
        let (start, PendingReply { packet, is_spoiled, .. }) = (after + reply.delay, reply);
        let end = start + packet.time_on_wire(baud);
        self.add(Transmission { packet, is_reply: true, is_spoiled, start, end });
        end
    }

    pub fn next_end(&self) -> Option<Duration> {
        self.transmissions.front().map(|transmission| transmission.end)
    }

    pub fn take_next(&mut self) -> Option<Transmission> {
        self.transmissions.pop_front()
    }

    fn add(&mut self, mut new: Transmission) {
        for other in &mut self.transmissions {
            if other.start < new.end && new.start < other.end {
                (other.is_spoiled, new.is_spoiled) = (true, true);
                self.collisions += u64::from(other.is_reply != new.is_reply);
            }
        }
        let place = self.transmissions.partition_point(|other| other.end <= new.end);
        self.transmissions.insert(place, new);
    }
}
