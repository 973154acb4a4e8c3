//! The trunk's turn, bow and lean, followed gently: it carries all the rest of the robot.

use super::prediction::MovingPose;
use crate::config::TrunkMovement;
use crate::robot::{Robot, Rotation};
use crate::skeleton::{Joint, Skeleton, Vec3};

/// Radians. Less than this is the sway of somebody who stands still.
const DEAD_BAND: f64 = 0.04;
/// Seconds in which it goes two thirds of the way, and radians a second at most.
const TIME_CONSTANT: f64 = 0.2;
const FASTEST: f64 = 1.0;
/// A camera may look up or down, so the person is taken to be upright for their first seconds, if
/// they seem to bow by no more than these radians.
const UPRIGHT_FOR: f64 = 0.5;
const STEEPEST_CAMERA: f64 = 0.5;

#[derive(Default)]
pub struct TrunkTrack {
    /// How far the upright person seems to bow, and the seconds over which that is the mean.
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
        let Some(Rotation { x: left, z: up, .. }) = chest(person) else { return };
        let down = -up;
        if self.seen_for < UPRIGHT_FOR {
            self.seen_for += elapsed;
            let pitch = down.z.atan2(down.y).clamp(-STEEPEST_CAMERA, STEEPEST_CAMERA);
            self.pitch += (pitch - self.pitch) * elapsed / self.seen_for;
        }
        let level = nalgebra::Rotation3::from_axis_angle(&Vec3::x_axis(), -self.pitch);
        let (left, down) = (level * left, level * down);
        for joint in robot.trunk() {
            let seen = match joint.movement {
                // By its sine, so that somebody who turns their back does not throw it across.
                TrunkMovement::Turn => left.z,
                TrunkMovement::Bow => left.cross(&Vec3::y()).normalize().dot(&down),
                TrunkMovement::Lean => left.y,
            };
            let seen = seen.clamp(-1.0, 1.0).asin();
            let angle = (seen - seen.clamp(-DEAD_BAND, DEAD_BAND)).clamp(-joint.limit, joint.limit);
            let goal = robot.start_pose()[joint.motor] + joint.sign * angle;
            let distance = robot.motor(joint.motor).range.clamp(goal) - target.pose[joint.motor];
            let step = distance * (1.0 - (-elapsed / TIME_CONSTANT).exp());
            if step.is_finite() {
                let velocity = (step / elapsed).clamp(-FASTEST, FASTEST);
                target.pose[joint.motor] += velocity * elapsed;
                target.velocities[joint.motor.0] = velocity;
            }
        }
    }
}

/// x towards the person's left, and z up their trunk.
fn chest(person: &Skeleton) -> Option<Rotation> {
    let bone = |from: Joint, to: Joint| {
        let is_seen = person[from].is_usable() && person[to].is_usable();
        (person[to].position - person[from].position).try_normalize(0.02).filter(|_| is_seen)
    };
    let up = bone(Joint::Torso, Joint::Neck).or_else(|| bone(Joint::Neck, Joint::Head))?;
    Rotation::new(up, bone(Joint::RightShoulder, Joint::LeftShoulder)?)
}
