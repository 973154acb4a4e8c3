//! The time that the simulated servos live in.

use std::time::{Duration, Instant};

pub enum SimClock {
    Real(Instant),
    /// Moves only when something waits, so that tests take no time and always run alike.
    #[cfg(any(test, feature = "harness"))]
    Stepped(Duration),
}

impl SimClock {
    pub fn real() -> Self {
        Self::Real(Instant::now())
    }

    pub fn now(&self) -> Duration {
        match self {
            Self::Real(start) => start.elapsed(),
            #[cfg(any(test, feature = "harness"))]
            Self::Stepped(now) => *now,
        }
    }

    /// Lets time pass, and returns how much of it the caller has to sleep through.
    pub(super) fn skip(&mut self, time: Duration) -> Duration {
        match self {
            Self::Real(_) => time,
            #[cfg(any(test, feature = "harness"))]
            Self::Stepped(now) => {
                *now += time;
                Duration::ZERO
            }
        }
    }
}
