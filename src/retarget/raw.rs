//! The Acroban report's formulas, on one skeleton alone.

use super::bones::direction;
use crate::robot::{JointAngles, MotorIndex, Robot, Rotation};
use crate::skeleton::Skeleton;

/// Each chain motor's angle, without limits. A chain stops at its first unusable bone.
pub fn raw_angles(robot: &Robot, skeleton: &Skeleton) -> Vec<(MotorIndex, f64)> {
    let mut angles = Vec::new();
    for limb in robot.limbs() {
        let [first, second] = limb.reference.map(|bone| direction(skeleton, limb, bone));
        let Some(mut frame) = first.zip(second).and_then(|(a, b)| Rotation::new(a, b)) else {
            continue;
        };
        for segment in &limb.segments {
            let Some(vector) = direction(skeleton, limb, segment.bone) else { break };
            let joint = JointAngles::towards(frame.to_local(vector));
            angles.extend(segment.fold.map(|motor| (motor, joint.fold)));
            angles.extend(segment.twist.map(|motor| (motor, joint.twist)));
            frame = frame.rotated(joint);
        }
    }
    angles
}
