//! The time that the simulated servos live in.

use std::time::{Duration, Instant};

/// The default one moves only when something waits, so that tests take no time and always run alike.
#[derive(Default)]
pub struct SimClock {
    real_start: Option<Instant>,
    skipped: Duration,
}

impl SimClock {
    pub fn real() -> Self {
        Self { real_start: Some(Instant::now()), ..Self::default() }
    }

    pub fn now(&self) -> Duration {
        self.real_start.map_or(self.skipped, |start| start.elapsed())
    }

    /// Lets time pass, and returns how much of it the caller has to sleep through.
    pub(super) fn skip(&mut self, time: Duration) -> Duration {
        self.skipped = self.skipped.saturating_add(time);
        self.real_start.map_or(Duration::ZERO, |_| time)
    }
}
