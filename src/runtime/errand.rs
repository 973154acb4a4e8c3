//! A slow move to one pose, as at the start and when parking.

use crate::robot::{Pose, Safety};

/// Seconds of stillness before the move counts as over, since servos trail their goals.
const SETTLING: f64 = 0.25;
/// Radians. A pose this near is as good as reached when the collision limits bar the rest.
const NEAR: f64 = 0.35;
/// Seconds. No move takes this long unless it slides to and fro along a collision limit.
const LONGEST: f64 = 15.0;

#[derive(Debug, PartialEq, Eq)]
pub enum Progress {
    Moving,
    Arrived,
    Blocked,
}

pub struct Errand {
    /// The poses still to go to, the last one first.
    legs: Vec<Pose>,
    /// A pose to go round by, once, if the straight way is barred.
    detour: Option<Pose>,
    /// Seconds for this leg, at the speed that the robot is allowed.
    allowance: f64,
    spent: f64,
    still: f64,
}

impl Errand {
    pub fn new(goal: &Pose, detour: &Pose, max_speed: f64) -> Errand {
        let allowance = LONGEST / max_speed.min(1.0);
        Errand {
            legs: vec![goal.clone()],
            detour: Some(detour.clone()),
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
        if self.legs.len() > 1 {
            self.legs.pop();
        } else if safety.goals().pose.distance(self.target()) < NEAR {
            return Progress::Arrived;
        } else if let Some(detour) = self.detour.take() {
            self.legs.push(detour);
        } else {
            return Progress::Blocked;
        }
        (self.spent, self.still) = (0.0, 0.0);
        Progress::Moving
    }
}
