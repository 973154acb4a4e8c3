//! Where on its axis each joint is.
//!
//! A CAD program puts a joint's frame anywhere along its axis, so the frame's origin says nothing of
//! where a shoulder or an elbow is. The axes do: a joint's centre is the point of its axis that is
//! nearest, by least squares, to the axes before and after it. Parallel axes have no nearest point,
//! so the next joint's centre stands in for its axis, and for a last joint the middle of its body.

use nalgebra::Isometry3;

use super::Urdf;
use super::body::RigidBody;
use crate::geometry::place;
use crate::skeleton::Vec3;

/// The cosine between two axes, to this power, is how parallel they count: 0.7 at 12°, 0.1 at 30°.
const PARALLEL_POWER: i32 = 16;

/// Sets the centre of every joint that turns. Call it before any shape is estimated.
pub fn locate(urdf: &mut Urdf) {
    let reaches = reaches(urdf);
    // A gear or a camera beside a limb does not show where the limb goes on.
    let main_joints = |body: &RigidBody| {
        let longest = body.next.iter().map(|&(link, _)| reaches[link]).fold(0.0, f64::max);
        let is_main = |(link, _): &(usize, Isometry3<f64>)| reaches[*link] >= longest / 2.0;
        Vec::from_iter(body.next.iter().copied().filter(is_main))
    };
    for link in Vec::from_iter(urdf.body_roots().skip(1)).into_iter().rev() {
        let axis_of = |link: usize| urdf.links[link].joint.axis.into_inner();
        let (own_axis, mut weighted_sum, mut total_weight) = (axis_of(link), 0.0, 0.0);
        // Adds the distance from a line to the least-squares fit. With no direction, it is a point.
        let mut stay_near = |point: Vec3, direction: Vec3, weight: f64| {
            let across = own_axis - direction * direction.dot(&own_axis);
            weighted_sum += weight * across.dot(&point);
            total_weight += weight * across.dot(&own_axis);
        };
        let previous = urdf.body_root(urdf.links[link].parent.unwrap_or(0));
        // Where the limbs fork, as at a chest or a palm, the axis before belongs to none of them.
        if let [(only, frame)] = main_joints(&urdf.body(previous))[..]
            && only == link
            && previous != 0
        {
            let frame = frame.inverse();
            stay_near(frame.translation.vector, frame * axis_of(previous), 1.0);
        }
        let body = urdf.body(link);
        let next = main_joints(&body);
        for &(joint, frame) in &next {
            let (centre, axis) =
                (place(&frame, urdf.links[joint].joint.centre), frame * axis_of(joint));
            let share = 1.0 / next.len() as f64;
            stay_near(centre, axis, share);
            stay_near(centre, Vec3::zeros(), share * axis.dot(&own_axis).powi(PARALLEL_POWER));
        }
        if let Some(middle) = middle(&body, own_axis).filter(|_| next.is_empty()) {
            stay_near(middle, Vec3::zeros(), 1.0);
        }
        // If nothing tells, the centre stays at the origin.
        if total_weight >= 0.05 {
            urdf.links[link].joint.centre = own_axis * weighted_sum / total_weight;
        }
    }
}

/// A point that is level with the body's middle along the axis: by its mass, else by its shapes,
/// else by the frame that is furthest out.
fn middle(body: &RigidBody, axis: Vec3) -> Option<Vec3> {
    let extent = |way: Vec3| body.shapes().map(|shape| shape.extent(way)).reduce(f64::max);
    let frames = body.links[1..].iter().map(|(_, frame)| frame.translation.vector);
    (body.centre_of_mass())
        .or_else(|| Some(axis * (extent(axis)? - extent(-axis)?) / 2.0))
        .or_else(|| frames.max_by(|a, b| a.norm().total_cmp(&b.norm())))
}

/// For each link, roughly how far all that it carries reaches from it.
fn reaches(urdf: &Urdf) -> Vec<f64> {
    let mut reaches = vec![0.0_f64; urdf.links.len()];
    for (number, link) in urdf.links.iter().enumerate().rev() {
        let corners = link.shapes.iter().map(|shape| shape.tip().norm() + shape.radius());
        let by_mass = link.centre_of_mass().map(|centre| 2.0 * centre.norm());
        reaches[number] = corners.chain(by_mass).fold(reaches[number], f64::max);
        if let Some(parent) = link.parent {
            let step = link.joint.origin.translation.vector.norm();
            reaches[parent] = reaches[parent].max(step + reaches[number]);
        }
    }
    reaches
}
