//! What the driver has to tell. Each fault is told once, and again only after it has cleared.

use std::fmt;
use std::ops::RangeInclusive;
use std::time::Duration;

use super::Misplacement;
use crate::servo::Model;
use crate::units::{MotorValue, ServoId};

#[derive(Clone, Debug, PartialEq)]
pub enum DriverEvent {
    Motor {
        name: String,
        id: ServoId,
        kind: MotorEvent,
    },
    /// The adapter is gone. The servos keep their last goals.
    Unplugged {
        device: String,
    },
    /// The adapter is there, but no servo answers.
    Silent,
    /// The end of [`Self::Unplugged`] or [`Self::Silent`].
    Reconnected,
    /// A servo that is none of the robot's answers at id 1, while one of the robot's is lost.
    UnknownServoAtFactoryId,
    SlowAdapter {
        latency: Duration,
        fix: String,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum MotorEvent {
    /// An optional motor that the robot lacks.
    Skipped,
    /// The servo's own limits cut the calibrated range to this.
    Narrowed(RangeInclusive<MotorValue>),
    Hot {
        celsius: u8,
        limit: u8,
    },
    /// It is to rest until it is down to `cool`.
    TooHot {
        celsius: u8,
        limit: u8,
        cool: u8,
    },
    /// As [`Self::TooHot`], and with no torque.
    Overheated {
        celsius: u8,
        limit: u8,
        cool: u8,
    },
    BadVoltage {
        volts: f32,
        model: Model,
    },
    /// It is to rest with no torque.
    Overvoltage {
        volts: f32,
        model: Model,
    },
    /// It need rest no longer.
    Recovered,
    Strained,
    /// It was that far from its goals and did not catch up. It goes no further that way until
    /// [`super::Driver::rearm`].
    Stalled {
        degrees: f64,
    },
    /// A stalled joint has its whole range again.
    Retrying,
    /// It is limp, and gets no goals until it has been turned back.
    Misplaced(Misplacement),
    /// It has shut itself down, and stays limp until [`super::Driver::rearm`].
    Tripped {
        overheated: bool,
    },
    /// It has lost its settings, as after a brown-out.
    Restarted,
    Lost {
        garbled: bool,
    },
    /// Another model or other limits than at the start. It gets no goals.
    Replaced,
    /// It holds again, where it was found.
    Resumed,
}

impl DriverEvent {
    /// Whether a joint can go where it could not, so that motion must start again gently.
    pub fn calls_for_easing(&self) -> bool {
        use MotorEvent::{Recovered, Resumed, Retrying};
        matches!(self, Self::Reconnected | Self::Motor { kind: Resumed | Recovered | Retrying, .. })
    }

    pub fn calls_for_rearming(&self) -> bool {
        use MotorEvent::{Stalled, Tripped};
        matches!(self, Self::Motor { kind: Tripped { .. } | Stalled { .. }, .. })
    }

    /// Whether this is a fault, as against good or neutral news.
    pub fn is_warning(&self) -> bool {
        !self.calls_for_easing() && !matches!(self, Self::Motor { kind: MotorEvent::Skipped, .. })
    }
}

impl fmt::Display for DriverEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Motor { name, id, kind } => write!(f, "{name} (id {id}) {kind}"),
            Self::Unplugged { device } => write!(
                f,
                "lost the connection to {device}. The robot holds still, and goes on when it is plugged in again"
            ),
            Self::Silent => f.write_str(
                "no servo answers any more. Check their power supply and cable; the robot goes on when they return",
            ),
            Self::Reconnected => f.write_str("the servos are back; easing in from where they are"),
            Self::UnknownServoAtFactoryId => f.write_str(
                "a servo answers at id 1, so the lost one may have gone back to its factory settings. Give it its id again with ROBOTIS's Dynamixel Wizard",
            ),
            Self::SlowAdapter { latency, fix } => {
                write!(f, "the adapter delays each reply by {} ms. {fix}", latency.as_millis())
            }
        }
    }
}

impl fmt::Display for MotorEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Skipped => f.write_str("does not answer; it is optional, so it is left out"),
            Self::Narrowed(range) => write!(
                f,
                "is kept between {} and {} by the servo's own angle limits",
                range.start(),
                range.end()
            ),
            Self::Hot { celsius, limit } => write!(
                f,
                "is hot: its temperature is {celsius} °C, and its limit {limit} °C. Let the robot rest"
            ),
            Self::TooHot { celsius, limit, cool } => write!(
                f,
                "is too hot: {celsius} °C, with a limit of {limit} °C. It is kept in the rest pose until it has cooled to {cool} °C"
            ),
            Self::Overheated { celsius, limit, cool } => write!(
                f,
                "has overheated: {celsius} °C, with a limit of {limit} °C. It is kept in the rest pose, with no torque, until it has cooled to {cool} °C"
            ),
            Self::BadVoltage { volts, model } => write!(
                f,
                "has a supply voltage of {volts:.1} V, and an {} is rated for {} to {} V. Check the power supply and the cables",
                model.name, model.rating.least_volts, model.rating.most_volts
            ),
            Self::Overvoltage { volts, model } => write!(
                f,
                "has a supply of {volts:.1} V, and an {} is rated for {} V at most. It is kept in the rest pose, with no torque. Switch the robot off, and check the supply",
                model.name, model.rating.most_volts
            ),
            Self::Recovered => f.write_str("is within its rating again, and need rest no longer"),
            Self::Stalled { degrees } => write!(
                f,
                "does not follow its goals, by {degrees:.0}°, so it stops pushing. It is blocked, too weak for its load, or in torque control mode. Free the joint, then re-arm it"
            ),
            Self::Retrying => f.write_str("tries again; easing in from where it is"),
            Self::Misplaced(why) => write!(f, "is left limp: it {why}"),
            Self::Strained => f.write_str("is under heavy load. Check that nothing is in its way"),
            Self::Tripped { overheated } => {
                // The 20 minutes are the manual's.
                let (cause, cure) = match overheated {
                    true => ("overheating", "Let it cool for 20 minutes"),
                    false => ("an overload", "Free the joint"),
                };
                write!(
                    f,
                    "has shut down after {cause} and is limp. {cure}, then re-arm it or switch the robot off and on"
                )
            }
            Self::Restarted => f.write_str(
                "has been reset, probably by a brown-out; restarting it softly. Check the power supply",
            ),
            Self::Lost { garbled: false } => f.write_str(
                "has stopped answering. Check its cable; after a brown-out it may be back at id 1",
            ),
            Self::Lost { garbled: true } => f.write_str(
                "gives garbled replies and gets no more goals: another servo may have taken its id",
            ),
            Self::Replaced => f.write_str(
                "came back as another model or with other limits, and gets no goals. Start the program again",
            ),
            Self::Resumed => f.write_str("holds again; easing in from where it is"),
        }
    }
}
