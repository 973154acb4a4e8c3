//! Whether a joint is at rest, so that nothing falls when it loses its torque.

use crate::robot::{
    Collision, Condition, JointCommand, JointPositions, JointState, MotorIndex, Pace, Robot,
};

/// Radians from the rest pose at which a joint is at rest.
struct Tolerances {
    /// For its goal. The collision limits bar the last of the way to a rest pose that collides.
    goal: f64,
    goal_if_colliding: f64,
    /// For a joint that has stalled.
    stalled: f64,
    /// For a joint with no torque, which hangs as near to rest as the friction of its gears lets it.
    limp: f64,
}

const TOLERANCES: Tolerances =
    Tolerances { goal: 0.07, goal_if_colliding: 0.35, stalled: 0.14, limp: 0.6 };

/// One joint's command on the way to rest. A gripper stays as it is, so that it drops nothing.
pub fn lowering(robot: &Robot, pose: &JointPositions, index: MotorIndex) -> JointCommand {
    match robot.is_gripper(index) {
        true => JointCommand::Hold,
        false => JointCommand::to(pose[index], Pace::Slow),
    }
}

pub struct Rest {
    pub robot: Robot,
    goal_tolerance: f64,
}

impl Rest {
    pub fn new(robot: &Robot) -> Self {
        let goal_tolerance = match Collision::find(robot, robot.rest_pose()) {
            Some(_) => TOLERANCES.goal_if_colliding,
            None => TOLERANCES.goal,
        };
        Self { robot: robot.clone(), goal_tolerance }
    }

    pub fn is_near(&self, goals: &JointPositions) -> bool {
        self.robot.indexed().all(|(index, _)| {
            let away = (goals[index] - self.robot.rest_pose()[index]).abs();
            away < self.goal_tolerance || self.robot.is_gripper(index)
        })
    }

    pub fn is_reached(&self, index: MotorIndex, state: &JointState, goal: f64) -> bool {
        let rest = self.angle(index, state);
        let away = (state.angle - rest).abs();
        match state.condition {
            _ if self.robot.is_gripper(index) => true,
            Condition::Following | Condition::Lagging if state.has_stalled => {
                away <= TOLERANCES.stalled
            }
            Condition::Following => {
                (state.angle - goal).abs() <= state.allowed_sag
                    && (goal - rest).abs() < self.goal_tolerance
            }
            Condition::Limp | Condition::Weakened => away <= TOLERANCES.limp,
            Condition::Lagging | Condition::Restarting | Condition::Unreachable => false,
        }
    }

    /// How far the joint is from rest, and what would keep it there.
    pub fn describe(&self, index: MotorIndex, state: &JointState) -> String {
        let name = &self.robot.motor(index).name;
        let cause = match state.condition {
            Condition::Following | Condition::Lagging if state.has_stalled => {
                "it does not follow its goals"
            }
            Condition::Following => "the collision limits bar its way",
            Condition::Limp => "it has no torque",
            Condition::Weakened => "it has shut down",
            Condition::Lagging | Condition::Restarting => "it does not settle",
            Condition::Unreachable => {
                return format!("{name} cannot be read, so it may not be at rest");
            }
        };
        let degrees = (state.angle - self.angle(index, state)).abs().to_degrees();
        format!("{name} is {degrees:.0}° from rest: {cause}")
    }

    /// The joint's angle at rest, or as near to that as its servo's limits allow.
    fn angle(&self, index: MotorIndex, state: &JointState) -> f64 {
        state.range.clamp(self.robot.rest_pose()[index])
    }
}
