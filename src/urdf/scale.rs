//! Whether the shapes suit the distances between the joints.
//!
//! Shapes that are far too small meet nothing, and those that are far too large always overlap and
//! are taken for neighbours. Either would switch the collision guard off.

use super::Urdf;
use super::body::RigidBody;
use super::geometry::mesh_name;
use super::xml::{Element, Mistake, Result};
use crate::geometry::Convex;

/// The least length of a body's shapes, as a share of the way to its next joint.
const LEAST_OF_SPAN: f64 = 0.15;
/// These are shares of the robot's size. Two joints that are nearer need no shape between them.
const SHORTEST_SPAN: f64 = 0.1;
const SHORTEST_MESH: f64 = 0.004;
const LONGEST_SHAPE: f64 = 3.0;
/// Metres. A file with less between its joints has no size to judge by.
const SMALLEST_ROBOT: f64 = 0.02;

/// Refuses meshes of an impossible size, given each link's first. Marks a link to be estimated if
/// its other shapes leave out most of the way between two joints.
pub fn check(urdf: &mut Urdf, meshes: &[Option<Element>]) -> Result<()> {
    let size = size(urdf);
    let mut too_short = Vec::new();
    for first in urdf.body_roots().filter(|_| size >= SMALLEST_ROBOT) {
        let body = urdf.body(first);
        let length = body.shapes().map(|shape| length(&shape)).sum::<f64>();
        // A link with no shape may be a mere frame between two joints whose axes cross.
        let span = if length > 0.0 { span(&body, first) } else { lever(urdf, &body, first) };
        let span = Some(span).filter(|&span| span >= SHORTEST_SPAN * size);
        let is_whole = body.links.iter().all(|&(link, _)| !urdf.links[link].is_estimated);
        let is_short = is_whole && span.is_some_and(|span| length < LEAST_OF_SPAN * span);
        let mut mesh_links = body.links.iter().filter_map(|&(link, _)| Some((link, meshes[link]?)));
        let longest =
            |link: usize| urdf.links[link].shapes.iter().map(self::length).fold(0.0, f64::max);
        let is_speck = is_whole && length < SHORTEST_MESH * size;
        if let Some((link, mesh)) = mesh_links
            .find(|&(link, _)| is_short || is_speck || longest(link) > LONGEST_SHAPE * size)
        {
            return Err(misfit(mesh, longest(link), span.filter(|_| is_short).unwrap_or(size)));
        }
        // A `world` link only places the robot.
        let is_mount = |link: usize| first == 0 && urdf.children(link).count() == 1;
        let is_on_the_way = |&link: &usize| {
            !is_mount(link) && body.next.iter().any(|&(next, _)| urdf.is_below(next, link))
        };
        if is_short {
            too_short.extend(body.links.iter().map(|&(link, _)| link).filter(is_on_the_way));
        }
    }
    too_short.into_iter().for_each(|link| urdf.links[link].is_estimated = true);
    Ok(())
}

fn misfit(mesh: Element, length: f64, between_joints: f64) -> Mistake {
    let verdict = if length < between_joints { "small" } else { "large" };
    let [length, between_joints] = [length, between_joints].map(|metres| metres * 1000.0);
    mesh.mistake(format!(
        "the mesh {} is too {verdict}: {length:.1} mm long, where joints are {between_joints:.0} mm apart\n  \
         Correct its scale: 1 for a mesh in metres, 0.001 for millimetres, 0.0254 for inches. \
         Then run init --from again",
        mesh_name(mesh)
    ))
}

fn length(shape: &Convex) -> f64 {
    let bound = shape.bound();
    (bound.end - bound.start).norm() + 2.0 * bound.radius
}

/// The longest distance between two of a body's joints. The root has no joint of its own.
fn span(body: &RigidBody, first: usize) -> f64 {
    let next = body.next.iter().map(|(_, frame)| frame.translation.vector);
    let joints = Vec::from_iter(next.chain((first != 0).then(Default::default)));
    joints.iter().flat_map(|a| joints.iter().map(move |b| (a - b).norm())).fold(0.0, f64::max)
}

/// The longest distance between a body's own axis and that of a joint which it carries.
fn lever(urdf: &Urdf, body: &RigidBody, first: usize) -> f64 {
    let axis = urdf.links[first].joint.axis;
    let levers = body.next.iter().map(|(next, frame)| {
        let (step, next_axis) = (frame.translation.vector, frame * urdf.links[*next].joint.axis);
        let across = axis.cross(&next_axis).try_normalize(0.1);
        across.map_or(step.cross(&axis).norm(), |across| step.dot(&across).abs())
    });
    if first == 0 { span(body, first) } else { levers.fold(0.0, f64::max) }
}

/// The longest way from joint to joint: along one limb, or from the end of one to that of another.
fn size(urdf: &Urdf) -> f64 {
    let (mut onward, mut longest) = (vec![0.0_f64; urdf.links.len()], 0.0_f64);
    for first in urdf.body_roots().rev() {
        let next = urdf.body(first).next;
        for &(a, from) in &next {
            let from = from.translation.vector;
            onward[first] = onward[first].max(from.norm() + onward[a]);
            longest = longest.max(onward[a]);
            for &(b, to) in next.iter().filter(|&&(b, _)| b != a) {
                longest =
                    longest.max(onward[a] + (to.translation.vector - from).norm() + onward[b]);
            }
        }
    }
    longest
}
