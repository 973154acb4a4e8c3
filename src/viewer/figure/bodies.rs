//! What a robot is drawn as: its collision shapes, coloured, and dressed by the part that each is.

use eframe::egui::Color32;

use super::extent::Extent;
use super::surface::{Triangle, triangulate};
use super::{FRAME, SHELL};
use crate::geometry::{Capsule, Convex};
use crate::robot::{Part, Robot};
use crate::skeleton::{Joint, Vec3};
use crate::viewer::theme;

const VISOR: Color32 = Color32::from_rgb(20, 26, 42);
const EYE: Color32 = Color32::from_rgb(130, 225, 255);

/// A rigid surface of one colour.
pub struct Body {
    /// `None` for what the robot stands on, which is in the robot's own frame.
    pub link: Option<usize>,
    pub colour: Color32,
    pub triangles: Vec<Triangle>,
}

pub fn of(robot: &Robot, extent: &Extent) -> Vec<Body> {
    let mut bodies = Vec::new();
    let mut add = |link, colour, shapes: &[Convex]| {
        bodies.push(Body {
            link,
            colour,
            triangles: shapes.iter().flat_map(triangulate).collect(),
        });
    };
    for same in robot.tree().shapes.chunk_by(|a, b| (a.link, &a.part) == (b.link, &b.part)) {
        let (link, convex) = (same[0].link, &same[0].convex);
        let shapes = Vec::from_iter(same.iter().map(|shape| shape.convex.clone()));
        let Capsule { start, end, radius } = convex.bound();
        match &same[0].part {
            Part::Link(_) => {
                let bone = robot.limb_of(link).and_then(|limb| robot.limbs()[limb].bones.first());
                let tint = bone.map_or(SHELL, |bone| theme::side_colour(bone.from.side()));
                add(Some(link), SHELL.lerp_to_gamma(tint, 0.8), &shapes);
            }
            Part::Bone(from, to) => {
                add(Some(link), if *from == Joint::Neck { FRAME } else { SHELL }, &shapes);
                let joint = Convex::new(vec![end], 1.4 * radius);
                add(Some(link), theme::side_colour(to.side()), &[joint]);
            }
            // The face and the badge tell the front from the back.
            Part::Head => {
                let at = |x: f64, z: f64| start + Vec3::new(x, -0.05, z) * radius;
                let visor = Convex::new(vec![at(-0.26, -0.7), at(0.26, -0.7)], 0.38 * radius);
                let eyes = [-0.3, 0.3].map(|x| Convex::new(vec![at(x, -0.98)], 0.16 * radius));
                add(Some(link), SHELL, &shapes);
                add(Some(link), VISOR, &[visor]);
                add(Some(link), EYE, &eyes);
            }
            // One skin over its capsules, which narrows to the waist.
            Part::Trunk => {
                let height = convex.extent(Vec3::y());
                let taper = |at: Vec3| at.lerp(&(Vec3::y() * at.y), 0.3 * at.y / height);
                let skin = shapes.iter().flat_map(|shape| shape.mesh().0).map(taper);
                let badge = taper(Vec3::new(0.0, 0.25 * height, -convex.extent(-Vec3::z())));
                let pole = vec![Vec3::y() * height, extent.foot - Vec3::y() * 0.35 * radius];
                add(Some(link), SHELL, &[Convex::new(skin.collect(), 0.0)]);
                add(Some(link), theme::BLUE, &[Convex::new(vec![badge], 0.35 * radius)]);
                add(None, FRAME, &[Convex::new(pole, 0.35 * radius)]);
            }
            // The guard's table is wider than any view. This one is a little wider than the base.
            Part::Table => {
                let size = Vec3::new(2.2, 0.06, 2.0) * extent.foot_radius;
                let middle = extent.foot + Vec3::y() * size.y / 2.0;
                add(None, theme::RAISED, &[Convex::cuboid(size).moved(&middle.into())]);
            }
        }
    }
    bodies
}
