//! What a sound servo can do on its supply and with its settings: how fast it can follow a stream
//! of goals, how far it trails them, and how far it may sag.
//!
//! With a proportional band `b` and a no-load speed `n`, a servo at speed `v` trails by `b v / n`.
//! One with an acceleration limit `a` brakes for each goal, and so trails by `v² / 2a` more.

use std::collections::BTreeMap;
use std::fmt;

use super::CheckedServo;
use crate::servo::{Family, Model};
use crate::units::MotorValue;

/// Radians by which any servo may miss its goal: 8°. None may miss it by over 20°.
const LEAST_SAG: f64 = 0.14;
const MOST_SAG: f64 = 0.35;
/// A sound servo holds its load with no more than this share of its torque.
const SOUND_LOAD: f32 = 0.9;
/// Goals keep to this share of a servo's greatest speed, which leaves it some to catch up with.
const SHARE_OF_TOP_SPEED: f64 = 0.9;
/// Radians by which a servo may trail for braking. It sets the speed for an acceleration limit.
const BRAKING_DISTANCE: f64 = 0.2;
/// Radians a second. The robot never slows below this for a weak supply or a low torque limit: a
/// servo that is slower still is reported as stalled.
const LEAST_SPEED: f64 = 1.0;
/// The longest time between two goals, in seconds.
const GOAL_PERIOD: f64 = 0.033;
/// Radians a second squared. An acceleration limit above this is as high as a Feetech's goes.
const HIGH_ACCELERATION: f64 = 38.0;

/// What sets a servo's speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cap {
    /// The motor at its supply, or the greatest acceleration that it can be given.
    Motor,
    TorqueLimit,
    SpeedLimit,
    AccelerationLimit,
}

/// The most that a joint's goals may ask, in radians a second and a second squared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Capability {
    pub speed: f64,
    pub acceleration: f64,
    pub cap: Cap,
}

impl CheckedServo {
    /// Radians of the servo's shaft.
    pub fn angle(&self, value: MotorValue) -> f64 {
        f64::from(value.0) * self.model.radian_per_unit()
    }

    /// In radians a second, at its present supply.
    pub fn no_load_speed(&self) -> f64 {
        self.model.motor.no_load_speed() * f64::from(self.reading.volts) / self.model.motor.volts
    }

    /// Radians by which it may miss its goal: the error that its gain needs for a sound load.
    pub fn sag(&self) -> f64 {
        let load = self.identity.overload.map_or(SOUND_LOAD, |rule| rule.load.min(SOUND_LOAD));
        // Beyond the error at which it reaches its torque limit, it gives way and does not sag.
        let load = load.min(self.reading.torque_limit);
        f64::from(load * self.reading.proportional_band).clamp(LEAST_SAG, MOST_SAG)
    }

    /// Seconds by which it may be behind goals that keep to its [`Capability`].
    pub fn trailing_time(&self) -> f64 {
        let band = f64::from(self.reading.proportional_band).min(2.0 * MOST_SAG);
        let braking = self.capability().speed * self.gear_ratio / (2.0 * self.acceleration());
        GOAL_PERIOD + band / self.no_load_speed().max(LEAST_SPEED) + braking
    }

    pub fn capability(&self) -> Capability {
        let free = SHARE_OF_TOP_SPEED * self.no_load_speed();
        // A torque limit of 0 is a shutdown, and re-arming lifts it.
        let duty =
            Some(self.reading.torque_limit.into()).filter(|share| (0.01..0.99).contains(share));
        let is_high = self.acceleration() > HIGH_ACCELERATION;
        let braking = (2.0 * self.acceleration() * BRAKING_DISTANCE).sqrt();
        let others = [
            ((free * duty.unwrap_or(1.0)).max(LEAST_SPEED), Cap::TorqueLimit),
            (SHARE_OF_TOP_SPEED * self.model.top_speed(), Cap::SpeedLimit),
            (braking, if is_high { Cap::Motor } else { Cap::AccelerationLimit }),
        ];
        let slower = |a: (f64, Cap), b: (f64, Cap)| if b.0 < a.0 { b } else { a };
        let (speed, cap) = others.into_iter().fold((free.max(LEAST_SPEED), Cap::Motor), slower);
        let [speed, acceleration] = [speed, self.acceleration()].map(|rate| rate / self.gear_ratio);
        Capability { speed, acceleration, cap }
    }

    fn acceleration(&self) -> f64 {
        self.identity.acceleration.unwrap_or(f64::INFINITY)
    }
}

/// Motors that one cause keeps below `maxSpeed`, and the way to lift that.
#[derive(Clone, Debug, PartialEq)]
pub struct Slowed {
    motors: Vec<String>,
    /// These three are the slowest motor's.
    capability: Capability,
    model: Model,
    volts: f32,
}

impl Slowed {
    /// One for each cause.
    pub fn find(servos: &[CheckedServo], max_speed: f64) -> Vec<Self> {
        let mut servos = Vec::from_iter(servos.iter().map(|servo| (servo.capability(), servo)));
        servos.retain(|(capability, servo)| capability.speed < max_speed && servo.can_move());
        // A gripper's torque limit, as LeRobot sets it, protects it, and is not to be lifted.
        servos.retain(|(capability, servo)| {
            servo.jaw.is_none() || capability.cap != Cap::TorqueLimit
        });
        servos.sort_by(|a, b| a.0.speed.total_cmp(&b.0.speed));
        let mut found = BTreeMap::new();
        for (capability, servo) in servos {
            let (model, volts) = (servo.model, servo.reading.volts);
            let first = Self { motors: Vec::new(), capability, model, volts };
            found.entry(capability.cap).or_insert(first).motors.push(servo.name.clone());
        }
        found.into_values().collect()
    }

    /// Whether a setting leaves them far slower than their motors are.
    pub fn is_severe(&self) -> bool {
        matches!(self.capability.cap, Cap::SpeedLimit | Cap::AccelerationLimit)
            && self.capability.speed < 0.7 * self.model.motor.no_load_speed()
    }
}

impl fmt::Display for Slowed {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { motors, capability: Capability { speed, acceleration, cap }, model, volts } =
            self;
        let motors = match motors.len() {
            ..=3 => motors.join(", "),
            count => format!("{count} motors"),
        };
        write!(out, "The speed of {motors} is kept to {speed:.1} rad/s")?;
        let (tool, is_feetech) = (model.family().tool(), model.family() == Family::Feetech);
        let cause = match cap {
            Cap::Motor => {
                return write!(out, ", which is what an {} can do at {volts:.1} V", model.name);
            }
            Cap::TorqueLimit => "a torque limit",
            Cap::SpeedLimit => "a speed limit in the servo",
            Cap::AccelerationLimit => {
                &format!("an acceleration limit of {acceleration:.1} rad/s² in the servo")
            }
        };
        let (remedy, other_way) = match (cap, is_feetech) {
            (Cap::SpeedLimit, true) => ("raise register 84", ""),
            (Cap::SpeedLimit, false) => ("raise the Velocity Limit", ""),
            (Cap::AccelerationLimit, true) => {
                ("set Maximum Acceleration (register 85) to 254", ", or connect once with LeRobot")
            }
            (Cap::AccelerationLimit, false) => ("raise the Acceleration Limit", ""),
            _ => ("raise that", ""),
        };
        write!(out, " by {cause}. To lift it, {remedy} with {tool}{other_way}")
    }
}
