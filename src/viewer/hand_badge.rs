//! A badge beside each hand whose state is known: an open hand, or a fist.

use eframe::egui::{Painter, Pos2, Vec2, vec2};

use super::{framing, pictogram, theme};
use crate::skeleton::{Joint, Side, Skeleton, Vec3};

/// Points.
const RADIUS: f32 = 19.0;
const FROM_HAND: f32 = RADIUS + 14.0;
const TITLE_HEIGHT: f32 = 28.0;
/// The least openness that is shown as an open hand.
const OPEN: f64 = 0.5;

/// `place` gives a point's place on the screen. A badge lies beside its hand, away from the
/// torso, so that it covers neither the arm nor the panel's title.
pub fn draw(painter: &Painter, skeleton: &Skeleton, place: impl Fn(Vec3) -> Option<Pos2>) {
    let mut room = painter.clip_rect().shrink(RADIUS + 4.0);
    room.min.y += TITLE_HEIGHT;
    for side in Side::BOTH {
        if let Some(openness) = skeleton.openness(side)
            && let Some(hand) =
                framing::place(skeleton, side.joint(Joint::LeftHand)).and_then(&place)
        {
            let torso = framing::centre(skeleton).and_then(&place).filter(|&torso| torso != hand);
            let mostly_sideways = |torso: Pos2| ((hand - torso) * vec2(4.0, 1.0)).normalized();
            let away = torso.map_or(Vec2::UP, mostly_sideways);
            let centre = (hand + away * FROM_HAND).min(room.max).max(room.min);
            let (picture, ink, plate) = match openness >= OPEN {
                true => (pictogram::OPEN_HAND, theme::TEXT, theme::BACKDROP),
                false => (pictogram::FIST, theme::BACKDROP, theme::AMBER),
            };
            painter.circle(centre, RADIUS, plate, (2.5, theme::side_colour(Some(side))));
            pictogram::draw(painter, picture, centre, RADIUS, ink);
        }
    }
}
