//! A slow move to one pose, as at the start and when parking.

use crate::robot::{MotorIndex, Pose, Robot, Safety};

/// Seconds of stillness before the move counts as over, since servos trail their goals.
const SETTLING: f64 = 0.25;
/// Radians by which the collision limits may keep the robot from a pose that touches, or nearly.
pub const NEAR: f64 = 0.35;
/// Seconds. No move takes this long unless it slides to and fro along a collision limit.
const LONGEST: f64 = 15.0;

#[derive(Debug, PartialEq, Eq)]
pub enum Progress {
    Moving,
    /// Every joint is there, or as near as its servo can take it.
    Arrived,
    Blocked,
}

pub struct Errand {
    /// The poses still to go to, the last one first.
    legs: Vec<Pose>,
    /// A pose to go round by, once, if the straight way is barred.
    detour: Option<Pose>,
    /// Radians from the goal that are as good as there, when the collision limits bar the rest.
    near: f64,
    /// Seconds for this leg, at the speed that the robot is allowed.
    allowance: f64,
    spent: f64,
    still: f64,
}

impl Errand {
    pub fn new(robot: &Robot, goal: &Pose, detour: &Pose, near: f64) -> Errand {
        let allowance = LONGEST / robot.config().general.max_speed.min(1.0);
        Errand {
            legs: vec![goal.clone()],
            detour: Some(detour.clone()),
            near,
            allowance,
            spent: 0.0,
            still: 0.0,
        }
    }

    pub fn target(&self) -> &Pose {
        &self.legs[self.legs.len() - 1]
    }

    /// Call it after each step that the robot took towards [`Self::target`].
    pub fn advance(&mut self, safety: &Safety, elapsed: f64) -> Progress {
        self.spent += elapsed;
        self.still = if safety.is_still() { self.still + elapsed } else { 0.0 };
        if self.still < SETTLING && self.spent < self.allowance {
            return Progress::Moving;
        }
        // With a joint out of action, a detour could leave the robot worse off than it is.
        let mut angles = (0..).map(MotorIndex).zip(self.target().angles());
        let is_sound = !angles.any(|(index, &angle)| safety.is_hindered(index, angle));
        if self.legs.len() > 1 {
            self.legs.pop();
        } else if safety.distance_left() < self.near {
            return Progress::Arrived;
        } else if let Some(detour) = self.detour.take_if(|_| is_sound) {
            self.legs.push(detour);
        } else {
            return Progress::Blocked;
        }
        (self.spent, self.still) = (0.0, 0.0);
        Progress::Moving
    }
}
