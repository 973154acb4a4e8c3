//! Where each part goes.

use eframe::egui::{Rect, Vec2, pos2, vec2};

use super::state::ViewState;

/// In points. The whole window is scaled so that it is at least this large, and no larger one way.
pub const LEAST_SIZE: Vec2 = vec2(1280.0, 720.0);
const GAP: f32 = 10.0;
const BANNER: f32 = 112.0;
const FOOTER: f32 = 32.0;
const MOTORS: f32 = 158.0;

pub struct Layout {
    pub banner: Rect,
    /// `None` for a run that watches nobody.
    pub people: Option<People>,
    pub robot: Rect,
    pub motors: Rect,
    pub footer: Rect,
    /// A second row of buttons, for a robot that follows hands.
    pub hand_keys: Option<Rect>,
}

pub struct People {
    pub camera: Rect,
    /// During a hand-over, the plan is here.
    pub skeleton: Rect,
    /// The front, left and right views.
    pub sides: [Rect; 3],
}

/// The scale for a window of that size. It moves in steps, since each one needs new glyphs.
pub fn zoom(size: Vec2) -> f32 {
    const STEPS: f32 = 32.0;
    ((size / LEAST_SIZE).min_elem() * STEPS + 0.05).floor().max(4.0) / STEPS
}

impl Layout {
    pub fn new(window: Rect, state: &ViewState) -> Self {
        let (banner, rest) = above_and_below(window.shrink(GAP), BANNER);
        let (body, footer) = above_and_below(rest, rest.height() - FOOTER - GAP);
        let (body, hand_keys) = match state.is(|status| !status.hands.keys.is_empty()) {
            true => {
                let (body, row) = above_and_below(body, body.height() - FOOTER - GAP);
                (body, Some(row))
            }
            false => (body, None),
        };
        if !state.has_sensor {
            let (robot, motors) = side_by_side(body, body.width() * 0.58);
            return Self { banner, people: None, robot, motors, footer, hand_keys };
        }
        let width = (body.width() * 0.35).min(body.height() * 0.9).round();
        let (left, right) = side_by_side(body, width);
        let (camera, sides) = above_and_below(left, width * 0.75);
        let (figures, motors) = above_and_below(right, right.height() - MOTORS - GAP);
        let share = if state.is_handover { 0.62 } else { 0.5 };
        let (skeleton, robot) = side_by_side(figures, figures.width() * share);
        let third = (sides.width() - 2.0 * GAP) / 3.0;
        let (front, rest) = side_by_side(sides, third);
        let (left, right) = side_by_side(rest, third);
        let people = Some(People { camera, skeleton, sides: [front, left, right] });
        Self { banner, people, robot, motors, footer, hand_keys }
    }
}

/// The calibration's window: its words, its two views and its question.
pub fn calibration(window: Rect) -> (Rect, [Rect; 2], Rect) {
    let (words, rest) = above_and_below(window.shrink(GAP), 1.5 * BANNER);
    let (body, question) = above_and_below(rest, rest.height() - 1.5 * FOOTER - GAP);
    (words, side_by_side(body, (body.width() - GAP) / 2.0).into(), question)
}

fn above_and_below(rect: Rect, height: f32) -> (Rect, Rect) {
    let cut = (rect.top() + height).round();
    (rect.with_max_y(cut), Rect::from_min_max(pos2(rect.left(), cut + GAP), rect.max))
}

fn side_by_side(rect: Rect, width: f32) -> (Rect, Rect) {
    let cut = (rect.left() + width).round();
    (rect.with_max_x(cut), Rect::from_min_max(pos2(cut + GAP, rect.top()), rect.max))
}
