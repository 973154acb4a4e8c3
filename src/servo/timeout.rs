//! How long to wait for a reply, learned from the replies so far.
//!
//! The timeout is twice a decaying peak of the latency, with exponential backoff on retries.

use std::time::Duration;

/// Covers an FTDI adapter's 16 ms latency timer.
const SHORTEST: Duration = Duration::from_millis(25);
const LONGEST: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct AdaptiveTimeout {
    /// The slowest recent reply. It rises at once and fades slowly, since delays come in bursts.
    slowest: Duration,
}

impl AdaptiveTimeout {
    pub fn observe(&mut self, latency: Duration) {
        self.slowest = latency.max(self.slowest.mul_f64(0.9));
    }

    pub fn slowest(&self) -> Duration {
        self.slowest
    }

    /// The time allowed to the given attempt, counted from 0. The first few are alike, since a lost
    /// packet is likelier than a stall.
    pub fn for_attempt(&self, attempt: u32) -> Duration {
        ((self.slowest * 2).max(SHORTEST) * (1 << attempt.saturating_sub(1).min(6))).min(LONGEST)
    }
}
