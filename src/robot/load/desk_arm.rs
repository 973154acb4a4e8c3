//! Measures an arm with `follow = hand`.

use std::sync::Arc;

use crate::config::ArmSpec;
use crate::geometry::{Convex, place};
use crate::robot::collision::FINGER_MARGIN;
use crate::robot::serial_chain::SerialChain;
use crate::robot::{Description, DeskArm, Ik, Kinematics, LinkPoint, MotorIndex};
use crate::skeleton::Vec3;
use crate::urdf::Urdf;

/// A table that is more of an arm's reach below its shoulder is the floor, and not where it works.
const LOWEST_DESK: f64 = 0.45;
/// The cosine of 25°: how nearly a joint's axis must lie along the fingers for it to roll them.
const ROLLS: f64 = 0.9;
/// A joint within this share of the upper arm's length from the elbow is not yet the wrist.
const AT_ELBOW: f64 = 0.5;

/// `table` is the height of the table's top. Estimated shapes of the gripper are cut off at the
/// fingertips, or they would keep those from the table.
pub fn describe(robot: &mut Description, urdf: &Urdf, spec: &ArmSpec, table: f64) -> DeskArm {
    let limb = robot.limbs.iter().find(|limb| limb.points[1].link == spec.elbow);
    let limb = limb.expect("each arm's section made a limb");
    let (mut motors, tip) = (limb.motors.clone(), limb.points[2]);
    let link_of = |motor: &MotorIndex| robot.motor(*motor).joint.map_or(0, |(link, _)| link);
    motors.sort_by_key(link_of);
    let links = Vec::from_iter(motors.iter().map(link_of));
    let variable_of = |link: usize| links.iter().position(|&own| own == link);
    let first = links.first().copied().unwrap_or(spec.shoulder);
    let palm = links.last().copied().unwrap_or(spec.elbow);

    let gripper = robot.gripper(spec.side);
    let [closed, half_open, open] = [0.0, 0.5, 1.0].map(|share| {
        let mut pose = robot.rest.clone();
        gripper.inspect(|jaw| pose[jaw.motor] = jaw.closed + (jaw.open - jaw.closed) * share);
        Kinematics::new(&robot.tree, &pose)
    });
    let at = |link: usize| closed.point(LinkPoint::at_joint(urdf, link));
    let joints = links.iter().copied().filter(|&link| link > spec.shoulder);
    let upper_arm = (at(spec.elbow) - at(spec.shoulder)).norm();
    let is_wrist = |&link: &usize| {
        link > spec.elbow && (at(link) - at(spec.elbow)).norm() > AT_ELBOW * upper_arm
    };
    let wrist = joints.clone().find(is_wrist);
    let way = [spec.shoulder].into_iter().chain(joints).map(at).chain([closed.point(tip)]);
    let reach = Vec::from_iter(way).windows(2).map(|ends| (ends[1] - ends[0]).norm()).sum::<f64>();

    let pointing = spec.pointing.map(|pointing| closed.frame(tip.link) * pointing);
    let axis = closed.frame(palm) * urdf.links[palm].joint.axis;
    let along = pointing.map(|pointing| pointing.dot(&axis));
    let roll_sense =
        along.filter(|along| along.abs() > ROLLS && palm != spec.elbow).map(f64::signum);
    let tree = Arc::make_mut(&mut robot.tree);
    let mut outline = Vec::new();
    for shape in tree.shapes.iter_mut().filter(|shape| urdf.is_below(shape.link, palm)) {
        if let Some(pointing) = pointing.filter(|_| urdf.links[shape.link].is_estimated) {
            let link_from_robot = closed.frame(shape.link).inverse();
            let end = place(&link_from_robot, closed.point(tip));
            shape.convex = cut_off(&shape.convex, end, link_from_robot * pointing);
        }
        let moves = urdf.body_root(shape.link) != palm;
        for placed in [&closed, &half_open, &open].into_iter().take(if moves { 3 } else { 1 }) {
            outline.push(shape.convex.moved(&placed.frame(palm).inv_mul(placed.frame(shape.link))));
        }
    }

    let points = [
        LinkPoint::at_joint(urdf, spec.shoulder),
        LinkPoint::at_joint(urdf, spec.elbow),
        wrist.map_or(tip, |link| LinkPoint::at_joint(urdf, link)),
        tip,
        LinkPoint { offset: tip.offset - spec.pointing.unwrap_or_default() * reach, ..tip },
    ];
    let chain = SerialChain::new(&robot.tree, &points, &motors, &robot.rest);
    let desk = table.min(at(spec.shoulder).y + LOWEST_DESK * reach);
    DeskArm {
        side: spec.side,
        base: Vec3::new(at(first).x, desk, at(first).z),
        reach,
        floor: table - FINGER_MARGIN,
        scale: spec.scale,
        can_point: pointing.is_some(),
        roll: variable_of(palm).zip(roll_sense),
        elbow: variable_of(spec.elbow),
        palm,
        outline,
        ik: Ik::new(chain, motors.iter().map(|&motor| robot.motor(motor).range).collect()),
        motors,
    }
}

/// The shape, pressed back so that it reaches no further along a unit vector than `end` is.
fn cut_off(shape: &Convex, end: Vec3, along: Vec3) -> Convex {
    let excess = |corner: &Vec3| ((corner - end).dot(&along) + shape.radius()).max(0.0);
    let corners = shape.corners().iter().map(|corner| corner - along * excess(corner));
    Convex::new(corners.collect(), shape.radius())
}
