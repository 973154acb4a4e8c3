//! Recognising an SO-100 or SO-101 in any URDF, and how its joints there stand to LeRobot's.
//!
//! LeRobot's file does not say which way a servo turns its joint. On these arms that is fixed by
//! the design: a rising value turns the base clockwise seen from above, bends the next three joints
//! forwards and down, and rolls the gripper clockwise seen from its fingers. LeRobot's zero is the
//! pose with the upper arm up, the forearm and the gripper forwards, and the moving jaw on top.
//! Their URDFs differ in both, so the axes and the zero pose are compared with these.

use super::pairing::links_of;
use crate::config::{ArmSpec, Config};
use crate::robot::{LinkPoint, PlacedUrdf};
use crate::skeleton::Vec3;

/// Metres from the base's axis forwards to the shoulder's, and then from axis to axis.
const LENGTHS: [f64; 3] = [0.0305, 0.116, 0.135];
const LENGTH_TOLERANCE: f64 = 0.006;
/// Degrees above the horizontal of the upper arm, the forearm and the gripper at LeRobot's zero.
const ELEVATIONS: [f64; 3] = [76.0, 2.0, 0.0];
/// Degrees within which two directions are the same.
const ANGLE_TOLERANCE: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoJoint {
    /// 1 if the servo's value rises with the URDF's angle, else -1.
    pub sign: f64,
    pub has_lerobots_zero: bool,
}

/// The five joints from the base outwards. `None` for an arm of another shape or size.
pub fn recognise(config: &Config, arm: &ArmSpec) -> Option<[SoJoint; 5]> {
    let given = config.urdf.as_ref()?;
    let (zero, up) = (PlacedUrdf::at_zero(&given.urdf), given.up);
    let axis = |link| Axis { centre: zero.at(link), direction: zero.axis(link) };
    let [pan, lift, elbow, wrist, roll] = links_of(config, arm)?.map(axis);
    let across = |vector: Vec3, axis: Vec3| vector - axis * vector.dot(&axis);
    let in_plane = |from: &Axis, to: &Axis| across(to.centre - from.centre, lift.direction);
    let bones =
        [across(in_plane(&pan, &lift), up), in_plane(&lift, &elbow), in_plane(&elbow, &wrist)];
    if bones
        .iter()
        .zip(LENGTHS)
        .any(|(bone, length)| (bone.norm() - length).abs() > LENGTH_TOLERANCE)
    {
        return None;
    }
    let forward = bones[0].normalize();
    let left = up.cross(&forward);
    let hand = zero.point(LinkPoint { link: arm.hand.0, offset: arm.hand.1 });
    let fingers = roll.direction * (hand - wrist.centre).dot(&roll.direction).signum();

    let elevation = |bone: Vec3| bone.dot(&up).atan2(bone.dot(&forward)).to_degrees();
    let found = [bones[1], bones[2], fingers].map(elevation);
    let [upper_arm, forearm, gripper] = [0, 1, 2].map(|bone| found[bone] - ELEVATIONS[bone]);
    let is_level =
        |degrees: f64| ((degrees + 180.0).rem_euclid(360.0) - 180.0).abs() < ANGLE_TOLERANCE;
    let jaw = arm.gripper.as_ref().and_then(|gripper| config.motor(&gripper.motor).ok()?.joint);
    let is_jaw_on_top = jaw.map(|(link, _)| axis(link)).is_some_and(|jaw| {
        jaw.sign_along(left).is_some()
            && (jaw.centre - roll.centre).dot(&fingers.cross(&left)) > 0.0
    });
    let joint = |axis: &Axis, rising: Vec3, has_lerobots_zero| {
        Some(SoJoint { sign: axis.sign_along(rising)?, has_lerobots_zero })
    };
    Some([
        joint(&pan, -up, true)?,
        joint(&lift, left, is_level(upper_arm))?,
        joint(&elbow, left, is_level(forearm - upper_arm))?,
        joint(&wrist, left, is_level(gripper - forearm))?,
        joint(&roll, -across(fingers, left), is_jaw_on_top)?,
    ])
}

/// A joint's axis in the URDF's frame, with every joint at its zero.
struct Axis {
    centre: Vec3,
    direction: Vec3,
}

impl Axis {
    /// 1 if it points that way, and -1 if it points the opposite way.
    fn sign_along(&self, way: Vec3) -> Option<f64> {
        let cosine = self.direction.dot(&way);
        (cosine.abs() > ANGLE_TOLERANCE.to_radians().cos()).then(|| cosine.signum())
    }
}
