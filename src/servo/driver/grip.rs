//! A gripper's force, limited by how far its goal may lead its jaw.
//!
//! A servo's torque is `stall × (error / band − speed / no-load speed)`. So a goal that leads the jaw
//! by `force × band`, plus the distance by which a servo trails at the jaw's measured speed, closes
//! the jaw briskly and then presses with `force`. The load that the servo reports corrects the band.
//!
//! The torque limit is not used. It caps the duty, and with that the speed; a Dynamixel that stands at
//! its limit shuts down for overload; a reset lifts it; and it would be left for the next program.

use std::time::Duration;

use super::CheckedServo;
use crate::servo::{ServoGoal, Speed};
use crate::units::MotorValue;

/// Angles are radians of the servo's shaft, and times are seconds.
struct Tuning {
    /// The share of the stall torque that ROBOTIS's manuals allow as a lasting load.
    force: f32,
    /// The force is at most this share of the servo's torque limit, and of its overload threshold.
    share_of_protection: f32,
    /// A servo ignores an error of one unit, so the lead starts from at least this many.
    least_lead_units: f64,
    /// A jaw that is pressed and has not closed further for this long has met something.
    contact_time: f64,
    /// After contact, the servo's set point is back at its goal within this many trailing times.
    settling: f64,
    /// A command that is this much wider than the jaw ends the grip.
    release_angle: f64,
    /// The time constants of the jaw's measured speed, and of the correction by the load.
    speed_smoothing: f64,
    correction_time: f64,
}

const TUNING: Tuning = Tuning {
    force: 0.2,
    share_of_protection: 0.8,
    least_lead_units: 2.0,
    contact_time: 0.1,
    settling: 4.0,
    release_angle: 0.02,
    speed_smoothing: 0.02,
    correction_time: 0.3,
};

/// A gripper's two positions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Jaw {
    pub closed: MotorValue,
    pub open: MotorValue,
}

/// A width is an angle of the servo's shaft, from `closed` towards `open`.
#[derive(Clone, Copy)]
pub struct Grip {
    closed: MotorValue,
    /// The width that one more unit of position adds. It is negative if lower values open the jaw.
    width_per_unit: f64,
    /// The command asks for all of the force.
    is_pressing: bool,
    /// The jaw has met something. It goes on pressing, through any restart, until it is told to open.
    is_holding: bool,
    /// The least width since it began to press. Only closing beyond that counts as speed, so that a
    /// springy object sets up no oscillation.
    narrowest: f64,
    closing_speed: f64,
    /// Seconds for which it has been pressed and has not closed further.
    stopped_for: f64,
    /// What is taken off the lead because the load has been too high.
    correction: f64,
    last_goal: Option<SentGoal>,
}

#[derive(Clone, Copy)]
struct SentGoal {
    width: f64,
    speed: Speed,
    at: Duration,
    /// The command went out unchanged.
    is_command: bool,
}

impl Grip {
    /// A servo that is found pressing towards `closed` is taken to hold something.
    pub fn new(jaw: Jaw, servo: &CheckedServo) -> Self {
        let (reading, unit) = (servo.reading, servo.model.radian_per_unit());
        let mut grip = Self {
            closed: jaw.closed.clamp(*servo.range.start(), *servo.range.end()),
            width_per_unit: if jaw.open < jaw.closed { -unit } else { unit },
            is_pressing: false,
            is_holding: false,
            narrowest: 0.0,
            closing_speed: 0.0,
            stopped_for: 0.0,
            correction: 0.0,
            last_goal: None,
        };
        grip.narrowest = grip.width(reading.position);
        grip.is_holding = reading.torque_on
            && grip.width(reading.goal) < grip.narrowest
            && reading.load.abs() >= force(servo) / 2.0;
        grip.is_pressing = grip.is_holding;
        grip
    }

    /// Takes the latest reading, which was asked for that long after the one before.
    pub fn observe(&mut self, servo: &CheckedServo, elapsed: Duration) {
        let (width, lead) = (self.width(servo.reading.position), lead(servo));
        let seconds = elapsed.as_secs_f64().max(1e-3);
        let blend = |time_constant: f64| 1.0 - (-seconds / time_constant).exp();
        let closed_by = (self.narrowest - width).max(0.0);
        self.narrowest = if self.is_pressing { self.narrowest.min(width) } else { width };
        self.closing_speed +=
            (closed_by / seconds - self.closing_speed) * blend(TUNING.speed_smoothing);
        let is_stopped = self.is_pressing && closed_by == 0.0;
        self.stopped_for = if is_stopped { self.stopped_for + seconds } else { 0.0 };
        self.is_holding |= self.is_in_contact();
        if self.stopped_for >= TUNING.settling * servo.trailing_time() {
            let excess = f64::from(servo.reading.load.abs() - force(servo)) * band(servo);
            // An integral gain unwinds only while the goal is behind the jaw, at a negative lead.
            self.correction =
                (self.correction + excess * blend(TUNING.correction_time)).clamp(0.0, 2.0 * lead);
        }
    }

    /// The goal to send now for a command, when the latest reading was asked for at `read_at`.
    pub fn goal(
        &mut self,
        servo: &CheckedServo,
        command: ServoGoal,
        read_at: Duration,
        now: Duration,
    ) -> ServoGoal {
        let (width, mut wanted) = (self.width(servo.reading.position), self.width(command.goal));
        if wanted > width + TUNING.release_angle {
            (self.is_holding, self.stopped_for, self.correction) = (false, 0.0, 0.0);
        }
        self.is_pressing = self.is_holding || wanted <= (width - lead(servo)).max(0.0);
        let pressing = width - lead(servo) + self.correction;
        if self.is_holding {
            wanted = wanted.min(pressing.max(0.0));
        }
        let trailing = self.closing_speed
            * (servo.trailing_time() + now.saturating_sub(read_at).as_secs_f64());
        let (mut goal, mut speed) = (wanted.max(pressing - trailing), command.speed);
        let is_command = |width| self.value(servo, width) == command.goal;
        // While it is apart from the commands, the goal moves no faster than they have.
        if let Some(last) = self.last_goal.filter(|last| !(last.is_command && is_command(goal))) {
            speed = speed.max(last.speed);
            let seconds = now.saturating_sub(last.at).as_secs_f64();
            let step = f64::from(speed.get()) * servo.model.speed_unit() * seconds;
            goal = goal.clamp(last.width - step, last.width + step);
        }
        self.last_goal =
            Some(SentGoal { width: goal, speed, at: now, is_command: is_command(goal) });
        ServoGoal { goal: self.value(servo, goal), speed, ..command }
    }

    /// The next goal begins from where the jaw is. A grip is kept.
    pub fn restart(&mut self, servo: &CheckedServo) {
        self.narrowest = self.width(servo.reading.position);
        (self.last_goal, self.closing_speed, self.stopped_for) = (None, 0.0, 0.0);
    }

    /// The goal that keeps up its pressure where the jaw is. `None` if it does not press.
    pub fn pressing_goal(&self, servo: &CheckedServo) -> Option<MotorValue> {
        let width = self.width(servo.reading.position) - lead(servo) + self.correction;
        self.is_pressing.then(|| self.value(servo, width.max(0.0)))
    }

    /// While an object stops the jaw: the value beyond which commands make no difference. Commands
    /// that go no further have no way to come back before the jaw opens.
    pub fn contact(&self, servo: &CheckedServo) -> Option<MotorValue> {
        let width = self.width(servo.reading.position) - lead(servo);
        (self.is_in_contact() && width > 0.0).then(|| self.value(servo, width))
    }

    /// Whether the jaw is on its way, so that its speed depends on how often it is read.
    pub fn is_closing(&self) -> bool {
        self.is_pressing && !self.is_in_contact()
    }

    pub fn opens_upwards(&self) -> bool {
        self.width_per_unit > 0.0
    }

    /// False if the jaw is so far beyond its range that even the nearest goal presses too hard.
    pub fn limits_force(&self, servo: &CheckedServo) -> bool {
        let widest = self.width(*servo.range.start()).max(self.width(*servo.range.end()));
        self.width(servo.reading.position) - lead(servo) <= widest
    }

    fn is_in_contact(&self) -> bool {
        self.stopped_for >= TUNING.contact_time
    }

    fn width(&self, value: MotorValue) -> f64 {
        (f64::from(value.0) - f64::from(self.closed.0)) * self.width_per_unit
    }

    fn value(&self, servo: &CheckedServo, width: f64) -> MotorValue {
        let units = f64::from(self.closed.0) + width / self.width_per_unit;
        MotorValue(units.round() as u16).clamp(*servo.range.start(), *servo.range.end())
    }
}

/// As a share of the full torque.
fn force(servo: &CheckedServo) -> f32 {
    let threshold = servo.identity.overload.map_or(1.0, |rule| rule.load);
    TUNING.force.min(TUNING.share_of_protection * threshold.min(servo.reading.torque_limit))
}

fn band(servo: &CheckedServo) -> f64 {
    servo.reading.proportional_band.into()
}

/// The error that gives the force, by the servo's gain, in whole units.
fn lead(servo: &CheckedServo) -> f64 {
    let unit = servo.model.radian_per_unit();
    (f64::from(force(servo)) * band(servo) / unit).floor().max(TUNING.least_lead_units) * unit
}
