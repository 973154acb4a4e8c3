//! The end of an arm: its wrist, the point between its fingers, and its tool's frame.

use super::zero_pose::{ZeroPose, nearest_axis};
use crate::robot::LinkPoint;
use crate::skeleton::Vec3;
use crate::urdf::JointKind;

/// The fingers of one gripper are at least this share as long as each other.
const LIKE_LENGTH: f64 = 0.6;

/// The point of the palm that is between the fingertips, or `tip` if the arm has no gripper.
pub fn grip(zero: &ZeroPose, elbow: usize, tip: LinkPoint) -> LinkPoint {
    // If the tip is a fixed jaw's, the finger is among the joints that its link carries.
    let links = 1..zero.urdf.links.len();
    let jaws =
        links.filter(|&link| moves(zero, link) && zero.palm_of(link) == zero.carrier(tip.link));
    let mut fingertips = [tip].into_iter().chain(jaws.map(|link| zero.far_end(link)));
    fingertips.find_map(|fingertip| between_fingers(zero, elbow, fingertip)).unwrap_or(tip)
}

fn between_fingers(zero: &ZeroPose, elbow: usize, tip: LinkPoint) -> Option<LinkPoint> {
    let past_elbow = zero.urdf.ancestors(tip.link).take_while(|&link| link != elbow);
    let joints = Vec::from_iter(past_elbow.filter(|&link| moves(zero, link)));
    joints.iter().rev().find_map(|&finger| {
        let others = other_fingertips(zero, finger, tip);
        let middle = (zero.point(tip) + others.iter().sum::<Vec3>()) / (1 + others.len()) as f64;
        let palm = zero.urdf.links[finger].parent.filter(|_| !others.is_empty())?;
        Some(zero.on_link(palm, middle))
    })
}

/// The ends of what sticks out beside the finger that begins at that joint and ends at `tip`: the
/// palm's other fingers, or the fixed jaw against which a single one closes.
fn other_fingertips(zero: &ZeroPose, finger: usize, tip: LinkPoint) -> Vec<Vec3> {
    let urdf = zero.urdf;
    let palm = zero.palm_of(finger);
    let from_palm = |point: &Vec3| (point - zero.at(palm)).norm();
    let furthest =
        |points: Vec<Vec3>| points.into_iter().max_by(|a, b| from_palm(a).total_cmp(&from_palm(b)));
    let (end, along) = (zero.point(tip), zero.point(tip) - zero.at(finger));

    let is_sibling =
        |&joint: &usize| joint != finger && moves(zero, joint) && zero.palm_of(joint) == palm;
    let fingertip = |joint: usize| {
        let solids = zero.links_below(joint).filter(|&link| zero.is_solid(link));
        let other = furthest(solids.map(|link| zero.point(zero.far_end(link))).collect())?;
        let length = (other - zero.at(joint)).norm() / along.norm();
        let is_alike = (LIKE_LENGTH..1.0 / LIKE_LENGTH).contains(&length);
        (is_alike && from_palm(&other) > LIKE_LENGTH * from_palm(&end)).then_some(other)
    };
    let fingertips =
        Vec::from_iter(zero.links_below(palm).skip(1).filter(is_sibling).filter_map(fingertip));
    let swings = !urdf.links[finger].turns() || zero.lever(finger, end) > along.norm() / 2.0;
    if !fingertips.is_empty() || !swings || zero.carrier(tip.link) != finger {
        return fingertips;
    }
    let parts = zero.links_below(palm).filter(|&link| zero.carrier(link) == palm);
    let corners = parts.flat_map(|link| {
        let corners = zero.given_shapes(link).iter().flat_map(|shape| shape.corners());
        corners.map(move |&offset| zero.point(LinkPoint { link, offset }))
    });
    let fixed_jaw = furthest(corners.collect());
    let reaches =
        |jaw: &Vec3| (jaw - zero.at(finger)).dot(&along) > LIKE_LENGTH * along.norm_squared();
    Vec::from_iter(fixed_jaw.filter(reaches))
}

/// A point that shows the forearm's line however the wrist is turned: the wrist's first hinge, else
/// the end of the axis that twists it, else a link that is fixed on that line, else the arm's `end`.
pub fn wrist(zero: &ZeroPose, elbow: usize, end: LinkPoint, upper_arm: f64) -> LinkPoint {
    /// Radians from the way between the elbow and the arm's end.
    const IN_LINE: f64 = 0.35;
    let urdf = zero.urdf;
    let from_elbow = |link: usize| zero.at(link) - zero.at(elbow);
    let whole = zero.point(end) - zero.at(elbow);
    let least = 0.45 * whole.norm().min(upper_arm);
    let far = zero
        .links_below(elbow)
        .filter(|&link| from_elbow(link).norm() > least)
        .filter(|&link| urdf.is_below(end.link, zero.carrier(link)));
    let is_hinge = |&link: &usize| {
        zero.is_revolute(link) && zero.lever(link, zero.at(elbow)) > 0.6 * from_elbow(link).norm()
    };
    if let Some(hinge) = far.clone().find(is_hinge) {
        return LinkPoint::at_joint(urdf, hinge);
    }
    let mut past_elbow = urdf.ancestors(end.link).take_while(|&link| link != elbow);
    let twists = |&link: &usize| {
        urdf.links[link].turns() && zero.axis(link).cross(&whole.normalize()).norm() < IN_LINE
    };
    if let Some(twist) = past_elbow.find(twists) {
        let along = zero.axis(twist).dot(&(zero.point(end) - zero.at(twist)));
        return zero.on_link(twist, zero.at(twist) + zero.axis(twist) * along);
    }
    let off_line = |&link: &usize| from_elbow(link).angle(&whole);
    let fixed = far.filter(|link| !moves(zero, *link) && off_line(link) < IN_LINE);
    fixed.min_by(|a, b| off_line(a).total_cmp(&off_line(b))).map_or(end, LinkPoint::origin_of)
}

/// The frame that the maker put at the very `end`, if there is one that no finger carries.
pub fn tool_frame(zero: &ZeroPose, elbow: usize, end: LinkPoint) -> Option<LinkPoint> {
    let reach = (zero.point(end) - zero.at(elbow)).norm();
    let miss = |&link: &usize| (zero.at(link) - zero.point(end)).norm();
    let is_frame =
        |&link: &usize| zero.is_frame(link) && zero.carrier(link) == zero.carrier(end.link);
    let nearest =
        (0..zero.urdf.links.len()).filter(is_frame).min_by(|a, b| miss(a).total_cmp(&miss(b)));
    nearest.filter(|link| miss(link) < 0.25 * reach).map(LinkPoint::origin_of)
}

/// The way that the fingers point, in the frame of the `tip`'s link: along the axis of a last joint
/// that rolls them, else along an axis of that frame, else straight from the last joint.
pub fn pointing(zero: &ZeroPose, last_joint: usize, tip: LinkPoint) -> Vec3 {
    /// The cosine of 25°.
    const IN_LINE: f64 = 0.9;
    let mut joints = zero.joints_above(last_joint).map(|joint| zero.point(tip) - zero.at(joint));
    let way = joints.find_map(|way| way.try_normalize(0.01)).unwrap_or(zero.axis(last_joint));
    let [way, roll] =
        [way, zero.axis(last_joint)].map(|it| zero.frame(tip.link).inverse_transform_vector(&it));
    let roll = roll * roll.dot(&way).signum();
    let way = if roll.dot(&way) > IN_LINE { roll } else { way };
    let least = if way == roll { 0.9999 } else { IN_LINE };
    if way.amax() > least { nearest_axis(way) } else { way }
}

/// Whether the link's joint turns or slides.
fn moves(zero: &ZeroPose, link: usize) -> bool {
    zero.urdf.links[link].joint.kind != JointKind::Fixed
}
