//! Which motors are grippers.

use super::joint_positions::MotorIndex;
use super::motor::{self, Motor};
use crate::config::Config;
use crate::skeleton::Side;

/// The motor that an arm's `gripper` names, or else a `left_pincer` or `right_pincer`. It has a
/// calibrated `open` position.
#[derive(Clone, Copy, Debug)]
pub struct Gripper {
    pub side: Side,
    pub motor: MotorIndex,
    /// Its angles for a fist, and for an open hand.
    pub closed: f64,
    pub open: f64,
}

impl Gripper {
    /// The name of a side's gripper in the Acroban report.
    pub fn motor_name(side: Side) -> String {
        format!("{side}_pincer")
    }

    pub(super) fn find(config: &Config, motors: &[Motor], side: Side) -> Option<Self> {
        let arm = config.urdf.iter().flat_map(|urdf| &urdf.arms).find(|arm| arm.side == side);
        let given = arm.and_then(|arm| arm.gripper.as_ref());
        let name = given.map_or(Self::motor_name(side), |given| given.motor.clone());
        let index = motor::find(motors, &name)?;
        let motor = &motors[index.0];
        let closed = motor.position("closed").unwrap_or(motor.zero_angle());
        let widest = motor.position("open")?;
        let open = given.and_then(|given| given.open).unwrap_or(widest);
        let open = open.clamp(closed.min(widest), closed.max(widest));
        let [closed, open] = [closed, open].map(|angle| motor.range.clamp(angle));
        Some(Self { side, motor: index, closed, open })
    }
}
