//! The Acroban report's formulas, on one skeleton alone.

use super::bones::direction;
use crate::robot::{JointAngles, MotorIndex, Robot, Rotation};
use crate::skeleton::Skeleton;

/// Each chain motor's angle, without limits. A chain stops at its first unusable bone.
pub fn raw_angles(robot: &Robot, skeleton: &Skeleton) -> Vec<(MotorIndex, f64)> {
    let mut angles = Vec::new();
    for (chain, limb) in robot.config().chains.iter().zip(robot.limbs()) {
        let [first, second] = limb.reference.map(|bone| direction(skeleton, limb, bone));
        let Some(mut frame) = first.zip(second).and_then(|(a, b)| Rotation::new(a, b)) else {
            continue;
        };
        for (&bone, motors) in limb.bones.iter().zip(&chain.joints[2..]) {
            let Some(vector) = direction(skeleton, limb, bone) else { break };
            let joint = JointAngles::towards(frame.to_local(vector));
            for (name, angle) in [(&motors.fold, joint.fold), (&motors.twist, joint.twist)] {
                angles.extend(name.as_ref().and_then(|name| Some((robot.find(name).ok()?, angle))));
            }
            frame = frame.rotated(joint);
        }
    }
    angles
}
