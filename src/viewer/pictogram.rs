//! The small pictures of the banner and of the hands' badges.

use eframe::egui::{Color32, Painter, Pos2, Shape, vec2};

/// A line's width, and its points within a circle of radius 1.
type Line = (f32, &'static [[f32; 2]]);
pub type Pictogram = &'static [Line];

const HEAD: Line = (0.32, &[[0.0, -0.56]]);
const TRUNK: Line = (0.3, &[[0.0, -0.2], [0.0, 0.14]]);
const LEGS: Line = (0.16, &[[-0.17, 0.8], [-0.07, 0.18], [0.07, 0.18], [0.17, 0.8]]);

pub const ARMS_DOWN: Pictogram =
    &[HEAD, TRUNK, LEGS, (0.14, &[[-0.36, 0.26], [-0.22, -0.27], [0.22, -0.27], [0.36, 0.26]])];
/// The start gesture.
pub const ARMS_UP: Pictogram =
    &[HEAD, TRUNK, LEGS, (0.14, &[[-0.5, -0.68], [-0.5, -0.27], [0.5, -0.27], [0.5, -0.68]])];
pub const HAND_UP: Pictogram = &[
    HEAD,
    TRUNK,
    LEGS,
    (0.14, &[[-0.5, -0.56], [-0.46, -0.1], [-0.2, -0.27], [0.22, -0.27], [0.36, 0.26]]),
];
pub const WAVING: Pictogram =
    &[HEAD, TRUNK, LEGS, (0.14, &[[-0.56, -0.62], [-0.42, -0.27], [0.2, -0.27], [0.62, 0.04]])];

const REACH: Line = (0.14, &[[-0.36, 0.26], [-0.22, -0.27], [0.14, -0.27], [0.54, -0.12]]);
pub const REACHING: Pictogram = &[HEAD, TRUNK, LEGS, REACH, (0.22, &[[0.72, -0.2]])];

const STRIDE: Line = (0.16, &[[-0.36, 0.74], [-0.12, 0.5], [0.0, 0.16], [0.2, 0.44], [0.26, 0.78]]);
const SWING: Line =
    (0.14, &[[-0.4, 0.14], [-0.28, -0.14], [0.0, -0.28], [0.24, -0.04], [0.46, 0.04]]);
pub const WALKING: Pictogram = &[HEAD, TRUNK, STRIDE, SWING];

pub const OPEN_HAND: Pictogram = &[
    (0.62, &[[0.04, 0.24], [0.04, 0.4]]),
    (0.17, &[[-0.1, 0.5], [-0.62, 0.1]]),
    (0.17, &[[-0.16, 0.16], [-0.34, -0.54]]),
    (0.17, &[[-0.02, 0.1], [-0.04, -0.68]]),
    (0.17, &[[0.14, 0.1], [0.27, -0.58]]),
    (0.16, &[[0.26, 0.26], [0.55, -0.32]]),
];
pub const FIST: Pictogram = &[
    (0.21, &[[-0.39, -0.36], [-0.39, -0.16]]),
    (0.21, &[[-0.13, -0.42], [-0.13, -0.16]]),
    (0.21, &[[0.13, -0.4], [0.13, -0.06]]),
    (0.21, &[[0.39, -0.3], [0.39, -0.06]]),
    (0.22, &[[-0.12, 0.11], [-0.44, 0.11], [-0.24, 0.42], [0.22, 0.42], [0.38, 0.22], [0.0, 0.22]]),
    (0.42, &[[-0.06, 0.36], [0.06, 0.36], [0.0, 0.52]]),
];

pub const PAUSE: Pictogram =
    &[(0.28, &[[-0.26, -0.4], [-0.26, 0.4]]), (0.28, &[[0.26, -0.4], [0.26, 0.4]])];
pub const ALERT: Pictogram = &[(0.26, &[[0.0, -0.52], [0.0, 0.12]]), (0.3, &[[0.0, 0.52]])];

pub fn draw(painter: &Painter, pictogram: Pictogram, centre: Pos2, radius: f32, colour: Color32) {
    for &(width, points) in pictogram {
        let points = Vec::from_iter(points.iter().map(|&[x, y]| centre + vec2(x, y) * radius));
        for (&from, &to) in points.iter().zip(&points[1..]) {
            painter.line_segment([from, to], (width * radius, colour));
        }
        painter.extend(
            points.iter().map(|&at| Shape::circle_filled(at, width * radius / 2.0, colour)),
        );
    }
}
