//! The skeleton in three dimensions: the main view and the three small ones.

use eframe::egui::{Color32, Painter, Pos2, Rect, Shape, Stroke, Ui, vec2};

use super::orbit::{OrbitCamera, Projection};
use super::solid::{self, Solids};
use super::state::{Subject, ViewState};
use super::{framing, theme};
use crate::skeleton::{Joint, Skeleton, Vec3};

/// Metres.
const BONE_RADIUS: f64 = 0.024;
const FLOOR_RADIUS: f64 = 0.95;
const TILE: f64 = 0.25;

pub fn show_main(ui: &Ui, rect: Rect, orbit: &mut OrbitCamera, state: &ViewState) {
    orbit.handle_input(ui, rect, "Skeleton");
    let painter = theme::panel(ui, rect);
    let projection = orbit.projection(rect, centre(state), vec2(2.1, 2.65));
    if let Some((subject, skeleton)) = subject(state) {
        draw_floor(&painter, &projection, subject);
        draw_skeleton(&painter, &projection, skeleton);
    } else {
        theme::placeholder(&painter, rect, "Nobody in view", theme::FAINT);
    }
    projection.draw_axes(&painter, rect, 24.0);
    theme::title(&painter, rect, "Skeleton");
    if let Some(subject) = state.subject {
        theme::hint(&painter, rect, &format!("User {}, at {:.1} m", subject.id, subject.centre.z));
    }
}

pub fn show_side(ui: &Ui, rect: Rect, orbit: &mut OrbitCamera, name: &str, state: &ViewState) {
    orbit.handle_input(ui, rect, name);
    let painter = theme::panel(ui, rect);
    let projection = orbit.projection(rect, centre(state), vec2(1.9, 2.7));
    if let Some((_, skeleton)) = subject(state) {
        draw_skeleton(&painter, &projection, skeleton);
    }
    projection.draw_axes(&painter, rect, 14.0);
    theme::title(&painter, rect, name);
}

fn centre(state: &ViewState) -> Vec3 {
    // A little below the torso, which leaves room for the floor and for raised hands.
    state.subject.map_or_else(Vec3::zeros, |subject| subject.centre + Vec3::y() * 0.12)
}

fn subject(state: &ViewState) -> Option<(Subject, &Skeleton)> {
    let subject = state.subject?;
    Some((subject, &state.user(subject.id)?.skeleton))
}

/// A round patch under the feet. Its lines belong to the room, so they slide as the person walks.
fn draw_floor(painter: &Painter, projection: &Projection, subject: Subject) {
    let middle = subject.centre + Vec3::y() * (subject.drop + BONE_RADIUS);
    painter.add(solid::disc(projection, middle, FLOOR_RADIUS, Color32::from_rgb(29, 37, 53)));
    let count = (FLOOR_RADIUS / TILE).ceil() as i32;
    for (across, along) in [(Vec3::x(), Vec3::z()), (Vec3::z(), Vec3::x())] {
        for line in -count..=count {
            let offset = f64::from(line) * TILE - middle.dot(&across).rem_euclid(TILE);
            if offset.abs() < FLOOR_RADIUS {
                let half = along * (FLOOR_RADIUS.powi(2) - offset.powi(2)).sqrt();
                let ends =
                    [-half, half].map(|end| projection.place(middle + across * offset + end));
                painter.line_segment(ends, Stroke::new(1.0, Color32::from_rgb(48, 59, 82)));
            }
        }
    }
}

pub fn draw_skeleton(painter: &Painter, projection: &Projection, skeleton: &Skeleton) {
    let mut solids = Solids::new(projection);
    for bone in framing::bones(skeleton) {
        let colour = theme::side_colour(bone.joint.side());
        if bone.is_sure {
            solids.add(&bone.ends.map(|end| (end, BONE_RADIUS)), colour);
        } else {
            draw_unsure_bone(painter, bone.ends.map(|end| projection.place(end)), colour);
        }
    }
    for joint in Joint::ALL {
        let Some(at) = framing::place(skeleton, joint) else { continue };
        let (colour, radius) = (theme::side_colour(joint.side()), radius(joint));
        if skeleton[joint].is_usable() {
            solids.add_lifted(&[(at, radius)], colour, 0.06);
        } else {
            let radius = (radius as f32 * projection.scale).max(2.0);
            painter.circle(projection.place(at), radius, theme::PANEL, Stroke::new(1.2, colour));
        }
    }
    solids.draw(painter);
}

fn radius(joint: Joint) -> f64 {
    match joint.min(joint.opposite()) {
        Joint::Head => 0.095,
        Joint::LeftCollar | Joint::LeftWrist | Joint::LeftFingertip | Joint::LeftFoot => 0.03,
        _ => 0.044,
    }
}

pub fn draw_unsure_bone(painter: &Painter, [from, to]: [Pos2; 2], colour: Color32) {
    // However far a view is zoomed in, a bone has few dashes.
    let dash = (from.distance(to) / 40.0).max(3.5);
    painter.extend(Shape::dashed_line(&[from, to], Stroke::new(1.5, colour), dash, dash));
}
