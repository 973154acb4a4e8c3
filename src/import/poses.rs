//! Start and rest poses that are within the limits, and clear of the body and the table.

use super::Findings;
use crate::config::TrunkMovement;
use crate::robot::{
    CollisionGuard, Ik, JointPositions, Kinematics, Limb, LinkPoint, Robot, TrunkJoint,
};
use crate::skeleton::Vec3;
use crate::text::Problems;
use crate::urdf::Urdf;

/// Sets both poses, each to the first of its candidates that is clear.
pub fn choose(found: &mut Findings) -> Result<(), Problems> {
    let robot = found.robot()?;
    let (mut guard, zero) = (CollisionGuard::new(&robot), robot.rest_pose());
    let mut is_clear = |pose: &JointPositions| guard.keeps_margins(&robot, pose);
    let poses = match robot.limbs() {
        [arm] => for_one_arm(&robot, arm, &mut is_clear),
        _ => for_two_arms(&robot, &mut is_clear),
    };
    let [start, rest] = poses.unwrap_or_else(|| {
        found.doubts.push(
            "no pose was found that is clear of the body and any table, so [start] and [rest] are all 0\n  \
             Set them before you drive the robot, or remove config.ini and run again with a lower --table"
                .to_owned(),
        );
        [zero.clone(), zero.clone()]
    });
    let rest = Some(balanced(&robot, &found.urdf, &rest)).filter(&mut is_clear).unwrap_or(rest);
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

/// At rest they hang as closely as the body lets them. To start, they are a little lifted.
fn for_two_arms(
    robot: &Robot,
    is_clear: &mut impl FnMut(&JointPositions) -> bool,
) -> Option<[JointPositions; 2]> {
    let posed = |[out, bend]: [f64; 2], near: &JointPositions| {
        let (out, (sin, cos)) = (out.to_radians().tan(), bend.to_radians().sin_cos());
        robot.in_posture([[out, -1.0, 0.0], [out * cos, -cos, sin]], near)
    };
    // Degrees out from the body, and of the elbow's bend. A slight bend settles the arm's twist.
    let hanging = [3.0, 8.0, 14.0, 22.0].map(|out| [out, 10.0]);
    let over_a_table = [[14.0, 40.0], [14.0, 65.0], [14.0, 90.0], [35.0, 90.0], [60.0, 30.0]];
    let candidates = hanging.into_iter().chain(over_a_table).chain([[35.0, 10.0], [85.0, 10.0]]);
    let mut rests = candidates.map(|it| (it, posed(it, robot.rest_pose())));
    let ([out, bend], rest) = rests.find(|(_, pose)| is_clear(pose))?;
    let start = posed([(out + 15.0).min(85.0), bend + 15.0], &rest);
    Some([if is_clear(&start) { start } else { rest.clone() }, rest])
}

/// It starts half stretched out with its elbow up, and rests with its hand just above the table.
fn for_one_arm(
    robot: &Robot,
    arm: &Limb,
    is_clear: &mut impl FnMut(&JointPositions) -> bool,
) -> Option<[JointPositions; 2]> {
    let posed = |angles: &[f64]| {
        let mut pose = robot.rest_pose().clone();
        arm.set_angles(angles, &mut pose);
        pose
    };
    let reaching = |down: f64, ahead: f64, near: &[f64]| {
        robot.solutions(arm, &[arm.hand_target(Vec3::new(0.0, down, -ahead))], near)
    };
    let zero = arm.angles(robot.rest_pose());
    let mut ik = Ik::new(&arm.chain, &zero);
    let clear_starts = |(down, ahead): (f64, f64)| {
        let mut starts = reaching(down, ahead, &zero);
        let least = starts[0].error;
        starts.retain(|it| it.error < least + 0.05 && is_clear(&posed(&it.angles)));
        (!starts.is_empty()).then_some(starts)
    };
    let starts =
        [(-0.2, 0.6), (-0.2, 0.8), (0.2, 0.8), (-0.6, 0.7)].into_iter().find_map(clear_starts)?;
    let is_elbow_up = |angles: &[f64]| ik.points(angles)[1].y < arm.root.y - 0.1 * arm.reach();
    let place = starts.iter().map(|it| &it.angles[..]).position(is_elbow_up).unwrap_or(0);
    let start = &starts.get(place)?.angles;
    let lowest = (arm.lowest_hand / arm.reach()).min(0.8);
    let places =
        (0..8).flat_map(|step| [0.4, 0.55].map(|it| (lowest - 0.05 * f64::from(step), it)));
    let rests = places.flat_map(|(down, ahead)| reaching(down, ahead, start).into_iter().take(8));
    let rest = rests.map(|it| posed(&it.angles)).find(|pose| is_clear(pose));
    Some([posed(start), rest.unwrap_or_else(|| posed(start))])
}
