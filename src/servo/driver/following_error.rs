//! The following error: whether a joint is where its goals should have taken it.
//!
//! A reading is compared with the envelope of the goals that had been sent when it was asked for.
//! The envelope widens at once to take in a new goal, and closes on it exponentially, so a servo
//! may trail by as much as its goals have lately moved. A joint that is outside by more than its
//! sag is lagging. It has stalled once it has lost [`STALL_TIME`] against the slowest pace at
//! which a sound servo would catch up, summed by a leaky integrator. The load plays no part, so the
//! torque limit does not matter.

use std::time::Duration;

const STALL_TIME: f64 = 0.4;
/// Seconds of lost time forgiven for each second of following, so that short lags add up.
const LEAK_RATE: f64 = 0.25;
/// A sound servo makes these shares of the speed that it was given, or of its no-load speed.
const SHARE_OF_GIVEN_SPEED: f64 = 0.8;
const SHARE_OF_NO_LOAD_SPEED: f64 = 0.4;

/// What a sound servo does, in radians of its shaft and in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    pub sag: f64,
    /// The envelope's time constant.
    pub trailing_time: f64,
    pub no_load_speed: f64,
    /// For a gripper: the sign of the errors that an object between its jaws explains.
    pub excused_sign: Option<f64>,
}

/// Angles are radians of the servo's shaft.
#[derive(Clone, Copy, Debug)]
struct Envelope {
    at: Duration,
    goal: f64,
    speed: f64,
    lowest: f64,
    highest: f64,
}

impl Envelope {
    fn at(self, now: Duration, trailing_time: f64) -> Self {
        let left = (-now.saturating_sub(self.at).as_secs_f64() / trailing_time).exp();
        let close = |edge: f64| self.goal + (edge - self.goal) * left;
        Self { at: now, lowest: close(self.lowest), highest: close(self.highest), ..self }
    }
}

#[derive(Clone, Debug)]
pub struct FollowingError {
    pub tolerance: Tolerance,
    envelope: Envelope,
    /// As it was at the latest request for a reading.
    expected: Envelope,
    /// The time and the angle of the last reading.
    last: Option<(Duration, f64)>,
    /// Radians by which the last reading lay outside the envelope.
    pub error: f64,
    /// Seconds: the leaky integrator.
    pub lost_time: f64,
}

impl FollowingError {
    /// For a joint that holds at that angle.
    pub fn new(angle: f64, tolerance: Tolerance, now: Duration) -> Self {
        let envelope = Envelope { at: now, goal: angle, speed: 0.0, lowest: angle, highest: angle };
        Self { tolerance, envelope, expected: envelope, last: None, error: 0.0, lost_time: 0.0 }
    }

    pub fn note_goal(&mut self, goal: f64, speed: f64, now: Duration) {
        let Envelope { lowest, highest, .. } = self.envelope.at(now, self.tolerance.trailing_time);
        let (lowest, highest) = (lowest.min(goal), highest.max(goal));
        self.envelope = Envelope { at: now, goal, speed, lowest, highest };
    }

    /// A request keeps its place among the goals, so its reply may be any age when it comes.
    pub fn note_request(&mut self, now: Duration) {
        self.expected = self.envelope.at(now, self.tolerance.trailing_time);
    }

    /// Takes the reply to the latest request. True if the joint has stalled.
    pub fn observe(&mut self, angle: f64) -> bool {
        let Tolerance { sag, no_load_speed, .. } = self.tolerance;
        let Envelope { at, speed, lowest, highest, .. } = self.expected;
        let was = std::mem::replace(&mut self.error, angle - angle.clamp(lowest, highest));
        let Some((then, before)) = self.last.replace((at, angle)) else { return false };
        let elapsed = at.saturating_sub(then).as_secs_f64();
        if self.is_lagging() && was.abs() > sag {
            let pace = (speed * SHARE_OF_GIVEN_SPEED).min(no_load_speed * SHARE_OF_NO_LOAD_SPEED);
            let gained = ((before - angle) * self.error.signum()).max(0.0);
            self.lost_time += (elapsed - gained / pace.max(1e-3)).max(-LEAK_RATE * elapsed);
        } else {
            self.lost_time -= LEAK_RATE * elapsed;
        }
        self.lost_time = self.lost_time.max(0.0);
        self.lost_time > STALL_TIME
    }

    pub fn is_lagging(&self) -> bool {
        self.error.abs() > self.tolerance.sag
            && self.tolerance.excused_sign != Some(self.error.signum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RX_28: Tolerance =
        Tolerance { sag: 0.14, trailing_time: 0.06, no_load_speed: 5.8, excused_sign: None };

    /// Goals at 30 a second, and a reading after each `period` of them. `servo` gives the angle at
    /// a time. Returns the time of the stall.
    fn stall(period: u32, goal: impl Fn(f64) -> f64, servo: impl Fn(f64) -> f64) -> Option<f64> {
        let mut following_error = FollowingError::new(goal(0.0), RX_28, Duration::ZERO);
        (1..600).find_map(|frame| {
            let time = f64::from(frame) / 30.0;
            let speed = (goal(time) - goal(time - 1.0 / 30.0)).abs() * 30.0;
            following_error.note_goal(goal(time), speed.max(0.5), Duration::from_secs_f64(time));
            following_error.note_request(Duration::from_secs_f64(time));
            (frame % period == 0 && following_error.observe(servo(time))).then_some(time)
        })
    }

    #[test]
    fn sag_and_trailing_are_no_stall_however_seldom_it_is_read() {
        let wave = |time: f64| (4.0 * time).sin() * 1.2;
        for period in [1, 5, 16] {
            for sag in [-0.1, 0.1] {
                assert_eq!(stall(period, wave, |time| wave(time - 0.07) + sag), None);
            }
        }
    }

    #[test]
    fn a_joint_that_stands_or_crawls_stalls_in_either_direction() {
        for (period, sign) in [(1, 1.0), (1, -1.0), (16, 1.0)] {
            let ramp = |time: f64| sign * time.min(3.0);
            assert!(stall(period, ramp, |_| 0.0).unwrap() < 1.2);
            assert!(stall(period, ramp, |time| ramp(time) * 0.3).unwrap() < 1.7);
        }
    }

    #[test]
    fn short_lags_to_either_side_add_up() {
        assert!(stall(1, |time| (6.0 * time).sin() * 0.4, |_| 0.0).unwrap() < 2.0);
    }
}
