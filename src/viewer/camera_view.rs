//! What the sensor sees, with everybody's skeleton on it, so that people can tell where to stand.

use eframe::egui::epaint::RectShape;
use eframe::egui::{Align2, Color32, Painter, Pos2, Rect, Stroke, Ui, pos2, vec2};

use super::depth_image::DepthImage;
use super::skeleton_view::draw_unsure_bone;
use super::state::ViewState;
use super::{framing, plan_view, theme};
use crate::depth::Camera;
use crate::geometry;
use crate::skeleton::{Joint, Side, Skeleton, User, Vec3};
use crate::telemetry::Phase;

const OUTLINE: Color32 = Color32::from_rgb(12, 14, 26);

pub fn show(ui: &Ui, rect: Rect, image: &mut DepthImage, state: &ViewState) {
    let painter = theme::panel(ui, rect);
    let camera = state.depth.as_ref().map_or(Camera::KINECT, |depth| depth.camera);
    let picture = ImageRect::new(rect, camera, state.is(|status| status.is_mirrored));
    let is_lost = state.is(|status| status.sensor_fault.is_some());
    if let Some(depth) = &state.depth {
        let [left, right] = if picture.is_mirrored { [1.0, 0.0] } else { [0.0, 1.0] };
        let part = Rect::from_min_max(pos2(left, 0.0), pos2(right, 1.0));
        let tint = if is_lost { Color32::from_gray(70) } else { Color32::WHITE };
        let shape = RectShape::filled(picture.rect, theme::ROUNDING, tint);
        painter.add(shape.with_texture(image.texture(ui.ctx(), depth), part));
    }
    if let Some(plan) = state.plan.as_ref().filter(|_| !is_lost) {
        let place = |point: Vec3| picture.place(geometry::place(&plan.camera_from_room, point));
        plan_view::draw_way(&painter, plan, place);
        plan_view::draw_exchange(&painter, plan, place);
    }
    let leader = state.leader();
    for user in state.users().iter().filter(|user| Some(user.id) != leader) {
        picture.draw_user(&painter, user, leader.is_none());
        picture.label(&painter, &user.skeleton, &format!("User {}", user.id), theme::DIM);
    }
    if let Some(user) = leader.and_then(|id| state.user(id)) {
        picture.draw_user(&painter, user, true);
        let is_posing = matches!(state.phase(), Phase::Calibrating { .. });
        let text =
            format!("{} user {}", if is_posing { "Calibrating" } else { "Following" }, user.id);
        picture.frame(&painter, &user.skeleton);
        picture.label(&painter, &user.skeleton, &text, theme::AMBER);
    }
    if is_lost || (state.depth.is_none() && state.skeletons.is_none()) {
        let text = if is_lost { "No picture" } else { "Waiting for the first frame" };
        theme::placeholder(&painter, rect, text, theme::DIM);
    }
    let title = match (&state.depth, &state.skeletons) {
        (None, Some(_)) => "Camera (this source has no depth)",
        _ if picture.is_mirrored => "Camera, mirrored",
        _ => "Camera",
    };
    // The title is written twice, since its plate must lie between the picture and it.
    let plate = theme::title(&painter, rect, title).expand2(vec2(7.0, 3.0));
    painter.rect_filled(plate, 6.0, theme::PANEL);
    theme::title(&painter, rect, title);
}

/// The depth image's place on the screen.
struct ImageRect {
    rect: Rect,
    camera: Camera,
    is_mirrored: bool,
}

impl ImageRect {
    fn new(panel: Rect, camera: Camera, is_mirrored: bool) -> Self {
        let size = vec2(camera.width as f32, camera.height as f32);
        let rect = Rect::from_center_size(panel.center(), size * (panel.size() / size).min_elem());
        Self { rect, camera, is_mirrored }
    }

    fn place(&self, point: Vec3) -> Option<Pos2> {
        let [u, v] = self.camera.project(point)?;
        let across = ((u + 0.5) / self.camera.width as f64) as f32;
        let down = ((v + 0.5) / self.camera.height as f64) as f32;
        let across = if self.is_mirrored { 1.0 - across } else { across };
        Some(self.rect.min + self.rect.size() * vec2(across, down))
    }

    /// Onlookers are grey while somebody else leads.
    fn draw_user(&self, painter: &Painter, user: &User, is_coloured: bool) {
        let colour =
            |side: Option<Side>| if is_coloured { theme::side_colour(side) } else { theme::DIM };
        let bones: Vec<_> = framing::bones(&user.skeleton)
            .filter_map(|bone| Some(([self.place(bone.ends[0])?, self.place(bone.ends[1])?], bone)))
            .collect();
        for (ends, _) in bones.iter().filter(|(_, bone)| bone.is_sure) {
            painter.line_segment(*ends, Stroke::new(5.5, OUTLINE));
        }
        for (ends, bone) in bones {
            if bone.is_sure {
                painter.line_segment(ends, Stroke::new(3.0, colour(bone.joint.side())));
            } else {
                draw_unsure_bone(painter, ends, colour(bone.joint.side()));
            }
        }
        for (joint, at) in self.joints(&user.skeleton) {
            let radius = if joint == Joint::Head { 6.5 } else { 3.2 };
            let (fill, ring) = (colour(joint.side()), OUTLINE);
            let (fill, ring) =
                if user.skeleton[joint].is_usable() { (fill, ring) } else { (ring, fill) };
            painter.circle(at, radius, fill, Stroke::new(1.2, ring));
        }
    }

    fn joints<'a>(&'a self, skeleton: &'a Skeleton) -> impl Iterator<Item = (Joint, Pos2)> + 'a {
        let place = |joint| Some((joint, self.place(framing::place(skeleton, joint)?)?));
        Joint::ALL.into_iter().filter_map(place)
    }

    /// The part of the picture that a person takes up, if any.
    fn bounds(&self, skeleton: &Skeleton) -> Option<Rect> {
        let points: Vec<_> = self.joints(skeleton).map(|(_, at)| at).collect();
        let bounds = Rect::from_points(&points).expand(13.0).intersect(self.rect.shrink(4.0));
        bounds.is_positive().then_some(bounds)
    }

    fn label(&self, painter: &Painter, skeleton: &Skeleton, text: &str, colour: Color32) {
        if let Some(bounds) = self.bounds(skeleton) {
            let below = bounds.center_bottom() + vec2(0.0, 4.0);
            theme::tag(painter, below, Align2::CENTER_TOP, text, colour);
        }
    }

    /// A viewfinder's four corners.
    fn frame(&self, painter: &Painter, skeleton: &Skeleton) {
        let Some(bounds) = self.bounds(skeleton) else { return };
        for corner in [bounds.min, bounds.right_top(), bounds.max, bounds.left_bottom()] {
            let inwards = bounds.center() - corner;
            let arm = vec2(inwards.x.clamp(-16.0, 16.0), inwards.y.clamp(-16.0, 16.0));
            let points = vec![corner + vec2(arm.x, 0.0), corner, corner + vec2(0.0, arm.y)];
            painter.line(points, Stroke::new(2.5, theme::AMBER));
        }
    }
}
