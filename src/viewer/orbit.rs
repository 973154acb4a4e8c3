//! How a view looks into three dimensions, and how the mouse changes that.

use std::f32::consts::FRAC_PI_2;

use eframe::egui::{
    Align2, Painter, PointerButton, Pos2, Rect, Role, Sense, Stroke, Ui, Vec2, WidgetInfo, vec2,
};
use nalgebra::Isometry3;

use super::theme::{self, TextStyle};
use crate::skeleton::Vec3;

const RADIANS_PER_POINT: f32 = 0.01;
/// Points of scrolling that make the picture e times larger.
const SCROLL_SCALE: f32 = 300.0;
const LEAST_ZOOM: f32 = 0.2;
const GREATEST_ZOOM: f32 = 12.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OrbitCamera {
    /// Radians by which the eye has gone round to the subject's left, and up.
    pub yaw: f32,
    pub pitch: f32,
    pub zoom: f32,
    pub pan: Vec2,
    pub can_turn: bool,
}

impl OrbitCamera {
    pub const fn free(yaw: f32, pitch: f32) -> Self {
        Self { yaw, pitch, zoom: 1.0, pan: Vec2::ZERO, can_turn: true }
    }

    pub const fn fixed(yaw: f32) -> Self {
        Self { can_turn: false, ..Self::free(yaw, 0.0) }
    }

    /// A panel in which the left button pans, the right one rotates, and the wheel zooms.
    pub fn panel(&mut self, ui: &Ui, rect: Rect, name: &str) -> Painter {
        let response = ui.interact(rect, ui.scope_id().with(name), Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, name));
        let drag = response.drag_delta();
        if response.dragged_by(PointerButton::Primary) {
            self.pan += drag;
        } else if response.dragged_by(PointerButton::Secondary) && self.can_turn {
            self.yaw -= drag.x * RADIANS_PER_POINT;
            self.pitch = (self.pitch + drag.y * RADIANS_PER_POINT).clamp(-FRAC_PI_2, FRAC_PI_2);
        }
        if let Some(pointer) = response.hover_pos() {
            let (scroll, pinch) = ui.input(|input| (input.smooth_scroll_delta, input.zoom_delta()));
            let zoom = self.zoom * pinch * (scroll.y / SCROLL_SCALE).exp();
            let zoom = zoom.clamp(LEAST_ZOOM, GREATEST_ZOOM);
            self.pan += (self.pan - (pointer - rect.center())) * (zoom / self.zoom - 1.0);
            self.zoom = zoom;
        }
        theme::panel(ui, rect)
    }

    /// At first, `span` metres around `centre` fill the rectangle.
    pub fn projection(&self, rect: Rect, centre: Vec3, span: Vec2) -> Projection {
        let (yaw, pitch) = (f64::from(self.yaw), f64::from(self.pitch));
        let right = Vec3::new(yaw.cos(), 0.0, yaw.sin());
        let eye = Vec3::new(yaw.sin() * pitch.cos(), -pitch.sin(), -yaw.cos() * pitch.cos());
        let scale = (rect.size() / span).min_elem().max(0.0) * self.zoom;
        let origin = rect.center() + self.pan;
        Projection { origin, centre, right, down: right.cross(&eye), eye, scale }
    }
}

/// A parallel projection of points in the camera's axes: x right, y down, z away.
#[derive(Clone, PartialEq)]
pub struct Projection {
    origin: Pos2,
    centre: Vec3,
    right: Vec3,
    down: Vec3,
    /// Towards whoever looks.
    pub eye: Vec3,
    /// Points to a metre.
    pub scale: f32,
}

impl Projection {
    /// The same view, for points in another frame.
    pub fn within(&self, here_from_there: &Isometry3<f64>) -> Self {
        let turn = |axis: Vec3| here_from_there.inverse_transform_vector(&axis);
        let centre = here_from_there.inverse_transform_point(&self.centre.into()).coords;
        let [right, down, eye] = [self.right, self.down, self.eye].map(turn);
        Self { centre, right, down, eye, ..*self }
    }

    pub fn place(&self, point: Vec3) -> Pos2 {
        self.origin + self.direction(point - self.centre) * self.scale
    }

    /// Metres towards the eye. It is the same for a point in whichever frame.
    pub fn nearness(&self, point: Vec3) -> f32 {
        (point - self.centre).dot(&self.eye) as f32
    }

    /// The part of a vector that lies in the screen.
    pub fn direction(&self, vector: Vec3) -> Vec2 {
        vec2(vector.dot(&self.right) as f32, vector.dot(&self.down) as f32)
    }

    /// X (right), Y (up) and Z (front, which is towards the sensor), in the lower left corner.
    pub fn draw_axes(&self, painter: &Painter, rect: Rect, length: f32) {
        let origin = rect.left_bottom() + vec2(1.0, -1.0) * (length + 15.0);
        let mut axes = [
            ("X", Vec3::x(), theme::RED),
            ("Y", -Vec3::y(), theme::GREEN),
            ("Z", -Vec3::z(), theme::BLUE),
        ];
        axes.sort_by(|a, b| a.1.dot(&self.eye).total_cmp(&b.1.dot(&self.eye)));
        for (name, axis, colour) in axes {
            let along = self.direction(axis);
            let tip = origin + along * length;
            painter.line_segment([origin, tip], Stroke::new(2.0, colour));
            painter.circle_filled(tip, 2.5, colour);
            // An axis that points at the eye is a dot, with its name below.
            let outwards = if along.length() < 0.2 { vec2(0.0, 1.3) } else { along.normalized() };
            let style = TextStyle::new(11.0, colour);
            style.write(painter, tip + outwards * 8.5, Align2::CENTER_CENTER, name);
        }
    }
}
