//! The banner, for people who stand three metres from the screen.

use eframe::egui::{Align2, Color32, Rect, Role, Sense, Ui, WidgetInfo, pos2, vec2};

use super::message::Banner;
use super::pictogram;
use super::theme::{self, TextStyle};

const HEADLINE: f32 = 60.0;
const DETAIL: f32 = 22.0;
const MARGIN: f32 = 24.0;

pub fn show(ui: &Ui, rect: Rect, message: &Banner) {
    let response = ui.interact(rect, ui.scope_id().with("banner"), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Status, true, &message.headline));
    let painter = ui.painter();
    let [fill, ink] = message.tone;
    painter.rect_filled(rect, theme::ROUNDING, fill);

    let radius = rect.height() / 2.0 - 8.0;
    let centre = pos2(rect.left() + MARGIN + radius, rect.center().y);
    painter.circle_filled(centre, radius, ink);
    pictogram::draw(painter, message.pictogram, centre, radius * 0.92, fill);

    let mut room = rect.with_min_x(centre.x + radius + MARGIN).with_max_x(rect.right() - MARGIN);
    if let Some(progress) = message.progress {
        let size = vec2(room.width() * 0.34, 30.0);
        let track = Align2::RIGHT_CENTER.anchor_size(room.right_center(), size);
        painter.rect_filled(track, size.y / 2.0, fill.lerp_to_gamma(Color32::BLACK, 0.35));
        let done = size.y + (size.x - size.y) * progress.clamp(0.0, 1.0) as f32;
        if progress > 0.0 {
            painter.rect_filled(track.with_max_x(track.left() + done), size.y / 2.0, ink);
        }
        room.max.x = track.left() - MARGIN;
    }
    let headline_y = if message.detail.is_empty() { 0.0 } else { -16.0 };
    for (style, text, y) in [
        (TextStyle::new(HEADLINE, ink).bold(), &message.headline, headline_y),
        (TextStyle::new(DETAIL, ink), &message.detail, 33.0),
    ] {
        let style = style.fitted(painter, text, room.width(), 14.0);
        style.write(painter, room.left_center() + vec2(0.0, y), Align2::LEFT_CENTER, text);
    }
}
