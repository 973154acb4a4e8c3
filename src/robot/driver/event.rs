//! What the driver has to tell. Each fault is told once, and again only after it has cleared.

use std::fmt;
use std::ops::RangeInclusive;
use std::time::Duration;

use crate::servo::{MotorValue, ServoId};

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Motor {
        name: String,
        id: ServoId,
        news: MotorNews,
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
    StrangerAtFactoryId,
    SlowAdapter {
        latency: Duration,
        fix: String,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum MotorNews {
    /// An optional motor that the robot lacks.
    Skipped,
    /// The servo's own limits cut the calibrated range to this.
    Narrowed(RangeInclusive<MotorValue>),
    Hot {
        celsius: u8,
        limit: u8,
    },
    BadVoltage {
        volts: f32,
    },
    Strained,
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

impl Event {
    /// Whether a servo is no longer where the caller left it, so that motion must start again from
    /// the measured pose.
    pub fn calls_for_easing(&self) -> bool {
        matches!(self, Self::Reconnected | Self::Motor { news: MotorNews::Resumed, .. })
    }

    /// Whether this is a fault, as against good or neutral news.
    pub fn is_warning(&self) -> bool {
        !self.calls_for_easing() && !matches!(self, Self::Motor { news: MotorNews::Skipped, .. })
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Motor { name, id, news } => write!(f, "{name} (id {id}) {news}"),
            Self::Unplugged { device } => write!(
                f,
                "lost the connection to {device}. The robot holds still, and goes on when it is plugged in again"
            ),
            Self::Silent => f.write_str(
                "no servo answers any more. Check their power supply and cable; the robot goes on when they return",
            ),
            Self::Reconnected => f.write_str("the servos are back; easing in from where they are"),
            Self::StrangerAtFactoryId => f.write_str(
                "a servo answers at id 1, so the lost one may have gone back to its factory settings. Give it its id again with ROBOTIS's Dynamixel Wizard",
            ),
            Self::SlowAdapter { latency, fix } => {
                write!(f, "the adapter delays each reply by {} ms. {fix}", latency.as_millis())
            }
        }
    }
}

impl fmt::Display for MotorNews {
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
                "is hot: its temperature is {celsius} °C, and it shuts down at {limit} °C. Let the robot rest"
            ),
            Self::BadVoltage { volts } => {
                write!(f, "has a supply voltage of {volts:.1} V. Check the power supply and the cables")
            }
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
