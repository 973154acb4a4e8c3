//! The bow at which a trunk stays up without torque.

use nalgebra::Rotation3;

use crate::config::TrunkMovement;
use crate::robot::limb::TrunkJoint;
use crate::robot::{Description, JointPositions, Kinematics, Limb, Target};
use crate::skeleton::Vec3;

/// The same pose, with the trunk bowed to where its weight is over its joint, if that is nearly
/// upright. Otherwise it would topple when torque is turned off. The arms point as they did, so
/// those that hung plumb still do.
pub(super) fn balanced(robot: &Description, pose: &JointPositions) -> JointPositions {
    const MOST_DEGREES: i32 = 12;
    let bow = robot.trunk().iter().find(|joint| joint.movement == TrunkMovement::Bow);
    let Some(&TrunkJoint { motor, sign, .. }) = bow else { return pose.clone() };
    let bowed = |degrees: i32| {
        let (mut pose, before) = (pose.clone(), pose[motor]);
        pose[motor] = robot.motor(motor).range.clamp(before + f64::from(degrees).to_radians());
        let back = Rotation3::new(TrunkMovement::Bow.axis() * sign * (before - pose[motor]));
        robot.limbs().iter().for_each(|arm| turn(arm, back, &mut pose));
        let placed = Kinematics::new(robot.tree(), &pose);
        let torques = robot.tree().masses.iter().filter_map(|&(centre, mass)| {
            let (links, at) = ((0, centre.link), placed.point(centre));
            let mut torques = placed.jacobian(robot.tree(), links, at, Vec3::y() * mass);
            Some(torques.find(|(own, _)| *own == motor)?.1)
        });
        (torques.sum::<f64>(), pose)
    };
    let poses = Vec::from_iter((-MOST_DEGREES..=MOST_DEGREES).map(bowed));
    let crossing = poses.windows(2).find(|pair| pair[0].0 * pair[1].0 < 0.0);
    let nearer =
        crossing.and_then(|pair| pair.iter().min_by(|a, b| a.0.abs().total_cmp(&b.0.abs())));
    nearer.map_or(pose, |(_, pose)| pose).clone()
}

/// Turns both of the arm's bones by a small rotation, as far as its joints allow.
fn turn(arm: &Limb, by: Rotation3<f64>, pose: &mut JointPositions) {
    let (mut ik, mut angles) = (arm.ik.clone(), arm.angles(pose));
    let bones = ik.points(&angles).windows(2).map(|ends| (ends[1] - ends[0]).normalize());
    let target = |(bone, direction)| Target::Direction { bone, direction: by * direction };
    let targets = Vec::from_iter(bones.enumerate().map(target));
    ik.explore(&targets, &mut angles, 10, &arm.angles(pose));
    arm.set_angles(&angles, pose);
}
