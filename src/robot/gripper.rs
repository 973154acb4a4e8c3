//! Which motors are grippers.

use super::description::Description;
use super::joint_positions::MotorIndex;
use crate::skeleton::Side;

/// A `left_pincer` or `right_pincer` that the robot has, and whose `open` position is calibrated.
#[derive(Clone, Copy, Debug)]
pub struct Gripper {
    pub motor: MotorIndex,
    /// Its angle when open.
    pub open: f64,
}

impl Gripper {
    pub fn motor_name(side: Side) -> String {
        format!("{side}_pincer")
    }
}

impl Description {
    pub fn gripper(&self, side: Side) -> Option<Gripper> {
        let motor = self.find(&Gripper::motor_name(side)).ok()?;
        Some(Gripper { motor, open: self.motor(motor).position("open")? })
    }

    pub fn has_gripper(&self) -> bool {
        Side::BOTH.into_iter().any(|side| self.gripper(side).is_some())
    }
}
