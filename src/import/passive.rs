//! The joints that need no motor of their own: gears, bearings, the rods of a linkage, and wheels.
//!
//! A URDF does not mark them. Such a part is a dead end beside another joint, and no joint mimics it.
//! A wheel is balanced about its axis and has no limits. A rod is light and has no limits. A gear
//! or a bearing is balanced, light and small.

use super::Findings;
use super::gripper::Gripper;
use super::zero_pose::ZeroPose;
use crate::geometry::Convex;
use crate::robot::LinkPoint;
use crate::urdf::JointKind;

/// A light part has less than this share of the robot's mass.
const LIGHT: f64 = 0.01;
/// These are shares of an arm's length: the radius of a small part, and how far from its axis a
/// balanced one has its middle.
const SMALL: f64 = 0.12;
const BALANCED: f64 = 0.01;

/// The links that those joints lead to.
pub fn find(zero: &ZeroPose, found: &Findings) -> Vec<usize> {
    let urdf = zero.urdf;
    let (_, arm) = &found.arms[0];
    let elbow = zero.at(arm.elbow);
    let arm_length = (elbow - zero.at(arm.shoulder)).norm() + (zero.point(arm.tip) - elbow).norm();
    let mass = |joint: usize| -> f64 {
        zero.links_below(joint).filter_map(|link| Some(urdf.links[link].inertial?.mass)).sum()
    };
    let is_endless =
        |joint: usize| urdf.links[joint].limits().is_some_and(|limits| !limits.are_given);
    let has_limits = !zero.joints_below(0).all(is_endless);
    let whole_mass = mass(0);

    let has_signs = |joint: usize| {
        let body = urdf.body(joint);
        let centre = urdf.links[joint].joint.centre;
        let radius = |shape: Convex| {
            let corners = shape.corners().iter().map(|corner| (corner - centre).norm());
            corners.fold(0.0, f64::max) + shape.radius()
        };
        let is_small = body.shapes().all(|shape| radius(shape) < SMALL * arm_length);
        let is_light = if whole_mass > 0.0 { mass(joint) < LIGHT * whole_mass } else { is_small };
        let middle = body.centre_of_mass().map(|offset| LinkPoint { link: joint, offset });
        let middle = zero.point(middle.unwrap_or(zero.far_end(joint)));
        let is_balanced = zero.lever(joint, middle) < BALANCED * arm_length;
        let is_mimicked = urdf.links.iter().any(
            |other| matches!(other.joint.kind, JointKind::Mimic { link, .. } if link == joint),
        );
        // Where the file gives no joint any limits, their lack tells no rod from a finger.
        let is_wheel_or_rod = is_endless(joint) && (is_balanced || (is_light && has_limits));
        !is_mimicked && (is_wheel_or_rod || (is_balanced && is_light && is_small))
    };
    let is_dead_end = |joint: usize| {
        let body = urdf.body(urdf.body_root(urdf.links[joint].parent.unwrap_or(0)));
        let aims_an_arm = found.following().any(|link| urdf.is_below(link, joint))
            || found.arms.iter().any(|(_, arm)| urdf.is_below(arm.tip.link, joint));
        let grips = |it: &Gripper| it.joint == joint;
        // The crank of fingers that slide is beside them.
        let is_beside = |it: &Gripper| urdf.body_root(it.tip.point.link) == body.links[0].0;
        (body.next.len() > 1 || found.grippers().any(is_beside))
            && !aims_an_arm
            && !found.grippers().any(grips)
    };
    let is_mechanism =
        |&first: &usize| is_dead_end(first) && zero.joints_below(first).all(has_signs);
    let mechanisms = Vec::from_iter(zero.joints_below(0).filter(is_mechanism));
    let is_passive = |&joint: &usize| mechanisms.iter().any(|&first| urdf.is_below(joint, first));
    zero.joints_below(0).filter(is_passive).collect()
}
