//! A bar for each motor: its range, its goal, where it really is, and its temperature.

use eframe::egui::{Align2, Color32, Painter, Pos2, Rect, Stroke, Ui, Vec2, pos2, vec2};

use super::state::{Fault, ServoView, ViewState};
use super::theme::{self, PADDING, TextStyle};
use crate::robot::{Motor, MotorIndex, Robot};
use crate::units::MotorValue;

/// The size in points that the lettering of a cell is made for.
const CELL: Vec2 = vec2(190.0, 30.0);
/// Smaller lettering than this share of that cannot be read.
const LEAST_SCALE: f32 = 0.78;
const GUTTER: f32 = 16.0;

pub fn show(ui: &Ui, rect: Rect, robot: &Robot, state: &ViewState) {
    let painter = theme::panel(ui, rect);
    let title = theme::title(&painter, rect, "Motors");
    draw_key(&painter, rect.right_top() + vec2(-PADDING, 18.0), state.servos.is_some());

    let room = Rect::from_min_max(rect.min + vec2(PADDING, 32.0), rect.max - vec2(PADDING, 5.0));
    let mut bars = bars(robot, state);
    let is_legible = |&count: &usize| (grid(room.size(), count).1 / CELL).min_elem() >= LEAST_SCALE;
    let most = (1..=bars.len()).take_while(is_legible).count().max(1);
    if bars.len() > most {
        // Held motors give way, so that the others are no smaller than they must be.
        bars.sort_by_key(|bar| (!bar.needs_attention(), bar.motor.is_held()));
        let wanted = bars.iter().take_while(|bar| bar.needs_attention() || !bar.motor.is_held());
        let others = bars.split_off(wanted.count().clamp(1, most));
        let (style, at) =
            (TextStyle::new(12.0, theme::DIM), title.right_center() + vec2(16.0, 1.0));
        style.write(&painter, at, Align2::LEFT_CENTER, &summary(&others));
    }
    let (rows, size) = grid(room.size(), bars.len());
    let scale = (size / CELL).min_elem().clamp(0.5, 1.4);
    for (place, bar) in bars.iter().enumerate() {
        let corner =
            vec2((place / rows) as f32, (place % rows) as f32) * (size + vec2(GUTTER, 0.0));
        bar.draw(&painter, Rect::from_min_size(room.min + corner, size), scale);
    }
}

/// Those that follow come first, limb by limb.
fn bars<'a>(robot: &'a Robot, state: &ViewState) -> Vec<Bar<'a>> {
    let mut order: Vec<_> = robot.following_motors().collect();
    let others = robot.indexed().map(|(index, _)| index).filter(|index| !order.contains(index));
    order.extend(others.collect::<Vec<_>>());
    let bar = |index: MotorIndex| {
        let (motor, goal) = (robot.motor(index), state.values.get(index.0).copied());
        let is_silent = state.lost_buses.contains(&motor.bus)
            || state.faults.contains(&(Fault::Lost, motor.name.clone()));
        let servo = state.servos.as_ref().map(|servos| servos[index.0]);
        let note = match servo {
            None => (goal.map(|goal| goal.to_string()).unwrap_or_default(), theme::DIM),
            Some(None) => ("absent".to_owned(), theme::DIM),
            Some(_) if is_silent => ("no reply".to_owned(), theme::RED),
            Some(Some(servo)) if servo.is_tripped => ("limp".to_owned(), theme::RED),
            Some(Some(servo)) => (format!("{} °C", servo.celsius), heat_colour(servo.headroom)),
        };
        Bar { motor, goal, servo: servo.flatten().filter(|_| !is_silent), note }
    };
    order.into_iter().map(bar).collect()
}

/// By the °C that a servo is below its limit.
fn heat_colour(headroom: u8) -> Color32 {
    match headroom {
        0..=5 => theme::RED,
        6..=15 => theme::AMBER,
        _ => theme::DIM,
    }
}

/// What stands for the motors that have no bar.
fn summary(bars: &[Bar]) -> String {
    let held = if bars.iter().all(|bar| bar.motor.is_held()) { ", held" } else { "" };
    let warmest = bars.iter().filter_map(|bar| Some(bar.servo?.celsius)).max();
    let warmest = warmest.map(|celsius| format!(", up to {celsius} °C"));
    format!("and {} more{held}{}", bars.len(), warmest.unwrap_or_default())
}

/// The number of rows that gives the largest lettering, and a cell's size then.
fn grid(room: Vec2, count: usize) -> (usize, Vec2) {
    let cell = |rows: usize| {
        let columns = count.div_ceil(rows).max(1) as f32;
        (rows, vec2((room.x + GUTTER) / columns - GUTTER, room.y / rows as f32))
    };
    let scale = |(_, size): &(usize, Vec2)| (*size / CELL).min_elem();
    // Of equals the last wins, which leaves the columns even.
    (1..=count).rev().map(cell).max_by(|a, b| scale(a).total_cmp(&scale(b))).unwrap_or(cell(1))
}

fn draw_key(painter: &Painter, mut right: Pos2, has_servos: bool) {
    let mut entry = |text| {
        let rect =
            TextStyle::new(12.0, theme::DIM).write(painter, right, Align2::RIGHT_CENTER, text);
        right.x = rect.left() - 32.0;
        rect.left_center() - vec2(9.0, 0.0)
    };
    painter.circle_filled(entry("at its limit"), 4.5, theme::AMBER);
    if has_servos {
        draw_needle(painter, entry("measured"), 1.0);
    }
    painter.circle_filled(entry("goal"), 4.5, theme::BLUE);
}

fn draw_needle(painter: &Painter, at: Pos2, scale: f32) {
    let half = vec2(0.0, 6.0 * scale);
    painter.line_segment([at - half, at + half], Stroke::new(2.0 * scale, theme::TEXT));
}

struct Bar<'a> {
    motor: &'a Motor,
    goal: Option<MotorValue>,
    /// `None` if there is no servo, or it does not answer.
    servo: Option<ServoView>,
    /// The servo's health. A dry run has none, and shows the value instead.
    note: (String, Color32),
}

impl Bar<'_> {
    fn draw(&self, painter: &Painter, cell: Rect, scale: f32) {
        let [upper, lower] = [-7.0, 7.0].map(|y| cell.center().y + y * scale);
        let style = |colour| TextStyle::new((12.0 * scale).round(), colour);
        let (ref note, colour) = self.note;
        let note =
            style(colour).write(painter, pos2(cell.right(), upper), Align2::RIGHT_CENTER, note);
        let name = &self.motor.name;
        let ink = if self.motor.is_held() { theme::DIM } else { theme::TEXT };
        let width = note.left() - cell.left() - 6.0;
        let name_style = style(ink).fitted(painter, name, width, 9.0 * scale.max(1.0));
        let name = &name_style.abridged(painter, name);
        name_style.write(painter, pos2(cell.left(), upper), Align2::LEFT_CENTER, name);

        let (left, right) = (cell.left() + 3.0 * scale, cell.right() - 42.0 * scale);
        let range = self.motor.range;
        let place = |angle: f64| {
            let span = range.max - range.min;
            let share = if span > 0.0 { ((angle - range.min) / span).clamp(0.0, 1.0) } else { 0.5 };
            pos2(left + (right - left) * share as f32, lower)
        };
        let band = |a: Pos2, b: Pos2, colour: Color32| {
            painter.rect_filled(Rect::from_two_pos(a, b).expand(3.0 * scale), 3.0 * scale, colour);
        };
        band(pos2(left, lower), pos2(right, lower), theme::RAISED);
        if let Some(goal) = self.goal {
            let angle = self.motor.angle(goal);
            let (colour, ink) = match self.motor.value_range() {
                _ if self.motor.is_held() => (theme::FAINT, theme::DIM),
                (least, most) if goal <= least || goal >= most => (theme::AMBER, theme::AMBER),
                _ => (theme::BLUE, theme::TEXT),
            };
            band(place(0.0), place(angle), colour.lerp_to_gamma(theme::RAISED, 0.4));
            painter.circle_filled(place(angle), 4.5 * scale, colour);
            let degrees = format!("{}°", angle.to_degrees().round() as i32);
            style(ink).write(painter, pos2(cell.right(), lower), Align2::RIGHT_CENTER, &degrees);
        }
        if let Some(servo) = self.servo {
            draw_needle(painter, place(self.motor.angle(servo.position)), scale);
        }
    }

    fn needs_attention(&self) -> bool {
        self.note.1 != theme::DIM
    }
}
