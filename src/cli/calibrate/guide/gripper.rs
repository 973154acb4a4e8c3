//! What the prompts for an arm's gripper mean.

use super::{Guidance, Guide};
use crate::config::MotorSpec;
use crate::robot::{Gripper, JointPositions};
use crate::servo::calibration::{Illustration, Movement};

/// Radians. A jaw whose limits are placeholders is shown no wider open than this.
const WIDEST_SHOWN: f64 = 1.75;

impl Guide {
    /// For a position, or with none for finding its servo. `None` if the motor is no arm's gripper.
    pub(super) fn gripper(&self, motor: &MotorSpec, position: Option<&str>) -> Option<Guidance> {
        let index = self.robot.find(&motor.name).ok().filter(|_| motor.jaws.is_some())?;
        let &Gripper { side, closed, open, .. } =
            self.robot.grippers().iter().find(|gripper| gripper.motor == index)?;
        let limbs = self.robot.limbs();
        let the =
            if limbs.len() == 1 { "the gripper".into() } else { format!("the {side} gripper") };
        let widest =
            self.robot.motor(index).range.clamp(closed + WIDEST_SHOWN.copysign(open - closed));
        let (headline, detail, angle) = match position {
            None => (
                format!("Open and close {the}"),
                "Move its fingers, and not the wrist",
                closed.midpoint(open),
            ),
            Some("closed") => (
                format!("Close {the} until its fingertips touch"),
                "Have nothing between them, and do not squeeze",
                closed,
            ),
            Some("open") => (
                format!("Open {the} as far as it goes"),
                "Stop just before it meets anything, and never force it",
                widest,
            ),
            Some(_) => return None,
        };
        let mut pose: JointPositions = self.zero.clone();
        pose[index] = angle;
        let movement = match (motor.link(), position) {
            (Some(_), None) => Movement::ToAndFro,
            (Some(_), Some(_)) => Movement::Turned(angle - closed),
            (None, _) => Movement::Turned(0.0),
        };
        let arm = limbs.iter().find(|arm| arm.bones[0].from.side() == Some(side))?;
        let link = motor.link().unwrap_or(arm.points[2].link);
        let illustration = Illustration { pose, link, movement };
        Some(Guidance { headline, details: vec![detail.to_owned()], illustration })
    }
}
