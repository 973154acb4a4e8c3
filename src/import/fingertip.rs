//! Where a finger ends: by its shapes, or else by how its mass is spread.

use super::zero_pose::ZeroPose;
use crate::robot::LinkPoint;
use crate::skeleton::Vec3;

/// The tip is the middle of the corners that are at least this share as far out as the furthest.
const TIP: f64 = 0.95;
/// Standard deviations of its mass from a finger's centre to its tip: 1.7 for a bar, 2.8 for a wedge.
const SPREAD: f64 = 2.3;

/// The end of those links that is furthest `from` a point.
pub fn fingertip(zero: &ZeroPose, links: impl Iterator<Item = usize>, from: Vec3) -> LinkPoint {
    let ends = links.map(|link| end_of(zero, link, zero.on_link(link, from).offset));
    let distance = |end: &LinkPoint| (zero.point(*end) - from).norm();
    ends.max_by(|a, b| distance(a).total_cmp(&distance(b))).expect("a finger has a link")
}

/// All is in the link's frame.
fn end_of(zero: &ZeroPose, link: usize, from: Vec3) -> LinkPoint {
    let corners = zero.given_shapes(link).iter().flat_map(|shape| {
        let outwards = move |corner: &Vec3| (corner - from).try_normalize(1e-9).unwrap_or_default();
        shape.corners().iter().map(move |corner| corner + outwards(corner) * shape.radius())
    });
    let distance = |corner: &Vec3| (corner - from).norm();
    let furthest = corners.clone().map(|corner| distance(&corner)).reduce(f64::max);
    let by_shapes = furthest.map(|furthest| {
        let tip = Vec::from_iter(corners.filter(|corner| distance(corner) >= TIP * furthest));
        let middle = tip.iter().sum::<Vec3>() / tip.len() as f64 - from;
        let way = middle.try_normalize(1e-9).unwrap_or_default();
        from + way * tip.iter().map(|corner| (corner - from).dot(&way)).fold(0.0, f64::max)
    });
    let offset = by_shapes.or_else(|| by_mass(zero, link, from));
    LinkPoint { link, offset: offset.unwrap_or(zero.urdf.links[link].joint.centre) }
}

/// The variance of mass along a unit vector u is (trace(I) / 2 − uᵀ I u) / m.
fn by_mass(zero: &ZeroPose, link: usize, from: Vec3) -> Option<Vec3> {
    let own = &zero.urdf.links[link];
    let inertial = own.inertial.filter(|_| own.is_estimated)?;
    // Many files leave the centre of mass at the link's origin.
    let centre = own.centre_of_mass().filter(|centre| centre.norm() > 0.001)?;
    let way = (centre - from).try_normalize(1e-6)?;
    let along = inertial.origin.inverse_transform_vector(&way);
    let variance =
        (inertial.inertia.trace() / 2.0 - along.dot(&(inertial.inertia * along))) / inertial.mass;
    // An inertia that is only a placeholder gives no finger's length.
    let before = (centre - own.joint.centre).norm();
    let beyond =
        Some(SPREAD * variance.sqrt()).filter(|it| (0.3 * before..4.0 * before).contains(it));
    Some(centre + way * beyond.unwrap_or(before))
}
