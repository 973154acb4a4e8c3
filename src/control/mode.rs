//! What decides where the robot goes, between its start and its parking.

use crate::retarget::MovingPose;
use crate::robot::{JointPositions, Pace, Safety};
use crate::skeleton::SkeletonFrame;
use crate::telemetry::{Event, Phase};

/// A mode only proposes. Starting, freezing, faults, limits and parking are the controller's.
pub trait Mode: Send {
    /// Where the robot goes, slowly, before the first step. `None` starts where it stands.
    fn first_pose(&self) -> Option<&JointPositions>;

    fn step(&mut self, input: ModeInput<'_>) -> Setpoint<'_>;

    fn phase(&self) -> Phase;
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
    /// The robot is not obeying, or has only just begun again: it is frozen, or a device was lost.
    /// Whatever the mode assumed of its pose should be taken afresh from `present`.
    pub is_interrupted: bool,
    pub is_mirrored: bool,
    pub events: &'a mut Vec<Event>,
}

pub enum Setpoint<'a> {
    Hold,
    Towards(&'a JointPositions, Pace),
    /// A target whose velocity is known, at the full pace.
    Following(&'a MovingPose),
    /// A target that has jumped, to be approached slowly at first.
    EaseInto(&'a JointPositions),
    /// The robot parks and the run ends.
    Finished,
}

impl<'a> Setpoint<'a> {
    /// `None` holds the robot still.
    pub fn target(&self) -> Option<(&'a JointPositions, Pace)> {
        match *self {
            Setpoint::Towards(target, pace) => Some((target, pace)),
            Setpoint::Following(target) => Some((&target.pose, Pace::Full)),
            Setpoint::EaseInto(target) => Some((target, Pace::Full)),
            Setpoint::Hold | Setpoint::Finished => None,
        }
    }

    /// Tells the limits what they must know of this setpoint, apart from its target.
    pub fn prepare(&self, safety: &mut Safety) {
        match self {
            Setpoint::Following(target) => safety.feed_forward(&target.velocities),
            Setpoint::EaseInto(_) => safety.ease_in(),
            Setpoint::Hold | Setpoint::Towards(..) | Setpoint::Finished => {}
        }
    }
}
