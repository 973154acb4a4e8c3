//! The keys, and the row of buttons that lists them.

use eframe::egui::{
    Align2, Color32, CursorIcon, Event, Key, Pos2, Rect, Role, Sense, Ui, WidgetInfo, vec2,
};

use super::state::ViewState;
use super::theme::{self, TextStyle};
use crate::control::Command;
use crate::retarget::{HandKey, HandsStatus};

#[derive(Clone, Copy)]
pub enum Action {
    Send(Command),
    ResetViews,
    FullScreen(bool),
}

const MOUSE: &str = "Left button pans, right rotates, wheel zooms";

/// Draws the footer, and returns what was clicked or typed.
pub fn show(ui: &Ui, rect: Rect, state: &ViewState) -> Vec<Action> {
    use {Action::*, Command::*};
    let is_full_screen = ui.input(|input| input.viewport().fullscreen == Some(true));
    let is_mirrored = state.is(|status| status.is_mirrored);
    // Each one's key, which is also the terminal's, its label, and whether it is on.
    let controls = [
        Some((Send(ToggleFreeze), Key::Space, "Freeze", state.is(|status| status.is_frozen))),
        (state.has_sensor && !state.is_handover).then_some((
            Send(ToggleMirror),
            Key::M,
            "Mirror",
            is_mirrored,
        )),
        state.servos.is_some().then_some((Send(Rearm), Key::R, "Re-arm", false)),
        Some((ResetViews, Key::V, "Reset views", false)),
        Some((FullScreen(!is_full_screen), Key::F, "Full screen", is_full_screen)),
        Some((Send(Quit), Key::Q, "Quit", false)),
    ];
    let (typed, mut actions, mut corner) = (typed(ui, is_full_screen), Vec::new(), rect.min);
    for (action, key, label, is_on) in controls.into_iter().flatten() {
        let is_clicked = button(ui, &mut corner, rect.height(), key.name(), label, is_on);
        actions.extend(is_clicked.then_some(action));
        actions.extend(typed.iter().filter(|&&typed| typed == key).map(|_| action));
    }
    let painter = ui.painter();
    let after = corner + vec2(6.0, rect.height() / 2.0);
    TextStyle::new(13.0, theme::DIM).write(painter, after, Align2::LEFT_CENTER, MOUSE);
    let (end, rates) = (rect.right_center() - vec2(4.0, 0.0), state.rates.as_deref());
    TextStyle::new(14.0, theme::TEXT).write(
        painter,
        end,
        Align2::RIGHT_CENTER,
        rates.unwrap_or(""),
    );
    actions
}

/// Draws the row of keys for hands, and returns what was clicked or typed, with every repeat.
pub fn show_hand_keys(ui: &Ui, rect: Rect, hands: &HandsStatus) -> Vec<Action> {
    let text =
        |event: &Event| if let Event::Text(text) = event { text.clone() } else { String::new() };
    let typed: String = ui.input(|input| input.events.iter().map(text).collect());
    let (mut actions, mut corner) = (Vec::new(), rect.min);
    for &key in hands.keys.iter() {
        let is_on = match key {
            HandKey::Clutch => hands.is_clutched,
            HandKey::GripByHand => !hands.is_grip_on_key,
            HandKey::Point => hands.points_forwards,
            _ => false,
        };
        let (characters, label) = key.legend();
        let cap = characters[..1].to_uppercase();
        let clicks = usize::from(button(ui, &mut corner, rect.height(), &cap, label, is_on));
        let presses = clicks + typed.chars().filter(|&typed| key.is_typed_as(typed)).count();
        actions.extend(std::iter::repeat_n(Action::Send(Command::Hand(key)), presses));
    }
    actions
}

/// A key that is held down counts once, or holding Space would let the robot go again.
fn typed(ui: &Ui, is_full_screen: bool) -> Vec<Key> {
    let key = |event: &Event| match *event {
        Event::Key { key, pressed: true, repeat: false, modifiers, .. } => match key {
            _ if modifiers.ctrl || modifiers.alt || modifiers.command => None,
            Key::F11 => Some(Key::F),
            Key::Escape => is_full_screen.then_some(Key::F),
            _ => Some(key),
        },
        _ => None,
    };
    ui.input(|input| input.events.iter().filter_map(key).collect())
}

/// Moves `corner` past the button. It never takes the focus, which would make Space press it too.
fn button(ui: &Ui, corner: &mut Pos2, height: f32, key: &str, label: &str, is_on: bool) -> bool {
    const INSET: f32 = 6.0;
    let painter = ui.painter();
    let key_style = TextStyle::new(12.0, theme::TEXT);
    let style = TextStyle::new(14.0, if is_on { theme::BACKDROP } else { theme::TEXT });
    let cap_width = (key_style.lay_out(painter, key).size().x + 10.0).max(20.0);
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
    key_style.write(painter, cap.center(), Align2::CENTER_CENTER, key);
    style.write(painter, cap.right_center() + vec2(INSET + 1.0, 0.0), Align2::LEFT_CENTER, label);
    response.on_hover_cursor(CursorIcon::PointingHand).clicked()
}
