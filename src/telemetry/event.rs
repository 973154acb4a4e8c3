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
            Event::Started
            | Event::NewUser(_)
            | Event::Calibrating(_)
            | Event::Ready(_)
            | Event::UserLeft(_) => Level::Message,
            Event::Handover(event) if event.is_warning() => Level::Warning,
            Event::Handover(_) => Level::Message,
            Event::SensorLost(_)
            | Event::Recorder(_)
            | Event::NoWindow(_)
            | Event::FinishedWhileFrozen
            | Event::MustRestWhileFrozen
            | Event::Halted => Level::Warning,
            Event::Servos(event) if event.is_warning() => Level::Warning,
            _ => Level::Note,
        }
    }
}

impl fmt::Display for Event {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Event::Started => "Started",
            Event::NewUser(_) => "New user...",
            Event::Calibrating(_) => "Calibrating user",
            Event::Ready(_) => "Acroban is ready, we are now running the demo!",
            Event::UserLeft(_) => "The user has left, waiting for another",
            Event::Handover(event) => return event.fmt(formatter),
            Event::Frozen(true) => "Frozen. Space resumes",
            Event::Frozen(false) => "Resumed",
            Event::FinishedWhileFrozen => {
                "the run is over, but the robot is frozen, so it keeps holding. Space, q or Ctrl-C \
                 parks it"
            }
            Event::MustRestWhileFrozen => {
                "the robot is frozen, so it cannot lower its arm to spare that servo. Press Space \
                 or q now, or support the arms and switch the robot off"
            }
            Event::Mirrored(true) => "Mirror on",
            Event::Mirrored(false) => "Mirror off",
            Event::SensorLost(reason) => {
                let advice = "The robot holds still until it returns: check its cable and supply";
                let (headline, details) = reason.split_at(headline(reason).len());
                return write!(formatter, "{headline}. {advice}{details}");
            }
            Event::SensorBack => "The Kinect is back",
            Event::Recorder(trouble) => trouble,
            Event::Servos(event) => return event.fmt(formatter),
            Event::Rearming(0) => "No servo needs re-arming",
            Event::Rearming(1) => "Re-arming 1 servo",
            Event::Rearming(count) => return write!(formatter, "Re-arming {count} servos"),
            Event::NoWindow(reason) => {
                return write!(formatter, "cannot open the window: {reason}. This run is headless");
            }
            Event::Parking => "Parking. A second Ctrl-C stops at once",
            Event::Parked => "Parked, with torque off",
            Event::Halted => {
                "stopped before the rest pose, so the servos still hold. Support the arms before \
                 switching the robot off"
            }
        })
    }
}
