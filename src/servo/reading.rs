//! What a servo says of itself, in terms that every protocol shares.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::{Model, Speed, Unusable};
use crate::units::{HomingOffset, MotorValue, ServoId};

/// What a servo is, and the settings stored in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Identity {
    pub model: Model,
    /// Why one of its settings bars driving it.
    pub bad_setting: Option<Unusable>,
    /// The goals that it accepts.
    pub limits: RangeInclusive<MotorValue>,
    /// It is in a multi-turn mode, and its count is read and written from a [`ServoReading::origin`].
    pub keeps_turns: bool,
    /// `None` for a model that has no such setting.
    pub offset: Option<HomingOffset>,
    /// It obeys writes to this id too.
    pub secondary_id: Option<ServoId>,
    /// In °C.
    pub temperature_limit: u8,
    /// The supply outside which it raises its own alarm.
    pub voltage_limits: RangeInclusive<f32>,
    /// Its torque limit is above 0 when it is switched on.
    pub has_max_torque: bool,
    /// In radians a second squared. It speeds up and brakes for each goal at no more than this.
    pub acceleration: Option<f64>,
    /// `None` if the servo does not tell when it cuts its own torque.
    pub overload: Option<OverloadRule>,
    /// Its duty depends only on its present error. False where that is not known.
    pub is_proportional: bool,
}

/// A load above this share of the full torque, for this long, is an overload.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OverloadRule {
    pub load: f32,
    pub time: Duration,
}

/// A servo's state at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ServoReading {
    /// The nearest of the model's positions.
    pub position: MotorValue,
    /// Units by which it is past the model's first or last position. Only a servo that counts
    /// turns, or adds an offset, can be.
    pub beyond: i32,
    /// The servo's own count at position 0: whole turns, if it keeps them, and otherwise 0.
    pub origin: i32,
    pub goal: MotorValue,
    /// `None` is no limit, as after a reset, or one that is not in force.
    pub speed: Option<Speed>,
    pub torque_on: bool,
    /// A flag in the servo's RAM, which only a reset clears behind the driver's back.
    pub has_reset_marker: bool,
    /// The share of the full torque that the servo may use.
    pub torque_limit: f32,
    /// A share of the full torque, from -1 to 1; positive towards larger values.
    pub load: f32,
    /// The error, in radians, at which its gain gives it all its torque.
    pub proportional_band: f32,
    pub volts: f32,
    pub celsius: u8,
    pub alarms: Alarms,
}

impl ServoReading {
    /// The servo has shut itself down, as after an overload or overheating.
    pub fn is_tripped(&self) -> bool {
        self.torque_limit == 0.0 || self.alarms.shutdown
    }

    /// It has tripped, and yet may have some torque.
    pub fn is_weakened(&self) -> bool {
        self.alarms.shutdown && self.torque_on && self.torque_limit > 0.0
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Alarms {
    pub voltage: bool,
    pub overheating: bool,
    pub overload: bool,
    pub encoder: bool,
    /// A short circuit, or too much current.
    pub electrical: bool,
    /// One of these has cut its torque, or makes it unfit for goals.
    pub shutdown: bool,
    /// The family's own fault bits, which only recordings keep.
    pub code: u8,
}
