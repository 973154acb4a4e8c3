//! Start and rest poses for a robot from a URDF that are clear of its body and the table.

use super::balance::balanced;
use crate::robot::{Collision, CollisionGuard, Description, JointPositions, Kinematics};

/// The start pose and the rest pose, each the first of its candidates that keeps the collision
/// margins. If none does, it is the first in which nothing touches. The trunk rests in balance.
pub fn clear_poses(robot: &Description) -> Option<[JointPositions; 2]> {
    let mut guard = CollisionGuard::new(robot);
    [true, false].into_iter().find_map(|with_margins| {
        let mut is_clear = |pose: &JointPositions| match with_margins {
            true => guard.keeps_margins(robot, pose),
            false => guard.collision(robot, pose).is_none(),
        };
        match robot.desk_arms() {
            [] => for_humanoid(robot, &mut is_clear),
            _ => for_desk_arms(robot, &mut is_clear),
        }
    })
}

/// Replacements for the start and rest poses, or `None` if they need none. A pose is barred if a
/// forearm or a hand is in the table, whose top is at the height `table`, or if on a calibrated robot
/// anything collides. Seating a robot or bending its wrist can cause that. A barred start pose is
/// replaced by a clear one, and a barred rest pose by the last clear pose on the way from the start.
pub(super) fn cleared(
    robot: &Description,
    table: f64,
    is_sample: bool,
) -> Option<[JointPositions; 2]> {
    const STEPS: u32 = 50;
    let tree = robot.tree();
    let elbows = || robot.limbs().iter().map(|arm| arm.points[1].link);
    let clearance = |pose: &JointPositions| {
        let placed = Kinematics::new(tree, pose);
        let is_forearm = |link| elbows().any(|elbow| tree.is_below(link, elbow));
        let shapes = tree.shapes.iter().filter(|shape| is_forearm(shape.link));
        let bottoms = shapes.map(|shape| shape.convex.bounds(placed.frame(shape.link)).max.y);
        table - bottoms.fold(f64::MIN, f64::max)
    };
    let with_arms = |pose: &JointPositions, [from, to]: [&JointPositions; 2], share: f64| {
        let mut pose = pose.clone();
        for &motor in robot.limbs().iter().flat_map(|arm| &arm.motors) {
            pose[motor] = from[motor] + (to[motor] - from[motor]) * share;
        }
        pose
    };
    let is_barred = |pose: &JointPositions| {
        clearance(pose) < 0.0 || (!is_sample && Collision::find(robot, pose).is_some())
    };
    let (mut start, mut rest) = (robot.start_pose().clone(), robot.rest_pose().clone());
    if is_barred(&start) {
        let [clear, _] = clear_poses(robot)?;
        start = with_arms(&start, [&start, &clear], 1.0);
    } else if !is_barred(&rest) {
        return None;
    }
    if is_barred(&rest) {
        let mut guard = CollisionGuard::new(robot);
        let is_clear = |pose: &JointPositions| {
            clearance(pose) > robot.collision_margin() && guard.keeps_margins(robot, pose)
        };
        let mut way = (0..STEPS)
            .map(|step| with_arms(&rest, [&start, &rest], f64::from(step) / f64::from(STEPS)))
            .map(|pose| balanced(robot, &pose));
        let first = way.next();
        rest = way.take_while(is_clear).last().or(first)?;
    }
    Some([start, rest])
}

/// At rest they hang as closely as the body lets them. To start, they are a little lifted.
fn for_humanoid(
    robot: &Description,
    is_clear: &mut impl FnMut(&JointPositions) -> bool,
) -> Option<[JointPositions; 2]> {
    let posed = |[out, bend]: [f64; 2], near: &JointPositions| {
        let (out, (sin, cos)) = (out.to_radians().tan(), bend.to_radians().sin_cos());
        robot.in_posture([[out, -1.0, 0.0], [out * cos, -cos, sin]], near)
    };
    // Degrees out from the body, and of the elbow's bend. A slight bend settles the arm's twist.
    let hanging = [3.0, 8.0, 14.0, 22.0].map(|out| [out, 10.0]);
    // The least bend that clears a table leaves the hands the least way to drop.
    let over_a_table = (8..=18).map(|step| [14.0, 5.0 * f64::from(step)]);
    let spread = [[35.0, 90.0], [60.0, 30.0], [35.0, 10.0], [85.0, 10.0]];
    let mut candidates = hanging.into_iter().chain(over_a_table).chain(spread);
    let ([out, bend], upright, rest) = candidates.find_map(|candidate| {
        let upright = posed(candidate, robot.rest_pose());
        let rest = balanced(robot, &upright);
        is_clear(&rest).then_some((candidate, upright, rest))
    })?;
    let start = posed([(out + 15.0).min(85.0), bend + 15.0], &upright);
    Some([if is_clear(&start) { start } else { rest.clone() }, rest])
}

/// They start half stretched out and pointing down, and rest with their fingers just above the desk.
fn for_desk_arms(
    robot: &Description,
    is_clear: &mut impl FnMut(&JointPositions) -> bool,
) -> Option<[JointPositions; 2]> {
    const STARTS: usize = 32;
    let posed = |[ahead, up]: [f64; 2], near: &JointPositions| {
        balanced(robot, &robot.at_desk([0.0, ahead, up], near, STARTS))
    };
    let starts = [[0.48, 0.23], [0.65, 0.25], [0.6, 0.5], [0.8, 0.4], [0.6, 0.9]];
    let mut starts = starts.into_iter().map(|place| posed(place, robot.rest_pose()));
    let start = starts.find(|pose| is_clear(pose))?;
    let places = (1..8).flat_map(|step| [0.4, 0.55].map(|ahead| [ahead, 0.06 * f64::from(step)]));
    let rest = places.map(|place| posed(place, &start)).find(|pose| is_clear(pose));
    Some([start.clone(), rest.unwrap_or(start)])
}
