//! Whether a servo that has just been given torque stays with its goal.
//!
//! A Feetech counts the turns that it is given by hand, and steers by that count without showing
//! it. A goal at its very position can then drive it a whole turn, at the soft start's low speed.
//! In the open it leaves its goal, or overshoots it, by more than any sag. Against a stop it
//! pushes harder than its error explains. Only switching it off clears the count.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::CheckedServo;
use crate::servo::ServoReading;
use crate::servo::torque::SOFT_START_SPEED;
use crate::units::MotorValue;

/// A servo is sound once its angle and its load have stayed this near to the same for this long.
const STEADY_ANGLE: f64 = 0.01;
const STEADY_LOAD: f32 = 0.05;
const STEADY_TIME: Duration = Duration::from_millis(150);
/// One that trembles is sound if it has not run away by this long after it should have arrived.
const LONGEST_WAIT: Duration = Duration::from_millis(1500);
/// The most time that a set point is given to come back from an old goal: enough for 115°.
const LONGEST_RETURN: Duration = Duration::from_secs(4);
/// A joint that was falling takes this long to be caught, and may stray by up to this many radians
/// meanwhile. One that runs away makes only 6° in that time.
const CATCHING_TIME: Duration = Duration::from_millis(200);
const LONGEST_FALL: f64 = 0.5;
/// It pushes against a stop if its load passes the midpoint between the load that its error explains
/// and its torque limit. That margin is clamped to these shares of the full torque.
const UNEXPLAINED_LOAD: RangeInclusive<f32> = 0.1..=0.3;
/// A shorter excess of load may come from the derivative gain.
const PUSHING_TIME: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Pending,
    Sound,
    RanAway,
}

/// Angles are radians of the servo's shaft.
#[derive(Default)]
pub struct RunawayCheck {
    start: f64,
    goal: f64,
    deadline: Duration,
    /// Until then, the goal that it was found with may explain its load.
    old_goal_until: Duration,
    /// When it was first seen with torque, and how far it strayed while it was being caught.
    began: Option<Duration>,
    fall: f64,
    /// The angle and the load to which the readings have stayed near, and since when.
    steady: Option<(f64, f32, Duration)>,
    pushing_since: Option<Duration>,
}

impl RunawayCheck {
    /// For a servo whose goal has yet to be replaced. If it holds a load, its set point will come
    /// back from that goal only at the soft start's speed.
    pub fn found(checked: &CheckedServo, now: Duration) -> Self {
        let ServoReading { goal, position, .. } = checked.reading;
        let way = if checked.bears_load() {
            checked.angle(MotorValue(goal.distance(position)))
        } else {
            0.0
        };
        let returning = Duration::from_secs_f64(way / SOFT_START_SPEED).min(LONGEST_RETURN);
        Self { old_goal_until: now + returning, ..Self::default() }
    }

    /// For a goal that is sent to the servo where it was last read.
    pub fn begin(&mut self, checked: &CheckedServo, goal: MotorValue, now: Duration) {
        let (start, goal) = (checked.angle(checked.reading.position), checked.angle(goal));
        let creeping = Duration::from_secs_f64((goal - start).abs() / SOFT_START_SPEED);
        let (deadline, old_goal_until) = (now + creeping + LONGEST_WAIT, self.old_goal_until);
        *self = Self { start, goal, deadline, old_goal_until, ..Self::default() };
    }

    /// Takes the latest reading, which was asked for at that time.
    pub fn observe(&mut self, checked: &CheckedServo, now: Duration) -> Verdict {
        let reading = checked.reading;
        let beyond = f64::from(reading.beyond) * checked.model.radian_per_unit();
        let (angle, load) = (checked.angle(reading.position) + beyond, reading.load.abs());
        let strayed =
            (angle - angle.clamp(self.start.min(self.goal), self.start.max(self.goal))).abs();
        if now < *self.began.get_or_insert(now) + CATCHING_TIME {
            self.fall = self.fall.max(strayed).min(LONGEST_FALL);
        }
        let explained = (angle - self.goal).abs() as f32 / reading.proportional_band;
        let (least, most) = UNEXPLAINED_LOAD.into_inner();
        let margin = ((reading.torque_limit - explained) / 2.0).clamp(least, most);
        let is_pushing = checked.identity.is_proportional && load > explained + margin;
        self.pushing_since = is_pushing.then(|| self.pushing_since.unwrap_or(now));

        let is_near = |&(from, from_load, _): &(f64, f32, _)| {
            (angle - from).abs() <= STEADY_ANGLE && (load - from_load).abs() <= STEADY_LOAD
        };
        let (.., steady_since) =
            *self.steady.insert(self.steady.filter(is_near).unwrap_or((angle, load, now)));
        let has_pushed = self.pushing_since.is_some_and(|since| now >= since + PUSHING_TIME);
        let has_settled = now >= self.deadline.min(steady_since + STEADY_TIME);
        // A torque limit hides how much harder it would push.
        let is_stalled =
            has_settled && strayed > STEADY_ANGLE && load > reading.torque_limit - STEADY_LOAD;
        let is_at_stop = (has_pushed || is_stalled) && now >= self.old_goal_until;
        if strayed > checked.sag().max(self.fall + STEADY_ANGLE) || is_at_stop {
            Verdict::RanAway
        } else if has_settled && !is_pushing && !is_stalled {
            Verdict::Sound
        } else {
            Verdict::Pending
        }
    }
}
