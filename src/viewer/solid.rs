//! The light that everything is shaded by, and the floor that it stands on.

use eframe::egui::{Color32, Painter, Shape, Stroke, Vec2, vec2};

use super::orbit::Projection;
use super::theme;
use crate::geometry::floor;
use crate::skeleton::Vec3;

/// The part of the unit vector towards the light that lies in the screen: x right, y down.
pub const LIGHT: Vec2 = vec2(-0.38, -0.52);

/// From 0 to 1, for a surface whose normal has that part in the screen.
pub fn light(slope: Vec2) -> f32 {
    let out = |slope: Vec2| (1.0 - slope.length_sq()).max(0.0).sqrt();
    (slope.dot(LIGHT) + out(slope) * out(LIGHT)).max(0.0)
}

pub fn shade(colour: Color32, lit: f32) -> Color32 {
    let shaded = Color32::from_rgb(8, 12, 28).lerp_to_gamma(colour, 0.45 + 0.55 * lit);
    shaded.lerp_to_gamma(Color32::WHITE, 0.3 * lit.powi(12))
}

/// A round patch of floor. Seen edge on it is left out, since its ends would be drawn as spikes.
pub fn draw_disc(painter: &Painter, view: &Projection, centre: Vec3, radius: f64) {
    let corners = circle(radius).map(|at| view.place(centre + Vec3::new(at.x, 0.0, at.y)));
    let fill = Color32::from_rgb(29, 37, 53);
    if view.eye.y.abs() > 0.05 {
        painter.add(Shape::convex_polygon(corners.collect(), fill, Stroke::NONE));
    }
}

/// The same with a grid, whose lines are `tile` metres apart and stay put when the centre moves.
pub fn draw_floor(painter: &Painter, view: &Projection, centre: Vec3, radius: f64, tile: f64) {
    draw_disc(painter, view, centre, radius);
    let count = (radius / tile).ceil() as i32;
    for (across, along) in [(Vec3::x(), Vec3::z()), (Vec3::z(), Vec3::x())] {
        let offset = |line| f64::from(line) * tile - centre.dot(&across).rem_euclid(tile);
        for offset in (-count..=count).map(offset).filter(|offset| offset.abs() < radius) {
            let half = along * (radius.powi(2) - offset.powi(2)).sqrt();
            let ends = [-half, half].map(|end| view.place(centre + across * offset + end));
            painter.line_segment(ends, (1.0, theme::RAISED));
        }
    }
}

/// Points round the origin.
pub fn circle(radius: f64) -> impl Iterator<Item = floor::Vec2> {
    (0..360)
        .step_by(5)
        .map(move |degrees| floor::direction(f64::from(degrees).to_radians()) * radius)
}
