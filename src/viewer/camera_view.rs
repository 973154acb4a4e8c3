//! What the sensor sees, with everybody's skeleton on it, so that people can tell where to stand.

use eframe::egui::epaint::RectShape;
use eframe::egui::{Color32, Painter, Rect, Stroke, Ui, Vec2, lerp, pos2, vec2};

use super::depth_image::DepthImage;
use super::state::ViewState;
use super::{framing, hand_badge, hand_box, plan_view, skeleton_view, theme};
use crate::depth::Camera;
use crate::geometry;
use crate::skeleton::{Joint, Vec3};
use crate::telemetry::Phase;

/// Points to a metre of a skeleton's thickness: thin, so that the person shows behind it.
const THICKNESS: f32 = 75.0;

pub fn show(ui: &Ui, rect: Rect, image: &mut DepthImage, state: &ViewState) {
    let painter = theme::panel(ui, rect);
    let camera = state.depth.as_ref().map_or(Camera::KINECT, |depth| depth.camera);
    let size = vec2(camera.width as f32, camera.height as f32);
    let picture = Rect::from_center_size(rect.center(), size * (rect.size() / size).min_elem());
    let is_mirrored = state.is(|status| status.is_mirrored);
    let [left, right] = if is_mirrored { [1.0, 0.0] } else { [0.0, 1.0] };
    let place = |point: Vec3| {
        let share = Vec2::from(camera.project(point)?.map(|pixel| pixel as f32 + 0.5)) / size;
        Some(picture.lerp_inside([lerp(left..=right, share.x), share.y]))
    };
    let is_lost = state.is(|status| status.sensor_fault.is_some());
    if let Some(depth) = &state.depth {
        let part = Rect::from_min_max(pos2(left, 0.0), pos2(right, 1.0));
        let tint = if is_lost { Color32::from_gray(70) } else { Color32::WHITE };
        let shape = RectShape::filled(picture, theme::ROUNDING, tint);
        painter.add(shape.with_texture(image.texture(ui.ctx(), depth), part));
    }
    if let Some(plan) = state.plan.as_ref().filter(|_| !is_lost) {
        let place = |point: Vec3| place(geometry::place(&plan.camera_from_room, point));
        plan_view::draw_way(&painter, plan, place);
        plan_view::draw_exchange(&painter, plan, place);
    }
    hand_box::draw(&painter, state, place);
    let leader = state.leader();
    let onlookers = state.users().iter().filter(|user| Some(user.id) != leader);
    for user in onlookers.chain(leader.and_then(|id| state.user(id))) {
        let is_leader = Some(user.id) == leader;
        let grey = (leader.is_some() && !is_leader).then_some(theme::DIM);
        let project = |point: Vec3| Some((place(point)?, -point.z as f32));
        skeleton_view::draw(&painter, &user.skeleton, project, THICKNESS, grey);
        let joints = Joint::ALL.map(|joint| place(framing::place(&user.skeleton, joint)?));
        let bounds = Rect::from_points(&Vec::from_iter(joints.into_iter().flatten()));
        let bounds = bounds.expand(13.0).intersect(picture.shrink(4.0));
        if !bounds.is_positive() {
            continue;
        }
        let (role, colour) = match state.phase() {
            _ if !is_leader => ("User", theme::DIM),
            Phase::Calibrating { .. } => ("Calibrating user", theme::AMBER),
            _ => ("Following user", theme::AMBER),
        };
        if is_leader {
            draw_viewfinder(&painter, bounds);
        }
        theme::tag(&painter, bounds.center_bottom(), &format!("{role} {}", user.id), colour);
        hand_badge::draw(&painter, &user.skeleton, place);
    }
    if is_lost || (state.depth.is_none() && state.skeletons.is_none()) {
        let text = if is_lost { "No picture" } else { "Waiting for the first frame" };
        theme::placeholder(&painter, rect, text, theme::DIM);
    }
    let title = match (&state.depth, &state.skeletons) {
        (None, Some(_)) => "Camera (this source has no depth)",
        _ if is_mirrored => "Camera, mirrored",
        _ => "Camera",
    };
    // The title is written twice, since its plate must lie between the picture and it.
    let plate = theme::title(&painter, rect, title).expand2(vec2(7.0, 3.0));
    painter.rect_filled(plate, 6.0, theme::PANEL);
    theme::title(&painter, rect, title);
}

fn draw_viewfinder(painter: &Painter, bounds: Rect) {
    for corner in [bounds.min, bounds.right_top(), bounds.max, bounds.left_bottom()] {
        let inwards = bounds.center() - corner;
        let arm = vec2(inwards.x.clamp(-16.0, 16.0), inwards.y.clamp(-16.0, 16.0));
        let points = vec![corner + vec2(arm.x, 0.0), corner, corner + vec2(0.0, arm.y)];
        painter.line(points, Stroke::new(2.5, theme::AMBER));
    }
}
