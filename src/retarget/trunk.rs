//! The trunk's turn, bow and lean, followed gently: it carries all the rest of the robot.

use nalgebra::Rotation3;

use super::prediction::MovingPose;
use crate::config::TrunkMovement;
use crate::robot::{Robot, frame_of};
use crate::skeleton::{Joint, Skeleton, Vec3};

/// In radians and seconds.
struct Tuning {
    /// A smaller movement is the sway of somebody who stands still, and is not copied.
    dead_band: f64,
    /// Of the low-pass filter on each joint, and that joint's greatest speed.
    time_constant: f64,
    fastest: f64,
    /// The person is taken to stand upright for this long at first, which gives the camera's tilt.
    upright_for: f64,
    steepest_camera: f64,
}

const TUNING: Tuning = Tuning {
    dead_band: 0.04,
    time_constant: 0.2,
    fastest: 1.0,
    upright_for: 0.5,
    steepest_camera: 0.5,
};

#[derive(Default)]
pub struct TrunkTrack {
    /// The camera's tilt: the person's mean apparent bow over their first `seen_for` seconds.
    pitch: f64,
    seen_for: f64,
}

impl TrunkTrack {
    /// Moves the trunk's motors in `target` a step towards the person's. Unseen, they stay.
    pub fn follow(
        &mut self,
        robot: &Robot,
        person: &Skeleton,
        elapsed: f64,
        target: &mut MovingPose,
    ) {
        let Some(chest) = chest(person) else { return };
        let (left, down) = (chest * Vec3::x(), chest * -Vec3::z());
        if self.seen_for < TUNING.upright_for {
            self.seen_for += elapsed;
            let pitch = down.z.atan2(down.y).clamp(-TUNING.steepest_camera, TUNING.steepest_camera);
            self.pitch += (pitch - self.pitch) * elapsed / self.seen_for;
        }
        let level = Rotation3::from_axis_angle(&Vec3::x_axis(), -self.pitch);
        let (left, down) = (level * left, level * down);
        for joint in robot.trunk() {
            let seen = match joint.movement {
                // By its sine, so that somebody who turns their back does not throw it across.
                TrunkMovement::Turn => left.z,
                TrunkMovement::Bow => left.cross(&Vec3::y()).normalize().dot(&down),
                TrunkMovement::Lean => left.y,
            };
            let seen = seen.clamp(-1.0, 1.0).asin();
            let angle = (seen - seen.clamp(-TUNING.dead_band, TUNING.dead_band))
                .clamp(-joint.limit, joint.limit);
            let goal = robot.start_pose()[joint.motor] + joint.sign * angle;
            let distance = robot.motor(joint.motor).range.clamp(goal) - target.pose[joint.motor];
            let step = distance * (1.0 - (-elapsed / TUNING.time_constant).exp());
            if step.is_finite() {
                let velocity = (step / elapsed).clamp(-TUNING.fastest, TUNING.fastest);
                target.pose[joint.motor] += velocity * elapsed;
                target.velocities[joint.motor.0] = velocity;
            }
        }
    }
}

/// x towards the person's left, and z up their trunk.
fn chest(person: &Skeleton) -> Option<Rotation3<f64>> {
    let bone = |from, to| person.direction(from, to);
    let up = bone(Joint::Torso, Joint::Neck).or_else(|| bone(Joint::Neck, Joint::Head))?;
    frame_of(up, bone(Joint::RightShoulder, Joint::LeftShoulder)?)
}
