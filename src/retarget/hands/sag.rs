//! How far an arm's servos stay short of their goals under its weight, and what that does to its gripper.

use nalgebra::Rotation3;

use crate::robot::{DeskArm, JointPositions, JointState, Kinematics, Robot};
use crate::skeleton::Vec3;

/// Time constants in seconds, for an error that grows and for one that shrinks. A servo that
/// trails a sinking goal shows no sag, so a smaller error is believed only slowly.
const GROWING_TIME: f64 = 0.3;
const SHRINKING_TIME: f64 = 1.5;

/// Its slices have radians for each of the arm's motors. Allocates nothing once it is made.
pub struct Sag {
    /// Each servo's error at its last reading, and its running mean.
    errors: Vec<f64>,
    means: Vec<f64>,
    /// Room for a pose with its sag.
    angles: Vec<f64>,
    pose: JointPositions,
    placed: Kinematics,
}

impl Sag {
    pub fn new(robot: &Robot, arm: &DeskArm) -> Self {
        let [errors, means, angles] = [(); 3].map(|()| vec![0.0; arm.motors.len()]);
        let pose = robot.start_pose().clone();
        Self { errors, means, angles, placed: Kinematics::new(robot.tree(), &pose), pose }
    }

    /// A joint with no state has no servo, and no sag.
    pub fn observe(&mut self, arm: &DeskArm, states: &[Option<JointState>]) {
        for (error, motor) in self.errors.iter_mut().zip(&arm.motors) {
            let state = states.get(motor.0).copied().flatten();
            *error =
                state.map_or(0.0, |state| state.error.clamp(-state.allowed_sag, state.allowed_sag));
        }
    }

    pub fn advance(&mut self, elapsed: f64) {
        for (mean, error) in self.means.iter_mut().zip(&self.errors) {
            let time = if error.abs() > mean.abs() { GROWING_TIME } else { SHRINKING_TIME };
            *mean += (error - *mean) * (elapsed / time).min(1.0);
        }
    }

    /// The height of the gripper's lowest corner, in that pose or as it sags from there.
    pub fn lowest(&mut self, robot: &Robot, arm: &DeskArm, pose: &JointPositions) -> f64 {
        self.pose.clone_from(pose);
        arm.motors.iter().zip(&self.means).for_each(|(&motor, mean)| self.pose[motor] += mean);
        [pose, &self.pose].into_iter().fold(f64::MIN, |lowest, pose| {
            self.placed.set_positions(robot.tree(), pose);
            let palm = self.placed.frame(arm.palm);
            let down = palm.inverse_transform_vector(&Vec3::y());
            arm.outline
                .iter()
                .map(|shape| shape.extent(down) + palm.translation.y)
                .fold(lowest, f64::max)
        })
    }

    /// The turn that makes up for the tilt which the joints up to the elbow give the gripper. The
    /// wrist's own errors are left out, since correcting those would make it hunt.
    pub fn tilt_correction(&mut self, arm: &mut DeskArm, angles: &[f64]) -> Rotation3<f64> {
        self.angles.copy_from_slice(angles);
        let carrying =
            self.angles.iter_mut().zip(&self.means).take(arm.elbow.map_or(0, |elbow| elbow + 1));
        carrying.for_each(|(angle, mean)| *angle += mean);
        let [sagged, sent] = [&self.angles, angles].map(|angles| arm.aim(angles).pointing);
        Rotation3::rotation_between(&sagged, &sent).unwrap_or_default()
    }
}
