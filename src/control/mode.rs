//! What decides where the robot goes, between its start and its parking.

use crate::retarget::{HandKey, HandsStatus, MovingPose};
use crate::robot::{JointCommand, JointPositions, JointState, MotorIndex, Pace, Progress};
use crate::skeleton::SkeletonFrame;
use crate::telemetry::{Event, Phase};

/// A mode only proposes. Starting, freezing, faults, limits and parking are the controller's.
pub trait Mode: Send {
    /// Where the robot goes, slowly, before the first step. `None` starts where it stands.
    fn first_pose(&self) -> Option<&JointPositions>;

    fn step(&mut self, input: ModeInput<'_>) -> Setpoint<'_>;

    fn phase(&self) -> Phase;

    fn hands_status(&self) -> HandsStatus {
        HandsStatus::default()
    }
}

pub struct ModeInput<'a> {
    pub now: f64,
    /// The frame that has just come, if one has.
    pub frame: Option<&'a SkeletonFrame>,
    /// Seconds since the sensor delivered that frame.
    pub frame_age: f64,
    /// The pose that the robot was last sent. A joint that is out of action is shown where the mode
    /// asked for it, except on an interruption.
    pub present: &'a JointPositions,
    /// What the servos say of each joint.
    pub states: &'a [Option<JointState>],
    /// How the robot stands to the mode's last setpoint. `None` on an interruption: the robot is
    /// frozen or a device is lost, or that has only just ended. Whatever the mode assumed of the
    /// robot's pose should then be taken afresh from `present`.
    pub progress: Option<Progress>,
    pub is_mirrored: bool,
    /// The keys since the last step.
    pub keys: &'a [HandKey],
    pub events: &'a mut Vec<Event>,
}

pub enum Setpoint<'a> {
    Hold,
    Towards(&'a JointPositions, Pace),
    /// A target whose velocity is known, at the full pace.
    Following(&'a MovingPose),
    /// The robot parks and the run ends.
    Finished,
}

impl Setpoint<'_> {
    /// What it asks of one joint.
    pub fn command(&self, joint: MotorIndex) -> JointCommand {
        match *self {
            Self::Towards(target, pace) => JointCommand::to(target[joint], pace),
            Self::Following(MovingPose { pose, velocities }) => JointCommand::Reach {
                angle: pose[joint],
                velocity: velocities[joint.0],
                pace: Pace::Full,
            },
            Self::Hold | Self::Finished => JointCommand::Hold,
        }
    }
}
