//! Where the target is between frames: dead reckoning, which fades when a frame is overdue.
//!
//! `position = last + velocity × age × exp(−(overdue / FADING_TIME)²)`
//!
//! So an arm glides through one lost frame, and after several it is back where it was last sent.

use crate::robot::{JointPositions, Robot};

/// Seconds in which the prediction fades, once a frame is overdue.
const FADING_TIME: f64 = 0.1;
/// Seconds. The fading begins this long after a frame at the latest, however slow the source.
const LONGEST_PERIOD: f64 = 1.0 / 15.0;

/// Angles within the motors' ranges, and their radians a second.
#[derive(Clone, Debug, PartialEq)]
pub struct MovingPose {
    pub pose: JointPositions,
    pub velocities: Vec<f64>,
}

impl MovingPose {
    pub fn at_rest(pose: &JointPositions) -> Self {
        Self { pose: pose.clone(), velocities: vec![0.0; pose.angles().len()] }
    }

    /// Becomes what `last` is after `age` seconds. The next frame is due after `frame_period`.
    pub fn extrapolate(&mut self, robot: &Robot, last: &Self, age: f64, frame_period: f64) {
        let late = (age - frame_period.min(LONGEST_PERIOD)).max(0.0) / FADING_TIME;
        let fade = (-late * late).exp();
        let rate = fade * (1.0 - 2.0 * age * late / FADING_TIME);
        for (index, motor) in robot.indexed() {
            let velocity = last.velocities[index.0];
            let ahead = last.pose[index] + velocity * age * fade;
            self.pose[index] = motor.range.clamp(ahead);
            self.velocities[index.0] =
                if self.pose[index] == ahead { velocity * rate } else { 0.0 };
        }
    }
}
