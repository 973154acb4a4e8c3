//! The program's one clock. Everything else is given the time, in seconds.

use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    zero: Instant,
}

impl Clock {
    pub fn start() -> Self {
        Self { zero: Instant::now() }
    }

    pub fn now(&self) -> f64 {
        self.zero.elapsed().as_secs_f64()
    }

    /// Zero for a time that has passed.
    pub fn until(&self, time: f64) -> Duration {
        Duration::try_from_secs_f64((time - self.now()).max(0.0)).unwrap_or(Duration::MAX)
    }

    pub fn sleep(&self, seconds: f64) {
        std::thread::sleep(self.until(self.now() + seconds));
    }
}
