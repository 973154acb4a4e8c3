//! A slow move to one pose, as at the start and when parking, with one detour if the way is barred.

use crate::robot::{JointPositions, MotorIndex, Safety};

pub struct MoveTo {
    /// The poses still to go to, the last one first.
    waypoints: Vec<JointPositions>,
    detour: Option<JointPositions>,
}

impl MoveTo {
    pub fn new(goal: &JointPositions, detour: &JointPositions) -> Self {
        Self { waypoints: vec![goal.clone()], detour: Some(detour.clone()) }
    }

    pub fn take_detour(&mut self) {
        self.waypoints.extend(self.detour.take());
    }

    pub fn target(&self) -> &JointPositions {
        &self.waypoints[self.waypoints.len() - 1]
    }

    /// Call it after each step towards [`Self::target`]. True once the move is over, because the
    /// robot has stopped and either `is_at_goal` or has no other way to try.
    pub fn advance(&mut self, safety: &Safety, is_at_goal: bool) -> bool {
        if !safety.progress().has_stopped() {
            return false;
        }
        if self.waypoints.len() > 1 {
            self.waypoints.pop();
            return false;
        }
        // With a joint out of action, a detour could leave the robot worse off than it is.
        let mut angles = (0..).map(MotorIndex).zip(self.target().angles());
        let is_sound = !angles.any(|(index, &angle)| safety.is_hindered(index, angle));
        if is_sound && !is_at_goal {
            self.take_detour();
        }
        self.waypoints.len() == 1
    }
}
