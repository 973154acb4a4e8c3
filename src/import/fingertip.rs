//! Where a finger ends: by its shapes, else by a frame on it, else by how its mass is spread.

use super::zero_pose::ZeroPose;
use crate::robot::LinkPoint;
use crate::skeleton::Vec3;

/// The tip is the middle of the corners that are at least this share as far out as the furthest.
const TIP: f64 = 0.95;
/// Standard deviations of its mass from a finger's centre to its tip: 1.7 for a bar, 2.8 for a wedge.
const SPREAD: f64 = 2.5;

#[derive(Clone, Copy, Debug)]
pub struct Fingertip {
    pub point: LinkPoint,
    /// Whether neither a shape nor a frame shows it.
    pub is_estimated: bool,
}

/// The tip of the finger that begins at `root`: its end that is furthest `from` a point.
pub fn of_finger(zero: &ZeroPose, root: usize, from: Vec3) -> Option<Fingertip> {
    let links = || zero.links_below(root);
    let frames = links().filter(|&link| zero.is_frame(link)).map(LinkPoint::origin_of);
    let is_away = |frame: &LinkPoint| (zero.point(*frame) - zero.at(root)).norm() > 0.005;
    let given = by_shapes(zero, links(), from).or(furthest(zero, frames.filter(is_away), from));
    let by_mass = || furthest(zero, links().filter_map(|link| by_mass(zero, link, from)), from);
    Some(Fingertip { point: given.or_else(by_mass)?, is_estimated: given.is_none() })
}

/// The end of those links' shapes that is furthest `from` a point.
pub fn by_shapes(
    zero: &ZeroPose,
    links: impl Iterator<Item = usize>,
    from: Vec3,
) -> Option<LinkPoint> {
    let end_of = |link: usize| {
        let from = zero.on_link(link, from).offset;
        let way = |point: Vec3| point.try_normalize(1e-9).unwrap_or_default();
        let corners = zero.given_shapes(link).iter().flat_map(|shape| {
            // A sphere's or a capsule's radius is its own. A hull's only pads it.
            let radius = if shape.corners().len() <= 2 { shape.radius() } else { 0.0 };
            shape.corners().iter().map(move |it| it - from + way(it - from) * radius)
        });
        let most = corners.clone().map(|corner| corner.norm()).reduce(f64::max)?;
        let tip = corners.filter(|corner| corner.norm() >= TIP * most);
        let way = way(tip.clone().sum());
        let length = tip.map(|corner| corner.dot(&way)).fold(0.0, f64::max);
        Some(LinkPoint { link, offset: from + way * length })
    };
    furthest(zero, links.filter(|&link| !zero.is_frame(link)).filter_map(end_of), from)
}

/// The variance of mass along a body's length is (trace(I) / 2 − its least principal moment) / m.
fn by_mass(zero: &ZeroPose, link: usize, from: Vec3) -> Option<LinkPoint> {
    let (inertial, joint) = (zero.urdf.links[link].inertial?, &zero.urdf.links[link].joint);
    // Many files leave the centre of mass at the link's origin.
    let centre = Some(inertial.origin.translation.vector).filter(|it| it.norm() > 0.001)?;
    let way = (centre - zero.on_link(link, from).offset).try_normalize(1e-6)?;
    let least = inertial.inertia.try_symmetric_eigen(f64::EPSILON, 100)?.eigenvalues.min();
    let variance = (inertial.inertia.trace() / 2.0 - least) / inertial.mass;
    // An inertia that is only a placeholder gives no length, so the finger is taken for a wedge.
    let before = (centre - joint.centre).norm();
    let is_plausible = |beyond: &f64| (0.3 * before..4.0 * before).contains(beyond);
    let beyond = Some(SPREAD * variance.sqrt()).filter(is_plausible).unwrap_or(2.0 * before);
    Some(LinkPoint { link, offset: centre + way * beyond })
}

pub fn furthest(
    zero: &ZeroPose,
    points: impl Iterator<Item = LinkPoint>,
    from: Vec3,
) -> Option<LinkPoint> {
    let distance = |point: &LinkPoint| (zero.point(*point) - from).norm();
    points.max_by(|a, b| distance(a).total_cmp(&distance(b)))
}
