//! Colours, lettering and the panels that everything is drawn on.

use std::sync::Arc;

use eframe::egui::text::{Galley, LayoutJob, TextWrapping};
use eframe::egui::{Align2, Color32, Context, FontId, Painter, Pos2, Rect, Theme, Ui, Vec2, vec2};

use crate::skeleton::Side;

pub const BACKDROP: Color32 = Color32::from_rgb(10, 13, 20);
pub const PANEL: Color32 = Color32::from_rgb(22, 28, 40);
pub const RAISED: Color32 = Color32::from_rgb(42, 51, 70);
pub const FAINT: Color32 = Color32::from_rgb(96, 109, 134);
pub const DIM: Color32 = Color32::from_rgb(170, 182, 204);
pub const TEXT: Color32 = Color32::from_rgb(240, 244, 250);

pub const RED: Color32 = Color32::from_rgb(255, 84, 84);
pub const GREEN: Color32 = Color32::from_rgb(62, 222, 120);
pub const BLUE: Color32 = Color32::from_rgb(72, 148, 255);
pub const AMBER: Color32 = Color32::from_rgb(255, 192, 64);
/// Behind white words that ask for something.
pub const INVITING: Color32 = Color32::from_rgb(32, 92, 208);

pub const ROUNDING: f32 = 10.0;
/// Points from a panel's edge to what is in it.
pub const PADDING: f32 = 12.0;

pub fn apply(context: &Context) {
    context.set_theme(Theme::Dark);
    // The scale follows the window's size.
    context.options_mut(|options| options.zoom_with_keyboard = false);
}

pub fn side_colour(side: Option<Side>) -> Color32 {
    match side {
        Some(Side::Left) => GREEN,
        Some(Side::Right) => RED,
        None => BLUE,
    }
}

/// Fills a panel, and returns a painter that stays within it.
pub fn panel(ui: &Ui, rect: Rect) -> Painter {
    ui.painter().rect_filled(rect, ROUNDING, PANEL);
    ui.painter_at(rect)
}

pub fn title(painter: &Painter, rect: Rect, text: &str) -> Rect {
    TextStyle::new(15.0, TEXT).write(painter, rect.min + vec2(PADDING, 8.0), Align2::LEFT_TOP, text)
}

pub fn placeholder(painter: &Painter, rect: Rect, text: &str, colour: Color32) {
    TextStyle::new(20.0, colour).write(painter, rect.center(), Align2::CENTER_CENTER, text);
}

/// Small print in a panel's top right corner.
pub fn hint(painter: &Painter, rect: Rect, text: &str) {
    let corner = rect.right_top() + vec2(-PADDING, 11.0);
    TextStyle::new(12.0, DIM).write(painter, corner, Align2::RIGHT_TOP, text);
}

/// A coloured label below a point, moved as needed to stay within the painter's bounds.
pub fn tag(painter: &Painter, at: Pos2, text: &str, colour: Color32) {
    let style = TextStyle::new(14.0, BACKDROP).bold();
    let size = style.lay_out(painter, text).size() + vec2(14.0, 5.0);
    let room = painter.clip_rect().shrink2(size / 2.0 + Vec2::splat(4.0));
    let centre = (at + vec2(0.0, size.y / 2.0 + 4.0)).min(room.max).max(room.min);
    painter.rect_filled(Rect::from_center_size(centre, size), 6.0, colour);
    style.write(painter, centre, Align2::CENTER_CENTER, text);
}

#[derive(Clone, Copy)]
pub struct TextStyle {
    size: f32,
    colour: Color32,
    is_bold: bool,
    width: f32,
    rows: usize,
}

impl TextStyle {
    pub fn new(size: f32, colour: Color32) -> Self {
        Self { size, colour, is_bold: false, width: f32::INFINITY, rows: 1 }
    }

    pub fn bold(self) -> Self {
        Self { is_bold: true, ..self }
    }

    /// Wraps at that width, and ends in an ellipsis after that many rows.
    pub fn within(self, width: f32, rows: usize) -> Self {
        Self { width: width.max(0.0), rows, ..self }
    }

    /// Shrinks until the text fits that width on one row, but to no less than `least`.
    pub fn fitted(self, painter: &Painter, text: &str, width: f32, least: f32) -> Self {
        let full = Self { width: f32::INFINITY, ..self }.lay_out(painter, text).size().x;
        let size = if full > width { (0.98 * self.size * width / full).floor() } else { self.size };
        Self { size: size.max(least), ..self }.within(width, 1)
    }

    /// Cuts the middle out of a name that does not fit: its two ends tell it from its like.
    pub fn abridged(self, painter: &Painter, name: &str) -> String {
        let letters = Vec::from_iter(name.chars());
        let keeping = |count: usize| {
            let (start, end) =
                (&letters[..count / 2], &letters[letters.len() - count.div_ceil(2)..]);
            String::from_iter([start, &['…'], end].concat())
        };
        let fits = |text: &str| !self.lay_out(painter, text).elided;
        if fits(name) {
            return name.to_owned();
        }
        let counts = Vec::from_iter(0..letters.len());
        keeping(counts.partition_point(|&count| fits(&keeping(count))).saturating_sub(1))
    }

    pub fn lay_out(self, painter: &Painter, text: &str) -> Arc<Galley> {
        let font = FontId::proportional(self.size);
        let mut job = LayoutJob::simple(text.to_owned(), font, self.colour, self.width);
        job.wrap = TextWrapping { max_rows: self.rows, break_anywhere: self.rows == 1, ..job.wrap };
        painter.layout_job(job)
    }

    pub fn write(self, painter: &Painter, at: Pos2, anchor: Align2, text: &str) -> Rect {
        let galley = self.lay_out(painter, text);
        let rect = anchor.anchor_size(at, galley.size());
        // The built-in font has only a light weight, which fades at a distance. Overprinting
        // darkens it, and shifted copies thicken it.
        let pixel = 1.0 / painter.pixels_per_point();
        let spread = if self.is_bold { (self.size / 26.0 / pixel).floor() as u8 } else { 0 };
        for x in 0..=spread.max(1) {
            for y in 0..=spread {
                let shift = vec2(x.min(spread).into(), y.into()) * pixel;
                painter.galley(rect.min + shift, Arc::clone(&galley), self.colour);
            }
        }
        rect
    }
}
