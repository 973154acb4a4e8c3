//! What happens in a run that people should be told of.

use std::fmt;

use super::{HandoverEvent, headline};
use crate::servo::driver;
use crate::skeleton::UserId;

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Started,
    NewUser(UserId),
    Calibrating(UserId),
    Ready(UserId),
    UserLeft(UserId),
    Handover(HandoverEvent),
    Frozen(bool),
    /// The run has reached its end while the robot is frozen.
    FinishedWhileFrozen,
    /// A servo needs its arm lowered, which only the operator can allow.
    MustRestWhileFrozen,
    Mirrored(bool),
    SensorLost(String),
    SensorBack,
    /// What went wrong with the recording.
    Recorder(String),
    Servos(driver::DriverEvent),
    /// That many servos are being given their torque back.
    Rearming(usize),
    /// Why the window could not open.
    NoWindow(String),
    Parking,
    /// At rest, with torque off.
    Parked,
    /// Stopped short of the rest pose, with torque on.
    Halted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// The demonstration's own dialogue.
    Message,
    Note,
    Warning,
}

impl Event {
    pub fn level(&self) -> Level {
        match self {
            Self::Started
            | Self::NewUser(_)
            | Self::Calibrating(_)
            | Self::Ready(_)
            | Self::UserLeft(_) => Level::Message,
            Self::Handover(event) if event.is_warning() => Level::Warning,
            Self::Handover(_) => Level::Message,
            Self::SensorLost(_)
            | Self::Recorder(_)
            | Self::NoWindow(_)
            | Self::FinishedWhileFrozen
            | Self::MustRestWhileFrozen
            | Self::Halted => Level::Warning,
            Self::Servos(event) if event.is_warning() => Level::Warning,
            _ => Level::Note,
        }
    }
}

impl fmt::Display for Event {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Started => "Started",
            Self::NewUser(_) => "New user...",
            Self::Calibrating(_) => "Calibrating user",
            Self::Ready(_) => "Acroban is ready, we are now running the demo!",
            Self::UserLeft(_) => "The user has left, waiting for another",
            Self::Handover(event) => return event.fmt(formatter),
            Self::Frozen(true) => "Frozen. Space resumes",
            Self::Frozen(false) => "Resumed",
            Self::FinishedWhileFrozen => {
                "the run is over, but the robot is frozen, so it keeps holding. Space, q or Ctrl-C \
                 parks it"
            }
            Self::MustRestWhileFrozen => {
                "the robot is frozen, so it cannot lower its arm to spare that servo. Press Space \
                 or q now, or support the arms and switch the robot off"
            }
            Self::Mirrored(true) => "Mirror on",
            Self::Mirrored(false) => "Mirror off",
            Self::SensorLost(reason) => {
                let advice = "The robot holds still until it returns: check its cable and supply";
                let (headline, details) = reason.split_at(headline(reason).len());
                return write!(formatter, "{headline}. {advice}{details}");
            }
            Self::SensorBack => "The Kinect is back",
            Self::Recorder(trouble) => trouble,
            Self::Servos(event) => return event.fmt(formatter),
            Self::Rearming(0) => "No servo needs re-arming",
            Self::Rearming(1) => "Re-arming 1 servo",
            Self::Rearming(count) => return write!(formatter, "Re-arming {count} servos"),
            Self::NoWindow(reason) => {
                return write!(formatter, "cannot open the window: {reason}. This run is headless");
            }
            Self::Parking => "Parking. A second Ctrl-C stops at once",
            Self::Parked => "Parked, with torque off",
            Self::Halted => {
                "stopped before the rest pose, so the servos still hold. Support the arms before \
                 switching the robot off"
            }
        })
    }
}
