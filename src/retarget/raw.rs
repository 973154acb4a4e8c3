//! The Acroban report's formulas, on one skeleton alone.

use super::bones::direction;
use crate::robot::{JointAngles, MotorIndex, Robot, frame_of};
use crate::skeleton::Skeleton;

/// Each chain motor's angle, without limits. A chain stops at its first unusable bone.
pub fn raw_angles(robot: &Robot, skeleton: &Skeleton) -> Vec<(MotorIndex, f64)> {
    let mut angles = Vec::new();
    for limb in robot.limbs() {
        let [first, second] = limb.reference.map(|bone| direction(skeleton, limb, bone));
        let Some(mut frame) = first.zip(second).and_then(|(a, b)| frame_of(a, b)) else {
            continue;
        };
        for (&bone, motors) in limb.bones.iter().zip(&limb.fold_and_twist) {
            let Some(vector) = direction(skeleton, limb, bone) else { break };
            let JointAngles { fold, twist } = JointAngles::aim(&mut frame, vector);
            angles.extend(motors[0].zip(Some(fold)).into_iter().chain(motors[1].zip(Some(twist))));
        }
    }
    angles
}
