//! Whether a joint is at rest, so that nothing falls when it loses its torque.

use crate::robot::{Collision, Condition, JointPositions, JointState, MotorIndex, Robot};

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
        goals.distance(self.robot.rest_pose()) < self.goal_tolerance
    }

    /// Radians from the joint to rest, or to as near to that as its servo's limits allow.
    pub fn distance(&self, index: MotorIndex, state: &JointState) -> f64 {
        (state.angle - state.range.clamp(self.robot.rest_pose()[index])).abs()
    }

    /// Whether the joint is at rest, and what would keep it away.
    pub fn check(&self, index: MotorIndex, state: &JointState, goal: f64) -> (bool, &'static str) {
        let away = self.distance(index, state);
        match state.condition {
            Condition::Following | Condition::Lagging if state.has_stalled => {
                (away <= TOLERANCES.stalled, "it does not follow its goals")
            }
            Condition::Following => {
                let is_at_goal = (state.angle - goal).abs() <= state.allowed_sag;
                let left = (goal - state.range.clamp(self.robot.rest_pose()[index])).abs();
                (is_at_goal && left < self.goal_tolerance, "the collision limits bar its way")
            }
            Condition::Limp => (away <= TOLERANCES.limp, "it has no torque"),
            Condition::Weakened => (away <= TOLERANCES.limp, "it has shut down"),
            Condition::Lagging | Condition::Restarting => (false, "it does not settle"),
            Condition::Unreachable => (false, "it cannot be read"),
        }
    }
}
