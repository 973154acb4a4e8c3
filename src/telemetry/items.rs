//! What the controller tells of itself at each step.

use std::fmt;

use super::Instruction;
use crate::depth::Sensor;
use crate::retarget::HandsStatus;
use crate::robot::{Goals, JointPositions, Progress};
use crate::servo::{BusStats, ServoReading};
use crate::skeleton::UserId;
use crate::units::MotorValue;

/// `progress` goes from 0 to 1, while the start gesture is held or over a mission.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Starting,
    NobodyInView,
    AwaitingGesture,
    Calibrating { user: UserId, progress: f64 },
    Following { user: UserId },
    Playing { progress: f64 },
    Jogging,
    HandingOver(Instruction),
    Parking,
    Stopped,
}

impl Phase {
    /// Whom the robot follows, or is about to.
    pub fn leader(self) -> Option<UserId> {
        match self {
            Self::Calibrating { user, .. } | Self::Following { user } => Some(user),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Status {
    pub phase: Phase,
    pub is_frozen: bool,
    pub is_mirrored: bool,
    pub hands: HandsStatus,
    pub sensor: Sensor,
    /// Why no frames come, while none do.
    pub sensor_fault: Option<String>,
    pub is_bus_lost: bool,
}

/// The one thing that people most need to know.
impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hand = self.hands.whose();
        formatter.write_str(match (self.phase, &self.sensor_fault) {
            (Phase::Stopped, _) => "Stopped",
            _ if self.is_bus_lost => "Holding still: the servos cannot be reached",
            _ if self.is_frozen => "Frozen",
            (Phase::Parking, _) => "Parking",
            (_, Some(fault)) => return write!(formatter, "Holding still: {}", headline(fault)),
            (Phase::Starting, _) => "Going to the start pose",
            (Phase::HandingOver(instruction), _) => return instruction.fmt(formatter),
            (Phase::NobodyInView, _) if hand.is_some() => "Sit down in view",
            (Phase::AwaitingGesture, _) if let Some(hand) = hand => {
                return write!(formatter, "Raise {hand}");
            }
            (Phase::Calibrating { .. }, _) if hand.is_some() => "Keep your hand up",
            (Phase::Following { .. }, _) if self.hands.is_clutched => "Clutch on",
            (Phase::Following { .. }, _)
                if let Some(hand) = hand.filter(|_| self.hands.is_waiting()) =>
            {
                return write!(formatter, "Hold {hand} still in the box");
            }
            (Phase::NobodyInView, _) => "Step into view",
            (Phase::AwaitingGesture, _) => "Raise both arms",
            (Phase::Calibrating { .. }, _) => "Keep your arms up",
            (Phase::Jogging, _) => "Moving by keyboard",
            (Phase::Playing { progress }, _) => {
                return write!(formatter, "Playing the mission: {:.0}%", progress * 100.0);
            }
            (Phase::Following { user }, _) => return write!(formatter, "Following user {user}"),
        })
    }
}

/// A fault's first line. Any others give its details.
pub fn headline(fault: &str) -> &str {
    fault.lines().next().unwrap_or_default()
}

/// Lists are in the order of the robot's motors.
#[derive(Clone, Debug, PartialEq)]
pub struct Motion {
    /// The index of the frame that this step answered, if it answered one.
    pub frame: Option<u64>,
    /// The angles that were asked for, before the safety limits. `None` while the robot holds.
    pub target: Option<JointPositions>,
    pub goals: Goals,
    pub progress: Progress,
    /// The goals as the servos get them.
    pub values: Vec<MotorValue>,
}

#[derive(Clone, Debug, Default)]
pub struct Readings {
    /// In the order of the robot's motors; `None` for one that is left out.
    pub servos: Vec<Option<ServoReading>>,
    /// °C, in the same order.
    #[cfg_attr(not(feature = "window"), allow(dead_code, reason = "the window shows it"))]
    pub temperature_limits: Vec<u8>,
    /// The indices of the buses that are out of reach. Their servos' readings are stale.
    #[cfg_attr(not(feature = "window"), allow(dead_code, reason = "the window shows it"))]
    pub lost_buses: Vec<usize>,
    /// Of all the buses together.
    pub bus: BusStats,
}
