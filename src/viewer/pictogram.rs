//! The banner's small pictures.

use eframe::egui::{Color32, Painter, Pos2, Stroke, vec2};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pictogram {
    ArmsDown,
    /// The start gesture.
    ArmsUp,
    Walking,
    Waving,
    Reaching,
    Pause,
    Alert,
}

/// A line through points within a circle of radius 1.
type Polyline = &'static [[f32; 2]];

const STANDING: Polyline = &[[-0.17, 0.8], [-0.07, 0.18], [0.07, 0.18], [0.17, 0.8]];
const STRIDING: Polyline = &[[-0.36, 0.74], [-0.12, 0.5], [0.0, 0.16], [0.2, 0.44], [0.26, 0.78]];

impl Pictogram {
    pub fn draw(self, painter: &Painter, centre: Pos2, radius: f32, colour: Color32) {
        let line = |points: &[[f32; 2]], width: f32| {
            let points: Vec<_> =
                points.iter().map(|&[x, y]| centre + vec2(x, y) * radius).collect();
            for pair in points.windows(2) {
                painter.line_segment([pair[0], pair[1]], Stroke::new(width * radius, colour));
            }
            for point in points {
                painter.circle_filled(point, width * radius / 2.0, colour);
            }
        };
        let person = |arms: Polyline, legs: Polyline| {
            line(&[[0.0, -0.56]], 0.32);
            line(&[[0.0, -0.2], [0.0, 0.14]], 0.3);
            line(arms, 0.14);
            line(legs, 0.16);
        };
        match self {
            Self::ArmsDown => {
                person(&[[-0.36, 0.26], [-0.22, -0.27], [0.22, -0.27], [0.36, 0.26]], STANDING);
            }
            Self::ArmsUp => {
                person(&[[-0.5, -0.68], [-0.5, -0.27], [0.5, -0.27], [0.5, -0.68]], STANDING);
            }
            Self::Walking => {
                person(
                    &[[-0.4, 0.14], [-0.28, -0.14], [0.0, -0.28], [0.24, -0.04], [0.46, 0.04]],
                    STRIDING,
                );
            }
            Self::Waving => {
                person(&[[-0.56, -0.62], [-0.42, -0.27], [0.2, -0.27], [0.62, 0.04]], STANDING);
            }
            Self::Reaching => {
                person(&[[-0.36, 0.26], [-0.22, -0.27], [0.14, -0.27], [0.54, -0.12]], STANDING);
                line(&[[0.72, -0.2]], 0.22);
            }
            Self::Pause => {
                [-0.26, 0.26].into_iter().for_each(|x| line(&[[x, -0.4], [x, 0.4]], 0.28));
            }
            Self::Alert => {
                line(&[[0.0, -0.52], [0.0, 0.12]], 0.26);
                line(&[[0.0, 0.52]], 0.3);
            }
        }
    }
}
