//! The two builders of a [`Description`], `from_chains` and `from_urdf`, and what they share.

mod balance;
mod desk_arm;
pub mod from_chains;
pub mod from_urdf;
mod stance;
pub mod standby;

use std::collections::HashMap;

use super::description::Description;
use super::gripper::Gripper;
use super::joint_positions::JointPositions;
use super::limb::{Limb, LimbLayout, TrunkJoint};
use super::motor::Motor;
use super::tree::Tree;
use crate::config::{Config, PoseAngle};
use crate::skeleton::Side;

/// Settles the start pose, the rest pose and the limbs, and leaves the other fields to the builder.
/// `hanging` gives the angles that `[rest]` does not, and the limbs' home pose.
fn assemble(
    config: &Config,
    motors: Vec<Motor>,
    tree: Tree,
    (limbs, trunk): (Vec<LimbLayout>, Vec<TrunkJoint>),
    hanging: &JointPositions,
) -> Description {
    let pose = |given: &HashMap<String, PoseAngle>, otherwise: &JointPositions| {
        let angle = |(motor, &default): (&Motor, &f64)| {
            let given = given.get(&motor.name.to_lowercase());
            motor.range.limit(given.map_or(default, |angle| angle.radians))
        };
        JointPositions::from_iter(motors.iter().zip(otherwise.angles()).map(angle))
    };
    let (home, rest) = (pose(&HashMap::new(), hanging), pose(&config.rest, hanging));
    let (start, mut upright) = (pose(&config.start, &rest), rest.clone());
    trunk.iter().for_each(|joint| upright[joint.motor] = motors[joint.motor.0].zero_angle());
    let limb = |layout| Limb::new(layout, &tree, &motors, &upright, &home);
    let limbs = limbs.into_iter().map(limb).collect();
    let grippers =
        Side::BOTH.into_iter().filter_map(|side| Gripper::find(config, &motors, side)).collect();
    Description {
        motors,
        tree: tree.into(),
        limbs,
        trunk,
        grippers,
        start,
        rest,
        ..Default::default()
    }
}
