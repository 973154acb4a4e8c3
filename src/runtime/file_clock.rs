//! Plays a file at its own pace.

use super::Handle;
use crate::source::ABSENT_PAUSE;

#[derive(Default)]
pub struct FileClock {
    /// The last frame's own time, and when it was due.
    last: Option<(f64, f64)>,
    period: f64,
}

impl FileClock {
    pub fn wait_for(&mut self, time: f64, handle: &Handle) {
        /// Seconds. After a longer stall the file goes on from where it was, and does not rush.
        const GREATEST_LAG: f64 = 0.5;
        let now = handle.clock.now();
        let (last_time, last_due) = self.last.unwrap_or((time, now));
        self.period = (time - last_time).max(0.0);
        let due = (last_due + self.period).max(now - GREATEST_LAG);
        self.last = Some((time, due));
        while handle.clock.now() < due && !handle.is_over() {
            handle.clock.sleep((due - handle.clock.now()).min(ABSENT_PAUSE));
        }
    }

    /// Leaves the processor to the frame just delivered, before the next one is decoded.
    pub fn yield_processor(&self, handle: &Handle) {
        if let Some((_, due)) = self.last {
            std::thread::sleep(handle.clock.until(due + (self.period / 3.0).min(0.01)));
        }
    }
}
