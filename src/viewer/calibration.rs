//! The calibration's window: the prompt's words, and the robot in the pose that they ask for.

use std::f32::consts::FRAC_PI_2;
use std::time::Duration;

use eframe::egui::{Align2, Color32, Painter, Rect, Shape, Ui, Vec2, vec2};
use nalgebra::UnitQuaternion;

use super::figure::Figure;
use super::layout;
use super::orbit::{OrbitCamera, Projection};
use super::theme::{self, TextStyle};
use crate::robot::{JointPositions, Kinematics, Robot};
use crate::servo::calibration::{Caption, Illustration, Movement};
use crate::skeleton::Vec3;

/// Radians to each side, and seconds for a whole swing, of a joint that is to be moved to and fro.
const SWING: f64 = 0.35;
const SWING_PERIOD: f64 = 1.6;
/// Slow enough to leave a small board time for the bus.
const FRAME_TIME: Duration = Duration::from_millis(60);
/// In points.
const ARROW_RADIUS: f32 = 46.0;
const MARGIN: f32 = 24.0;

pub struct CalibrationScreen {
    robot: Robot,
    /// From the front, and from the joint's side.
    views: [(OrbitCamera, Figure); 2],
    /// The link that they highlight, once they have been set up.
    highlighted: Option<Option<usize>>,
    side: &'static str,
}

impl CalibrationScreen {
    pub fn new(robot: Robot) -> Self {
        let views = [(); 2].map(|()| (OrbitCamera::free(0.0, 0.0), Figure::new(&robot)));
        Self { robot, views, highlighted: None, side: "" }
    }

    pub fn show(&mut self, ui: &Ui, caption: &Caption) {
        let (words, panels, question) = layout::calibration(ui.max_rect());
        draw_words(ui.painter(), words, question, caption);
        let illustration = caption.illustration.as_ref();
        let pose = illustration.map_or(self.robot.rest_pose().clone(), |it| self.pose(ui, it));
        let placed = Kinematics::new(self.robot.tree(), &pose);
        self.turn_to(illustration.map(|shown| shown.link), &placed);

        let views = self.views.iter_mut().zip(panels).zip(["From the front", self.side]);
        for (((orbit, figure), rect), title) in views {
            let painter = orbit.panel(ui, rect, title);
            let view = figure.projection(orbit, rect);
            figure.draw_stand(&painter, &view, 0.0);
            figure.draw(&painter, &view, &pose);
            if let Some(&Illustration { link, movement, .. }) = illustration
                && let Some(joint) = self.robot.tree().links[link].joint
            {
                let part = middle_of(&self.robot, &placed, link);
                draw_joint(&painter, &view.within(placed.frame(link)), *joint.axis, part, movement);
            }
            theme::title(&painter, rect, title);
        }
    }

    fn pose(&self, ui: &Ui, illustration: &Illustration) -> JointPositions {
        let mut pose = illustration.pose.clone();
        if let Some(joint) = self.robot.tree().links[illustration.link].joint
            && illustration.movement == Movement::ToAndFro
        {
            let phase = ui.input(|input| input.time) * std::f64::consts::TAU / SWING_PERIOD;
            pose[joint.motor] += SWING * phase.sin();
            ui.ctx().request_repaint_after(FRAME_TIME);
        }
        pose
    }

    /// For each new joint the views go round to its side, so that the trunk does not hide it.
    fn turn_to(&mut self, link: Option<usize>, placed: &Kinematics) {
        if self.highlighted.replace(link) == Some(link) {
            return;
        }
        let is_right = link.is_some_and(|link| placed.frame(link).translation.x < -0.01);
        let sign = if is_right { -1.0 } else { 1.0 };
        self.side = if is_right { "From its right" } else { "From its left" };
        for ((orbit, figure), yaw) in self.views.iter_mut().zip([0.2, FRAC_PI_2 - 0.2]) {
            *orbit = OrbitCamera::free(sign * yaw, 0.2);
            figure.highlight(link);
        }
    }
}

fn draw_words(painter: &Painter, words: Rect, footer: Rect, caption: &Caption) {
    painter.rect_filled(words, theme::ROUNDING, theme::INVITING);
    let room = words.shrink2(vec2(MARGIN, 10.0));
    let style = |size, rows| TextStyle::new(size, Color32::WHITE).within(room.width(), rows);
    style(16.0, 1).write(painter, room.left_top(), Align2::LEFT_TOP, &caption.prompt);
    let headline_at = room.left_center() - vec2(0.0, 12.0);
    style(32.0, 2).bold().write(painter, headline_at, Align2::LEFT_CENTER, &caption.headline);
    style(18.0, 2).write(painter, room.left_bottom(), Align2::LEFT_BOTTOM, &caption.details);

    let asked =
        caption.question.as_ref().map(|text| format!("{text}   Answer y or n in the terminal."));
    let (text, fill, ink) = match &asked {
        Some(text) => (&**text, theme::AMBER, theme::BACKDROP),
        None => ("The calibration goes on if you close this window.", theme::PANEL, theme::DIM),
    };
    painter.rect_filled(footer, theme::ROUNDING, fill);
    let style = TextStyle::new(20.0, ink).fitted(painter, text, room.width(), 12.0);
    style.write(painter, footer.left_center() + vec2(MARGIN, 0.0), Align2::LEFT_CENTER, text);
}

/// The mean place of the shapes that hang from a link, in its frame.
fn middle_of(robot: &Robot, placed: &Kinematics, link: usize) -> Vec3 {
    let tree = robot.tree();
    let shapes = tree.shapes.iter().zip(placed.bounds());
    let carried = shapes.filter(|(shape, _)| tree.is_below(shape.link, link));
    let middles = Vec::from_iter(carried.map(|(_, bound)| bound.start.lerp(&bound.end, 0.5)));
    let local =
        |middle: &Vec3| placed.frame(link).inverse_transform_point(&(*middle).into()).coords;
    middles.iter().map(local).sum::<Vec3>() / middles.len().max(1) as f64
}

/// A dot on the joint, and an arrow round its axis from the zero to where `part` now lies. All is in
/// the frame of the joint's link.
fn draw_joint(painter: &Painter, view: &Projection, axis: Vec3, part: Vec3, movement: Movement) {
    let centre = view.place(Vec3::zeros());
    painter.circle(centre, 5.0, theme::BLUE, (2.0, Color32::WHITE));
    let Movement::Turned(turn @ (..-0.1 | 0.1..)) = movement else { return };
    let spoke = |vector: Vec3| axis.cross(&vector).cross(&axis).try_normalize(0.2 * vector.norm());
    let Some(spoke) = spoke(part).or_else(|| spoke(Vec3::ith(axis.iamin(), 1.0))) else { return };
    let at = |step: i32| {
        let back = UnitQuaternion::from_scaled_axis(axis * turn * f64::from(step - 32) / 32.0);
        centre + view.direction(back * spoke) * ARROW_RADIUS
    };
    let (tip, along) = (at(32), (at(32) - at(29)).normalized());
    let barbs = [1.0, -1.0].map(|side| tip + (along.rot90() * side - along * 1.5) * 7.0);
    for stroke in [(7.0, theme::BACKDROP), (3.5, theme::BLUE)] {
        painter.add(Shape::line((0..=32).map(at).collect(), stroke));
        if along != Vec2::ZERO {
            painter.add(Shape::line(vec![barbs[0], tip, barbs[1]], stroke));
        }
    }
}
