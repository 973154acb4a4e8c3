//! The box in which a hand leads its arm: green while it does, and amber while it is waited for.

use eframe::egui::{Painter, Pos2};

use super::state::ViewState;
use super::theme;
use crate::skeleton::Vec3;
use crate::telemetry::Phase;

/// `place` gives a point's place on the screen.
pub fn draw(painter: &Painter, state: &ViewState, place: impl Fn(Vec3) -> Option<Pos2>) {
    let Phase::Following { .. } = state.phase() else { return };
    for arm in state.status.iter().flat_map(|status| status.hands.arms.iter().flatten()) {
        let Some(corners) = arm.corners else { continue };
        let colour = if arm.is_leading { theme::GREEN } else { theme::AMBER };
        let edges = (0..8).flat_map(|corner| [1, 2, 4].map(|axis| [corner, corner | axis]));
        for ends in edges.filter(|[from, to]| from != to) {
            if let [Some(from), Some(to)] = ends.map(|end| place(corners[end])) {
                painter.line_segment([from, to], (2.0, colour));
            }
        }
    }
}
