//! The tree that a URDF describes. Its links keep their numbers.

use nalgebra::Isometry3;

use super::stance::Stance;
use super::{Link, LinkPoint, Part, Revolute, Shape, Tree};
use crate::config::{ArmSpec, Config, TrunkSpec, UrdfConfig};
use crate::robot::joint_positions::{JointPositions, MotorIndex};
use crate::robot::kinematics::Kinematics;
use crate::robot::limb::{Bone, LimbLayout, TrunkJoint};
use crate::robot::model::Structure;
use crate::robot::motor::{self, Motor};
use crate::robot::rotation::Rotation;
use crate::skeleton::{Joint, Side, Vec3};
use crate::text::Problems;
use crate::urdf::{JointKind, Urdf};

/// The cosine of 45°: how nearly two directions must agree.
const ALIGNED: f64 = 0.7;
/// The cosine of 60°: how nearly the line of the shoulders must point to the left.
const ON_THE_LEFT: f64 = 0.5;
/// Metres: room for a gripper and the collision margin.
const HAND_ABOVE_TABLE: f64 = 0.05;

impl LinkPoint {
    /// The centre of the joint that leads to a link.
    pub fn at_joint(urdf: &Urdf, link: usize) -> Self {
        Self { link, offset: urdf.links[link].joint.centre }
    }
}

impl Tree {
    /// In the URDF's own frame. `motor_of` gives the motor of the joint that leads to a link; a
    /// joint that has none is fixed where it would be held.
    pub fn from_urdf(urdf: &Urdf, motor_of: impl Fn(usize) -> Option<MotorIndex>) -> Self {
        let mut tree = Self::default();
        for (number, (link, name)) in urdf.links.iter().zip(urdf.link_names()).enumerate() {
            let (leader, ratio, offset) = match link.joint.kind {
                JointKind::Mimic { link, multiplier, offset } => (link, multiplier, offset),
                _ => (number, 1.0, 0.0),
            };
            let (axis, limits) = (link.joint.axis, urdf.links[leader].limits());
            let joint = limits.and(motor_of(leader)).map(|motor| Revolute { axis, motor, ratio });
            let held = limits.filter(|_| joint.is_none()).map_or(0.0, |limits| limits.zero());
            let origin = link.joint.origin * Isometry3::rotation(axis.scale(offset + ratio * held));
            tree.links.push(Link { parent: link.parent, origin, joint });
            let part = Part::Link(name.into());
            let shape = |convex| Shape { link: number, part: part.clone(), convex };
            tree.shapes.extend(link.shapes.iter().cloned().map(shape));
        }
        tree
    }
}

pub fn build(config: &Config, given: &UrdfConfig, motors: &[Motor]) -> Result<Structure, Problems> {
    let mut problems = config.document.problems();
    let motor_of = |link: usize| motor::find(motors, &given.urdf.links[link].joint.motor);
    let mut tree = Tree::from_urdf(&given.urdf, motor_of);
    let hanging: JointPositions = motors.iter().map(|motor| motor.found_angle).collect();
    let robot_from_urdf = robot_frame(given, &Kinematics::new(&tree, &hanging), &mut problems);
    tree.links[0].origin = robot_from_urdf;
    let stance = Stance { config, given, motors, pose: &hanging };
    let bearing = stance.bearing_motors(&tree);
    let lowest = stance.lowest_point(&tree);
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
    let table = table.or(lowest.filter(|&depth| depth > 0.0));
    table.into_iter().for_each(|depth| tree.add_table(depth));
    let table = table.unwrap_or(f64::INFINITY);
    let lowest_hand = table - HAND_ABOVE_TABLE;

    let upright = Kinematics::new(&tree, &hanging);
    let trunk_joint = |spec: &TrunkSpec| {
        let TrunkSpec { movement, motor: name, line, limit } = spec;
        let (link, motor) = (given.urdf.link_of_motor(name)?, motor::find(motors, name)?);
        let along = (upright.frame(link) * given.urdf.links[link].joint.axis).dot(&movement.axis());
        if along.abs() < ALIGNED {
            let movement: &str = movement.into();
            problems.add(*line, format!("{name} has the wrong axis to {movement}. Name another"));
        }
        Some(TrunkJoint { motor, movement: *movement, sign: along.signum(), limit: *limit })
    };
    let trunk = config.trunk.iter().filter_map(trunk_joint).collect();
    let limbs =
        Vec::from_iter(given.arms.iter().map(|arm| layout(&given.urdf, arm, motors, lowest_hand)));
    for (arm, limb) in given.arms.iter().zip(&limbs) {
        let length = |ends: &[LinkPoint]| (upright.point(ends[1]) - upright.point(ends[0])).norm();
        if limb.points.windows(2).any(|ends| length(ends) < 0.005) {
            problems.add(arm.line, "its shoulder, elbow and hand must be apart. Correct one");
        }
    }
    problems.or(Structure { tree, limbs, trunk, hanging, table: Some(table), bearing })
}

fn robot_frame(given: &UrdfConfig, placed: &Kinematics, problems: &mut Problems) -> Isometry3<f64> {
    let shoulder = |arm: &ArmSpec| placed.point(LinkPoint::at_joint(&given.urdf, arm.shoulder));
    let shoulders = Vec::from_iter(given.arms.iter().map(shoulder));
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
    let axes = Rotation { x: left, y: -given.up, z: given.up.cross(&left) };
    let middle = shoulders.iter().sum::<Vec3>() / shoulders.len() as f64;
    Isometry3::from_parts(middle.into(), axes.quaternion()).inverse()
}

fn layout(urdf: &Urdf, arm: &ArmSpec, motors: &[Motor], lowest_hand: f64) -> LimbLayout {
    let [shoulder, elbow, hand] = [Joint::LeftShoulder, Joint::LeftElbow, Joint::LeftHand]
        .map(|left| if arm.side == Side::Left { left } else { left.opposite() });
    let bone = |from, to, sign| Bone { from, to, sign };
    LimbLayout {
        reference: [bone(Joint::Head, Joint::Neck, -1.0), bone(Joint::Neck, shoulder, 1.0)],
        bones: vec![bone(shoulder, elbow, 1.0), bone(elbow, hand, 1.0)],
        points: vec![
            LinkPoint::at_joint(urdf, arm.shoulder),
            LinkPoint::at_joint(urdf, arm.elbow),
            LinkPoint { link: arm.hand.0, offset: arm.hand.1 },
        ],
        motors: arm.motors.iter().filter_map(|name| motor::find(motors, name)).collect(),
        follows_hand: arm.follows_hand,
        lowest_hand,
    }
}
