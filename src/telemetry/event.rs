//! What happens in a run that people should be told of.

use derive_more::Display;

use super::{HandoverEvent, headline};
use crate::depth::Sensor;
use crate::retarget::HandEvent;
use crate::servo::driver;
use crate::skeleton::UserId;

#[derive(Clone, Debug, PartialEq, Display)]
pub enum Event {
    #[display("Started")]
    Started,
    #[display("New user...")]
    NewUser(UserId),
    #[display("Calibrating user")]
    Calibrating(UserId),
    #[display("Acroban is ready, we are now running the demo!")]
    Ready(UserId),
    #[display("The user has left, waiting for another")]
    UserLeft(UserId),
    #[display("{_0}")]
    Handover(HandoverEvent),
    #[display("{}", if *_0 { "Frozen. Space resumes" } else { "Resumed" })]
    Frozen(bool),
    /// The run has reached its end while the robot is frozen.
    #[display(
        "the run is over, but the robot is frozen, so it keeps holding. Space, q or Ctrl-C parks it"
    )]
    FinishedWhileFrozen,
    /// A servo needs its arm lowered, which only the operator can allow.
    #[display(
        "the robot is frozen, so it does not lower its arm to spare that servo. A servo past its limit goes limp where it is. Press Space or q now, or support the arms"
    )]
    MustRestWhileFrozen,
    #[display("Mirror {}", if *_0 { "on" } else { "off" })]
    Mirrored(bool),
    #[display("{_0}")]
    Hands(HandEvent),
    #[display("{}. The robot holds still until it returns: check {}{}",
        headline(_1), _0.remedy(), &_1[headline(_1).len()..])]
    SensorLost(Sensor, String),
    #[display("The {_0} is back")]
    SensorBack(Sensor),
    /// Something that the source sent was skipped, or is held back because it looks misread.
    #[display("{_0}")]
    Source(String),
    /// What went wrong with the recording.
    #[display("{_0}")]
    Recorder(String),
    #[display("{_0}")]
    Servos(driver::DriverEvent),
    /// That many servos are being given their torque back.
    #[display("{}", match _0 {
        0 => "No servo needs re-arming".to_owned(),
        1 => "Re-arming 1 servo".to_owned(),
        count => format!("Re-arming {count} servos"),
    })]
    Rearming(usize),
    /// Why the window could not open.
    #[display("cannot open the window: {_0}. This run is headless")]
    NoWindow(String),
    #[display("Parking. A second Ctrl-C stops at once")]
    Parking,
    /// At rest, with torque off.
    #[display("Parked, with torque off")]
    Parked,
    #[display(
        "Parked, with torque off in the arms. The legs and the trunk still hold, so support the robot before switching it off"
    )]
    ParkedStanding,
    /// Stopped short of the rest pose, with torque on.
    #[display(
        "stopped before the rest pose, so the servos still hold. Support the arms before switching the robot off"
    )]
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
            Self::SensorLost(..)
            | Self::Source(_)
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
