//! The description that a URDF gives. Its links keep their numbers.

use nalgebra::{Isometry3, UnitQuaternion};

use super::stance::Stance;
use super::{assemble, desk_arm, standby};
use crate::config::{ArmSpec, Config, TrunkSpec, UrdfConfig};
use crate::robot::collision::pairs;
use crate::robot::description::Description;
use crate::robot::joint_positions::JointPositions;
use crate::robot::limb::{Bone, LimbLayout, TrunkJoint};
use crate::robot::motor::{self, Motor};
use crate::robot::placed_urdf::PlacedUrdf;
use crate::robot::rotation::frame_of;
use crate::robot::tree::{LinkPoint, Tree};
use crate::skeleton::{Joint, Vec3};
use crate::text::Problems;
use crate::urdf::Urdf;

/// The cosine of 45°: how nearly two directions must agree.
const ALIGNED: f64 = 0.7;
/// The cosine of 60°: how nearly the line of the shoulders must point to the left.
const ON_THE_LEFT: f64 = 0.5;

/// A robot whose calibration `is_sample` is only shown, so it needs less care than a real one.
pub fn describe(
    config: &Config,
    given: &UrdfConfig,
    motors: Vec<Motor>,
    is_sample: bool,
) -> Result<Description, Problems> {
    let (urdf, mut problems) = (&*given.urdf, config.document.problems());
    let mut tree = Tree::with_motors(urdf, &motors);
    let found: JointPositions = motors.iter().map(|motor| motor.found_angle).collect();
    let robot_from_urdf = robot_frame(given, &PlacedUrdf::new(urdf, &tree, &found), &mut problems);
    tree.links[0].origin = robot_from_urdf;
    let placed = PlacedUrdf::new(urdf, &tree, &found);
    let stance = Stance { config, given, motors: &motors, pose: &found, placed: &placed };
    let bearing = stance.bearing_motors(&tree);
    stance.allow_for_unknown_turns(&mut tree, &mut problems);
    let table = given.table_top.map(|(height, _)| robot_from_urdf.translation.y - height);
    if table.is_some_and(|depth| depth <= 0.0) {
        let height = robot_from_urdf.translation.y;
        let message = format!(
            "the table's top is not below the shoulders, which are {height:.3} m up in the URDF\n  \
             Give its height there, which is most often 0, and not from the floor"
        );
        problems.add(given.table_top.map(|(_, line)| line), message);
    }
    // An arm that hangs from its base has no part below its shoulder, and stands on nothing.
    let table = table.or(stance.lowest_point().filter(|&depth| depth > 0.0));
    table.into_iter().for_each(|depth| tree.add_table(depth));
    let table = table.unwrap_or(f64::INFINITY);

    let trunk_joint = |spec: &TrunkSpec| {
        let TrunkSpec { movement, motor: name, line, limit } = spec;
        let (link, motor) = (urdf.link_of_motor(name)?, motor::find(&motors, name)?);
        let along = placed.axis(link).dot(&movement.axis());
        if along.abs() < ALIGNED {
            let movement: &str = movement.into();
            problems.add(*line, format!("{name} has the wrong axis to {movement}. Name another"));
        }
        Some(TrunkJoint { motor, movement: *movement, sign: along.signum(), limit: *limit })
    };
    let trunk = config.trunk.iter().filter_map(trunk_joint).collect();
    let limbs = Vec::from_iter(given.arms.iter().map(|arm| layout(urdf, arm, &motors)));
    for (arm, limb) in given.arms.iter().zip(&limbs) {
        let length = |ends: &[LinkPoint]| (placed.point(ends[1]) - placed.point(ends[0])).norm();
        if limb.points.windows(2).any(|ends| length(ends) < 0.005) {
            problems.add(arm.line, "its shoulder, elbow and hand must be apart. Correct one");
        }
    }
    problems.or(())?;

    let mut robot = assemble(config, motors, tree, (limbs, trunk), &found);
    for spec in given.arms.iter().filter(|arm| arm.follows_hand) {
        let arm = desk_arm::describe(&mut robot, urdf, spec, table);
        robot.desk_arms.push(arm);
    }
    let arm = &robot.limbs[0];
    // By default it is what 3.5° of sag is at the hand, within reason.
    robot.margin = given.collision_margin.unwrap_or((0.06 * arm.reach()).clamp(0.005, 0.03));
    (robot.forearm, robot.bearing) = (arm.lengths[1], bearing);
    robot.shapes_source = format!("its shapes in {}", urdf.file);
    robot.table_source = "tableTop in [urdf]".to_owned();
    robot.pairs = pairs::of_hulls(&robot, urdf, &found, is_sample);
    if let Some(poses) = standby::cleared(&robot, table, is_sample) {
        [robot.start, robot.rest] = poses;
        // The pairs' margins leave room for the rest pose.
        robot.pairs = pairs::of_hulls(&robot, urdf, &found, is_sample);
    }
    for arm in &mut robot.limbs {
        arm.home = arm.angles(if arm.follows_hand { &robot.start } else { &robot.rest });
    }
    Ok(robot)
}

fn robot_frame(given: &UrdfConfig, placed: &PlacedUrdf, problems: &mut Problems) -> Isometry3<f64> {
    let shoulders = Vec::from_iter(given.arms.iter().map(|arm| placed.at(arm.shoulder)));
    let left = given.up.cross(&given.facing).normalize();
    if let [on_left, on_right] = shoulders[..]
        && (on_left - on_right).normalize().dot(&left) < ON_THE_LEFT
    {
        problems.add(
            given.arms[0].line,
            "[left_arm] is not on the left of a robot that faces as [urdf] says\n  \
             To turn the robot round, remove this file and run init --from again with --facing",
        );
    }
    let axes = UnitQuaternion::from_basis_unchecked(&[left, -given.up, given.up.cross(&left)]);
    let middle = shoulders.iter().sum::<Vec3>() / shoulders.len() as f64;
    Isometry3::from_parts(middle.into(), axes).inverse()
}

fn layout(urdf: &Urdf, arm: &ArmSpec, motors: &[Motor]) -> LimbLayout {
    let [shoulder, elbow, hand] =
        [Joint::LeftShoulder, Joint::LeftElbow, Joint::LeftHand].map(|left| arm.side.joint(left));
    let bone = |from, to, sign| Bone { from, to, sign };
    LimbLayout {
        reference: [bone(Joint::Head, Joint::Neck, -1.0), bone(Joint::Neck, shoulder, 1.0)],
        frame: frame_of(-Vec3::y(), Vec3::x() * arm.side.sign())
            .expect("they are at a right angle"),
        bones: vec![bone(shoulder, elbow, 1.0), bone(elbow, hand, 1.0)],
        points: vec![
            LinkPoint::at_joint(urdf, arm.shoulder),
            LinkPoint::at_joint(urdf, arm.elbow),
            LinkPoint { link: arm.hand.0, offset: arm.hand.1 },
        ],
        motors: arm.motors.iter().filter_map(|name| motor::find(motors, name)).collect(),
        fold_and_twist: Vec::new(),
        follows_hand: arm.follows_hand,
    }
}
