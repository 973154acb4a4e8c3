//! The way back from the simulated servos, with what a real adapter and cable do to the bytes.

use std::collections::VecDeque;
use std::time::Duration;

/// The faults of the link. Those of one servo are set on that servo.
#[derive(Clone, Debug, Default)]
pub struct LinkFaults {
    /// The share of replies that never arrive.
    pub lost_replies: f64,
    /// The share of instructions that never arrive.
    pub lost_requests: f64,
    /// The adapter sends back every byte that it is given.
    pub echo: bool,
    /// Noise comes before each reply.
    pub stray_bytes: bool,
    /// Replies arrive a few bytes at a time.
    pub pieces: bool,
    /// The delay of everything that comes back.
    pub latency: Duration,
    pub unplugged: bool,
    /// Until this time the adapter passes nothing on, as a bridge that is restarting.
    pub deaf_until: Duration,
}

/// Bytes on their way to the host, each with the time at which it arrives.
#[derive(Default)]
pub(super) struct ReturnPath(VecDeque<(Duration, u8)>);

impl ReturnPath {
    pub fn carry(&mut self, bytes: &[u8], at: Duration) {
        let at = self.0.back().map_or(at, |&(last, _)| last.max(at));
        self.0.extend(bytes.iter().map(|&byte| (at, byte)));
    }

    pub fn next_arrival(&self) -> Option<Duration> {
        self.0.front().map(|&(at, _)| at)
    }

    /// Moves the bytes that have arrived into `buffer`, and counts them.
    pub fn deliver(&mut self, buffer: &mut [u8], now: Duration) -> usize {
        let count = self.0.iter().take(buffer.len()).take_while(|&&(at, _)| at <= now).count();
        for (slot, (_, byte)) in buffer.iter_mut().zip(self.0.drain(..count)) {
            *slot = byte;
        }
        count
    }
}
