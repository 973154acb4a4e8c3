//! Which servo to read next, and whether there is room for that before the next frame's goals.

use std::time::Duration;

use super::servo::{Servo, ServoState};

/// After this long with no goals, reads need keep to no gap between them.
const IDLE: Duration = Duration::from_millis(100);
/// Reads take no more than this share of the time between two frames, and of a Kinect's.
const READING_SHARE: f64 = 0.75;
const LONGEST_PERIOD: Duration = Duration::from_micros(33_333);

/// The gap that follows each write of goals.
#[derive(Default)]
pub struct ReadWindow {
    written_at: Duration,
    period: Duration,
    has_read: bool,
}

impl ReadWindow {
    pub fn begin(&mut self, now: Duration) {
        let period = now.saturating_sub(self.written_at).min(LONGEST_PERIOD);
        *self = Self { written_at: now, period, has_read: false };
    }

    /// One read always follows a write, however slow the bus. Others must be over in time.
    pub fn has_room(&self, now: Duration, round_trip: Duration) -> bool {
        let end = self.written_at + self.period.mul_f64(READING_SHARE);
        !self.has_read || now + round_trip <= end || now >= self.written_at + IDLE
    }

    pub fn note_read(&mut self) {
        self.has_read = true;
    }
}

/// The servo whose reading is most overdue, if any is due. On a bus that is too slow for them all,
/// each gets a share of the reads in proportion to its need.
pub fn most_overdue(servos: &[Servo], now: Duration) -> Option<usize> {
    let urgency =
        |servo: &Servo| now.saturating_sub(servo.asked_at).div_duration_f64(period(servo));
    let due = servos.iter().map(urgency).enumerate().filter(|&(_, urgency)| urgency >= 1.0);
    due.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

fn period(servo: &Servo) -> Duration {
    /// A recovery that takes more readings than this is stuck, and must not starve the others.
    const FAST_READINGS: u32 = 50;
    let can_move = servo.checked.range.start() != servo.checked.range.end();
    Duration::from_millis(match servo.state {
        // Each question that goes unanswered costs the rest of a frame's reads.
        ServoState::Lost => 500,
        _ if servo.misses > 0 => 8,
        state if state.is_recovering() && servo.readings_in_state < FAST_READINGS => 3,
        ServoState::Holding if servo.following_error.is_lagging() => 10,
        _ if can_move => 25,
        _ => 75,
    })
}
