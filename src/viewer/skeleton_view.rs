//! A skeleton's picture, and the views that show it alone: the main one and the three small ones.

use eframe::egui::{Color32, Painter, Pos2, Rect, Shape, Ui, vec2};

use super::orbit::{OrbitCamera, Projection};
use super::state::ViewState;
use super::{framing, hand_badge, hand_box, solid, theme};
use crate::skeleton::{Joint, Skeleton, Vec3};

/// Metres.
const BONE_RADIUS: f64 = 0.024;
const FLOOR_RADIUS: f64 = 0.95;
const TILE: f64 = 0.25;
/// A rod is shaded by smaller and lighter copies of it: each one's share of the radius, and its light.
const LAYERS: [(f32, f32); 4] = [(1.0, 0.3), (0.85, 0.6), (0.62, 0.8), (0.32, 0.92)];

/// A view that can be turned is the main one, which also has a floor and the hands' badges, and says
/// whom it shows.
pub fn show(ui: &Ui, rect: Rect, orbit: &mut OrbitCamera, name: &str, state: &ViewState) {
    let painter = orbit.panel(ui, rect, name);
    let (span, axes) =
        if orbit.can_turn { (vec2(2.1, 2.65), 24.0) } else { (vec2(1.9, 2.7), 14.0) };
    // A little below the torso, which leaves room for the floor and for raised hands. Of somebody at
    // a desk, only the upper body and its boxes are shown.
    let (offset, span) = match state.is_at_desk() {
        true => (Vec3::new(0.0, -0.12, -0.25), vec2(1.35, 1.2)),
        false => (Vec3::y() * 0.12, span),
    };
    let centre = state.subject.map_or(Vec3::zeros(), |subject| subject.centre + offset);
    let view = orbit.projection(rect, centre, span);
    if let Some(subject) = state.subject
        && let Some(user) = state.user(subject.id)
    {
        if orbit.can_turn && !state.is_at_desk() {
            let feet = subject.centre + Vec3::y() * (subject.drop + BONE_RADIUS);
            solid::draw_floor(&painter, &view, feet, FLOOR_RADIUS, TILE);
        }
        hand_box::draw(&painter, state, |point| Some(view.place(point)));
        draw_in(&painter, &view, &user.skeleton);
        if orbit.can_turn {
            theme::hint(&painter, rect, &format!("User {}, at {:.1} m", user.id, subject.centre.z));
            let place = |point| Some(view.place(point)).filter(|&at| rect.contains(at));
            hand_badge::draw(&painter, &user.skeleton, place);
        }
    } else if orbit.can_turn {
        theme::placeholder(&painter, rect, "Nobody in view", theme::FAINT);
    }
    view.draw_axes(&painter, rect, axes);
    theme::title(&painter, rect, name);
}

pub fn draw_in(painter: &Painter, view: &Projection, skeleton: &Skeleton) {
    let project = |point| Some((view.place(point), view.nearness(point)));
    draw(painter, skeleton, project, view.scale, None);
}

/// Rods and balls, from the farthest to the nearest (the painter's algorithm). `project` gives a
/// point's place and its metres towards the eye, and `scale` is points to a metre of thickness.
pub fn draw(
    painter: &Painter,
    skeleton: &Skeleton,
    project: impl Fn(Vec3) -> Option<(Pos2, f32)>,
    scale: f32,
    colour: Option<Color32>,
) {
    let colour_of = |joint: Joint| colour.unwrap_or(theme::side_colour(joint.side()));
    let mut rods = Vec::new();
    for bone in framing::bones(skeleton) {
        let [Some((from, a)), Some((to, b))] = bone.ends.map(&project) else { continue };
        if bone.is_sure {
            rods.push((a.midpoint(b), [from, to], BONE_RADIUS as f32, bone.joint));
        } else {
            // However far a view is zoomed in, a bone has few dashes.
            let (dash, stroke) =
                ((from.distance(to) / 40.0).max(3.5), (1.5, colour_of(bone.joint)));
            painter.extend(Shape::dashed_line(&[from, to], stroke, dash, dash));
        }
    }
    for joint in Joint::ALL {
        let Some((at, nearness)) = framing::place(skeleton, joint).and_then(&project) else {
            continue;
        };
        if skeleton[joint].is_usable() {
            // A little nearer than it is, so that it covers its bones' ends.
            rods.push((nearness + 0.06, [at; 2], radius(joint), joint));
        } else {
            painter.circle(
                at,
                (radius(joint) * scale).max(2.0),
                theme::PANEL,
                (1.2, colour_of(joint)),
            );
        }
    }
    rods.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, ends, metres, joint) in rods {
        let radius = (metres * scale).max(1.0);
        let layer = |(share, lit)| (share * radius, solid::shade(colour_of(joint), lit));
        let outline = (radius + 1.0, theme::BACKDROP);
        for (size, colour) in [outline].into_iter().chain(LAYERS.map(layer)) {
            let [from, to] = ends.map(|end| end + solid::LIGHT * (radius - size).max(0.0));
            painter.add(match from == to {
                true => Shape::circle_filled(from, size, colour),
                false => Shape::line_segment([from, to], (2.0 * size, colour)),
            });
        }
    }
}

fn radius(joint: Joint) -> f32 {
    match joint.min(joint.opposite()) {
        Joint::Head => 0.095,
        Joint::LeftCollar | Joint::LeftWrist | Joint::LeftFingertip | Joint::LeftFoot => 0.03,
        _ => 0.044,
    }
}
