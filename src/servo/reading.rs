//! What a servo says of itself, in terms that every protocol shares.

use std::ops::RangeInclusive;

use super::model::{Model, Speed};
use crate::units::MotorValue;

/// What a servo is, and the settings stored in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Identity {
    /// The error is the number of a model that is not known.
    pub model: Result<Model, u16>,
    pub mode: OperatingMode,
    /// The servo ignores a goal outside these.
    pub limits: RangeInclusive<MotorValue>,
    /// In °C.
    pub temperature_limit: u8,
    /// A share of the full torque.
    pub max_torque: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperatingMode {
    Position,
    /// A speed makes the joint spin without end.
    Wheel,
    /// It counts whole turns, so a position no longer names one angle.
    MultiTurn,
}

/// A servo's state at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ServoReading {
    pub position: MotorValue,
    pub goal: MotorValue,
    /// `None` is no limit, as after a reset.
    pub speed: Option<Speed>,
    pub torque_on: bool,
    /// A flag in the servo's RAM, which only a reset clears behind the driver's back.
    pub has_reset_marker: bool,
    /// The share of the full torque that the servo may use.
    pub torque_limit: f32,
    /// A share of the full torque, from -1 to 1; positive towards larger values.
    pub load: f32,
    pub volts: f32,
    pub celsius: u8,
    pub alarms: Alarms,
}

impl ServoReading {
    /// The servo has shut itself down, after an overload or overheating.
    pub fn is_tripped(&self) -> bool {
        self.torque_limit == 0.0
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Alarms {
    pub voltage: bool,
    pub overheating: bool,
    pub overload: bool,
    /// The protocol's own error byte, which only recordings keep.
    pub code: u8,
}
