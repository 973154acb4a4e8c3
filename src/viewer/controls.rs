//! The keys, and the row of buttons that lists them.

use eframe::egui::{
    Align2, Color32, CursorIcon, Event, Key, Pos2, Rect, Role, Sense, Ui, WidgetInfo, vec2,
};

use super::state::ViewState;
use super::theme::{self, TextStyle};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Freeze,
    Mirror,
    Rearm,
    ResetViews,
    FullScreen,
    Quit,
}

/// The letters are the terminal's.
const CONTROLS: [(Action, Key, &str); 6] = [
    (Action::Freeze, Key::Space, "Freeze"),
    (Action::Mirror, Key::M, "Mirror"),
    (Action::Rearm, Key::R, "Re-arm"),
    (Action::ResetViews, Key::V, "Reset views"),
    (Action::FullScreen, Key::F, "Full screen"),
    (Action::Quit, Key::Q, "Quit"),
];
const MOUSE: &str = "Left button pans, right rotates, wheel zooms";

/// Draws the footer, and returns what was clicked or typed.
pub fn show(ui: &Ui, rect: Rect, state: &ViewState) -> Vec<Action> {
    let is_offered = |action| match action {
        Action::Mirror => state.has_sensor && !state.is_handover,
        Action::Rearm => state.servos.is_some(),
        _ => true,
    };
    let mut actions = typed(ui);
    actions.retain(|&action| is_offered(action));
    let mut corner = rect.min;
    for (action, key, label) in CONTROLS.into_iter().filter(|control| is_offered(control.0)) {
        let is_on = match action {
            Action::Freeze => state.is(|status| status.is_frozen),
            Action::Mirror => state.is(|status| status.is_mirrored),
            Action::FullScreen => is_full_screen(ui),
            _ => false,
        };
        if button(ui, &mut corner, rect.height(), key, label, is_on) {
            actions.push(action);
        }
    }
    let painter = ui.painter();
    let after = corner + vec2(6.0, rect.height() / 2.0);
    TextStyle::new(13.0, theme::DIM).write(painter, after, Align2::LEFT_CENTER, MOUSE);
    if let Some(rates) = state.rates {
        let (rate, latency) = (rates.frames_a_second, rates.milliseconds);
        let text = format!("{rate:.0} frames/s    latency {latency:.1} ms");
        let end = rect.right_center() - vec2(4.0, 0.0);
        TextStyle::new(14.0, theme::TEXT).write(painter, end, Align2::RIGHT_CENTER, &text);
    }
    actions
}

pub fn is_full_screen(ui: &Ui) -> bool {
    ui.input(|input| input.viewport().fullscreen == Some(true))
}

/// A key that is held down counts once, or holding Space would let the robot go again.
fn typed(ui: &Ui) -> Vec<Action> {
    let is_full_screen = is_full_screen(ui);
    let action = |event: &Event| match *event {
        Event::Key { key, pressed: true, repeat: false, modifiers, .. } => match key {
            _ if modifiers.ctrl || modifiers.alt || modifiers.command => None,
            Key::F11 => Some(Action::FullScreen),
            Key::Escape => is_full_screen.then_some(Action::FullScreen),
            _ => CONTROLS.iter().find(|control| control.1 == key).map(|control| control.0),
        },
        _ => None,
    };
    ui.input(|input| input.events.iter().filter_map(action).collect())
}

/// Moves `corner` past the button. It never takes the focus, which would make Space press it too.
fn button(ui: &Ui, corner: &mut Pos2, height: f32, key: Key, label: &str, is_on: bool) -> bool {
    const INSET: f32 = 6.0;
    let painter = ui.painter();
    let key_style = TextStyle::new(12.0, theme::TEXT);
    let style = TextStyle::new(14.0, if is_on { theme::BACKDROP } else { theme::TEXT });
    let cap_width = (key_style.lay_out(painter, key.name()).size().x + 10.0).max(20.0);
    let cap =
        Rect::from_min_size(*corner + vec2(INSET, INSET), vec2(cap_width, height - 2.0 * INSET));
    let width = cap_width + style.lay_out(painter, label).size().x + 4.0 * INSET;
    let rect = Rect::from_min_size(*corner, vec2(width, height));
    corner.x = rect.right() + INSET;

    let response = ui.interact(rect, ui.scope_id().with(label), Sense::CLICK);
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_on, label));
    let fill = if is_on { theme::TEXT } else { theme::PANEL };
    let glow = if response.hovered() { 0.25 } else { 0.0 };
    painter.rect_filled(rect, 8.0, fill.lerp_to_gamma(theme::BLUE, glow));
    painter.rect_filled(cap, 4.0, Color32::from_rgb(56, 67, 90));
    key_style.write(painter, cap.center(), Align2::CENTER_CENTER, key.name());
    style.write(painter, cap.right_center() + vec2(INSET + 1.0, 0.0), Align2::LEFT_CENTER, label);
    response.on_hover_cursor(CursorIcon::PointingHand).clicked()
}
