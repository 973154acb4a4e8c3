//! A second collision guard, for the pose in which the servos really are.
//!
//! The first guard keeps the goals apart by the whole margin. Sag, a slow servo or an obstacle
//! moves the robot off those goals, and this one keeps most of the margin there.

use super::{Condition, JointState};
use crate::robot::{CollisionGuard, JointPositions, MotorIndex, Robot};

struct Tuning {
    share_of_margin: f64,
    /// Seconds. A gap closes no faster than in this time, so the hard braking, in which a servo
    /// overshoots, is done while the gap is still wide.
    closing_time: f64,
    /// A joint may have stopped some time before its readings show that: this many times as long
    /// as its servo trails its goals, and at least so many seconds.
    blind_trailing_times: f64,
    least_blind_time: f64,
}

const TUNING: Tuning = Tuning {
    share_of_margin: 0.75,
    closing_time: 0.15,
    blind_trailing_times: 3.0,
    least_blind_time: 0.2,
};

pub struct MeasuredGuard {
    pub guard: CollisionGuard,
    /// `None` for a joint that has no servo, and so is at its goal.
    pub states: Vec<Option<JointState>>,
    pose: JointPositions,
    blind_time: f64,
}

impl MeasuredGuard {
    pub fn new(robot: &Robot) -> Self {
        let movable = robot.motors().iter().filter(|motor| motor.can_move());
        let blind_times = movable.map(|motor| TUNING.blind_trailing_times * motor.trailing_time);
        Self {
            blind_time: blind_times.fold(TUNING.least_blind_time, f64::max),
            guard: CollisionGuard::new(robot).for_measured_pose(TUNING.share_of_margin),
            states: vec![None; robot.motors().len()],
            pose: robot.rest_pose().clone(),
        }
    }

    /// [`CollisionGuard::linearize`], where the robot is while its goals are at `goals`.
    pub fn linearize(&mut self, robot: &Robot, goals: &JointPositions, rate: impl Fn(f64) -> f64) {
        self.estimate(goals);
        let follows = |index: MotorIndex| {
            self.states[index.0].is_none_or(|state| state.condition == Condition::Following)
        };
        let least_rate = |room: f64| rate(room).max(-room.max(0.0) / TUNING.closing_time);
        self.guard.linearize(robot, &self.pose, follows, least_rate);
    }

    /// Slows a movement that stays clear only as long as every joint does its part.
    pub fn allow_for_a_stall(&self, velocities: &mut [f64]) {
        self.guard.limit_for_stall(velocities, self.blind_time);
    }

    pub fn allows(&mut self, robot: &Robot, goals: &JointPositions) -> bool {
        self.estimate(goals);
        self.guard.allows(robot, &self.pose)
    }

    fn estimate(&mut self, goals: &JointPositions) {
        for (index, state) in (0..).map(MotorIndex).zip(&self.states) {
            self.pose[index] = match *state {
                None => goals[index],
                Some(JointState { condition: Condition::Following, error, .. }) => {
                    goals[index] + error
                }
                Some(JointState { angle, .. }) => angle,
            };
        }
    }
}
