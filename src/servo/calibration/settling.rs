//! Deciding when a joint has been put in a position and has come to rest.

use std::time::Duration;

use crate::servo::Model;
use crate::units::MotorValue;

/// A hand that holds a joint still keeps it within this.
const STILL_DEGREES: f64 = 1.5;
/// A joint that has gone this far has been moved on purpose.
const MOVED_DEGREES: f64 = 4.0;
/// Fewer samples could agree by chance in the dead zone.
const LEAST_SAMPLES: usize = 5;
/// A joint that nobody moves may be in position already. It waits this many settling times, so that
/// the person has time to reach it.
const UNMOVED_WAIT: u32 = 4;

pub struct SettleDetector {
    model: Model,
    settle: Duration,
    asked_at: Duration,
    first: Option<MotorValue>,
    moved: bool,
    still_since: Duration,
    still: Vec<MotorValue>,
}

impl SettleDetector {
    /// `settle` is how long the joint must stay still.
    pub fn new(model: Model, settle: Duration, now: Duration) -> Self {
        let still = Vec::new();
        Self { model, settle, asked_at: now, first: None, moved: false, still_since: now, still }
    }

    /// Returns the position once there is one to offer.
    pub fn observe(&mut self, sample: MotorValue, now: Duration) -> Option<MotorValue> {
        let further_than = |degrees, other: MotorValue| {
            other.distance(sample) > self.model.units_in_degrees(degrees)
        };
        self.moved |= further_than(MOVED_DEGREES, *self.first.get_or_insert(sample));
        if self.still.iter().any(|&other| further_than(STILL_DEGREES, other)) {
            self.still.clear();
            self.still_since = now;
        }
        self.still.push(sample);
        let waited = now >= self.asked_at + self.settle * if self.moved { 2 } else { UNMOVED_WAIT };
        let is_still = now >= self.still_since + self.settle && self.still.len() >= LEAST_SAMPLES;
        let middle = self.still.len() / 2;
        (waited && is_still).then(|| *self.still.select_nth_unstable(middle).1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first offer in a minute of samples 20 ms apart, and its time in milliseconds.
    fn offer(mut position_at: impl FnMut(u16) -> u16) -> Option<(u16, u16)> {
        let mut settling =
            SettleDetector::new(Model::RX_28, Duration::from_secs(1), Duration::ZERO);
        (0..60_000).step_by(20).find_map(|time| {
            let now = Duration::from_millis(time.into());
            Some((settling.observe(MotorValue(position_at(time)), now)?.0, time))
        })
    }

    #[test]
    fn a_joint_that_nobody_moves_is_offered_after_a_wait() {
        assert_eq!(offer(|_| 500), Some((500, 4000)));
    }

    #[test]
    fn a_late_slow_move_is_waited_for() {
        let (value, time) = offer(|time| 100 + time.clamp(3000, 9000) / 20).unwrap();
        assert!(value == 550 && time > 9800, "{value} at {time}");
    }

    #[test]
    fn the_dead_zone_is_never_offered() {
        let mut random = fastrand::Rng::with_seed(3);
        assert_eq!(offer(|_| random.u16(..1024)), None);
    }
}
