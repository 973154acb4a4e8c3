//! The robot's panel: its figure, in the pose that its servos were last sent.

use eframe::egui::{Align2, Painter, Rect, Ui, vec2};

use super::figure::Figure;
use super::orbit::OrbitCamera;
use super::state::ViewState;
use super::theme::{self, PADDING, TextStyle};

pub fn show(ui: &Ui, rect: Rect, orbit: &mut OrbitCamera, figure: &mut Figure, state: &ViewState) {
    let painter = orbit.panel(ui, rect, "Robot");
    let projection = figure.projection(orbit, rect);
    figure.draw_stand(&painter, &projection, 0.0);
    figure.draw(&painter, &projection, &state.pose(&figure.robot));
    theme::title(&painter, rect, "Robot");
    if state.status.is_some() && state.servos.is_none() {
        theme::hint(&painter, rect, "Dry run: no servos");
    }
    match &state.warning {
        Some(warning) => draw_warning(&painter, rect, warning),
        None => projection.draw_axes(&painter, rect, 24.0),
    }
}

fn draw_warning(painter: &Painter, panel: Rect, warning: &str) {
    let room = panel.shrink(PADDING / 2.0);
    let style = TextStyle::new(15.0, theme::BACKDROP).within(room.width() - 2.0 * PADDING, 8);
    let height = style.lay_out(painter, warning).size().y + PADDING;
    let rect = room.with_min_y(room.bottom() - height);
    painter.rect_filled(rect, 6.0, theme::AMBER);
    style.write(painter, rect.left_center() + vec2(PADDING, 0.0), Align2::LEFT_CENTER, warning);
}
