//! Shaded bodies, drawn from the farthest to the nearest (the painter's algorithm).
//!
//! Each is the convex hull of a few balls: one makes a sphere, two a limb, four a rounded
//! slab. They are flat meshes with shaded vertices, so any OpenGL draws them.

use std::f32::consts::TAU;

use eframe::egui::{Color32, Mesh, Painter, Pos2, Shape, Stroke, Vec2};

use super::orbit::Projection;
use crate::skeleton::Vec3;

const SPOKES: u32 = 24;
/// Shares of the radius at which the shading is worked out. They crowd where it changes fast.
const RINGS: [f32; 5] = [0.0, 0.4, 0.7, 0.9, 1.0];
/// Towards the light, on the screen: x right, y down, z out.
const LIGHT: [f32; 3] = [-0.38, -0.52, 0.765];

struct Solid {
    /// Centres and radii, on the screen.
    balls: Vec<(Pos2, f32)>,
    colour: Color32,
    nearness: f64,
}

pub struct Solids<'a> {
    projection: &'a Projection,
    solids: Vec<Solid>,
}

impl<'a> Solids<'a> {
    pub fn new(projection: &'a Projection) -> Self {
        Solids { projection, solids: Vec::new() }
    }

    /// `balls` are centres and radii, in metres.
    pub fn add(&mut self, balls: &[(Vec3, f64)], colour: Color32) {
        self.add_lifted(balls, colour, 0.0);
    }

    /// Draws it as if it were `lift` metres nearer, as for a joint that must cover its bones' ends.
    pub fn add_lifted(&mut self, balls: &[(Vec3, f64)], colour: Color32, lift: f64) {
        let projection = self.projection;
        let middle = balls.iter().map(|ball| ball.0).sum::<Vec3>() / balls.len() as f64;
        let place = |&(centre, radius): &(Vec3, f64)| {
            (projection.place(centre), (radius as f32 * projection.scale).max(1.0))
        };
        let nearness = middle.dot(&projection.eye) + lift;
        self.solids.push(Solid { balls: balls.iter().map(place).collect(), colour, nearness });
    }

    pub fn draw(mut self, painter: &Painter) {
        self.solids.sort_by(|a, b| a.nearness.total_cmp(&b.nearness));
        let mut mesh = Mesh::default();
        for solid in &self.solids {
            solid.add_to(&mut mesh, 1.0 / painter.pixels_per_point());
        }
        painter.add(Shape::mesh(mesh));
    }
}

impl Solid {
    fn add_to(&self, mesh: &mut Mesh, pixel: f32) {
        // After the rings comes a clear one, a pixel further out, which smooths the edge.
        const PER_SPOKE: u32 = RINGS.len() as u32 + 1;
        let (Some(&(first, _)), Some(&(last, _))) = (self.balls.first(), self.balls.last()) else {
            return;
        };
        let (start, turn) = (mesh.vertices.len() as u32, (last - first).angle());
        let at = |spoke: u32, ring: u32| start + spoke % SPOKES * PER_SPOKE + ring;
        for spoke in 0..SPOKES {
            let outwards = Vec2::angled(turn + TAU * (spoke as f32 + 0.5) / SPOKES as f32);
            let reach = |ball: &(Pos2, f32)| (ball.0 - first).dot(outwards) + ball.1;
            let outermost = self.balls.iter().max_by(|a, b| reach(a).total_cmp(&reach(b)));
            let (centre, radius) = outermost.copied().unwrap_or_default();
            for share in RINGS {
                let colour = shade(self.colour, light(outwards * share));
                mesh.colored_vertex(centre + outwards * share * (radius - pixel / 2.0), colour);
            }
            mesh.colored_vertex(centre + outwards * (radius + pixel / 2.0), Color32::TRANSPARENT);
            mesh.add_triangle(at(0, 0), at(spoke, 0), at(spoke + 1, 0));
            for ring in 0..PER_SPOKE - 1 {
                mesh.add_triangle(at(spoke, ring), at(spoke, ring + 1), at(spoke + 1, ring + 1));
                mesh.add_triangle(at(spoke, ring), at(spoke + 1, ring + 1), at(spoke + 1, ring));
            }
        }
    }
}

/// From 0 to 1, for a surface whose normal has that part in the screen.
pub fn light(slope: Vec2) -> f32 {
    let out = (1.0 - slope.length_sq()).max(0.0).sqrt();
    (slope.x * LIGHT[0] + slope.y * LIGHT[1] + out * LIGHT[2]).max(0.0)
}

pub fn shade(colour: Color32, lit: f32) -> Color32 {
    let shaded = Color32::from_rgb(8, 12, 28).lerp_to_gamma(colour, 0.45 + 0.55 * lit);
    shaded.lerp_to_gamma(Color32::WHITE, 0.3 * lit.powi(12))
}

/// A level circle, as the view shows it.
pub fn disc(projection: &Projection, centre: Vec3, radius: f64, fill: Color32) -> Shape {
    let corner = |[x, z]: [f64; 2]| projection.place(centre + Vec3::new(x, 0.0, z));
    let mut corners: Vec<_> = circle(radius).map(corner).collect();
    match projection.eye.y {
        // Seen edge on, its sharp ends would be drawn as spikes.
        level if level.abs() < 0.05 => {
            corners.sort_by(|a, b| a.x.total_cmp(&b.x));
            Shape::line_segment([corners[0], corners[corners.len() - 1]], Stroke::new(2.0, fill))
        }
        _ => Shape::convex_polygon(corners, fill, Stroke::NONE),
    }
}

/// Points round the origin.
pub fn circle(radius: f64) -> impl Iterator<Item = [f64; 2]> {
    const CORNERS: u32 = 64;
    let angle = |index| std::f64::consts::TAU * f64::from(index) / f64::from(CORNERS);
    (0..CORNERS).map(angle).map(move |angle| [angle.cos() * radius, angle.sin() * radius])
}
