//! Start and rest poses that are within the limits, and clear of the body and the table.

use super::Findings;
use crate::config::{Calibration, TrunkMovement};
use crate::robot::{
    Collision, JointPositions, Kinematics, LinkPoint, Robot, TrunkJoint, clear_poses,
};
use crate::skeleton::Vec3;
use crate::text::Problems;
use crate::urdf::Urdf;

/// Sets both poses. They suit the real robot, which keeps estimated shapes further apart, unless no
/// pose does.
pub fn choose(found: &mut Findings) -> Result<(), Problems> {
    let on_screen = found.robot()?;
    let measured = Calibration { is_sample: false, ..on_screen.calibration().clone() };
    let real = Robot::new(on_screen.config(), &measured)?;
    let with_poses = |robot: Robot| Some((clear_poses(&robot)?, robot));
    let ([start, rest], robot) = with_poses(real).or_else(|| with_poses(on_screen)).ok_or_else(|| {
        let message = "no pose of the arms is clear of the body and of what the robot stands on\n  \
                       If the arms hang over an edge or from a stand, give the floor's height with --table. \
                       If a mesh's hull fills the space that they need, split that mesh";
        Problems::one(&found.urdf.file, None, message)
    })?;
    let is_clear = |pose: &JointPositions| Collision::find(&robot, pose).is_none();
    let rest = Some(balanced(&robot, &found.urdf, &rest)).filter(is_clear).unwrap_or(rest);
    let named = |pose: JointPositions| {
        let motors = robot.following_motors();
        motors.map(|motor| (robot.motor(motor).name.clone(), pose[motor])).collect()
    };
    (found.start, found.rest) = (named(start), named(rest));
    Ok(())
}

/// The same pose, with the trunk bowed to where its weight is over its joint, if that is nearly
/// upright. Otherwise it would topple when torque is turned off.
fn balanced(robot: &Robot, urdf: &Urdf, pose: &JointPositions) -> JointPositions {
    const MOST_DEGREES: i32 = 12;
    let bow = robot.trunk().iter().find(|joint| joint.movement == TrunkMovement::Bow);
    let Some(&TrunkJoint { motor, .. }) = bow else { return pose.clone() };
    let bowed = |degrees: i32| {
        let mut pose = pose.clone();
        pose[motor] = robot.motor(motor).range.clamp(pose[motor] + f64::from(degrees).to_radians());
        let placed = Kinematics::new(robot.tree(), &pose);
        let torques = urdf.links.iter().enumerate().filter_map(|(link, it)| {
            let centre = placed.point(LinkPoint { link, offset: it.centre_of_mass()? });
            let mut torques =
                placed.jacobian(robot.tree(), (0, link), centre, Vec3::y() * it.inertial?.mass);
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
