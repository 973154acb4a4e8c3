//! A hand's flesh: a palm, and five digits that curl from an open hand into a fist.
//!
//! Points are metres from the wrist: x towards the thumb, y along the forearm, z out of the palm.

use nalgebra::Rotation3;

use super::person::Person;
use super::raster::{Ellipse, rod};
use crate::geometry::Capsule;
use crate::skeleton::{Side, Vec3};

/// Sections of the palm: the distance from the wrist, the half width and the half thickness.
const PALM: &[[f64; 3]] = &[
    [-0.01, 0.026, 0.019],
    [0.005, 0.029, 0.02],
    [0.028, 0.038, 0.019],
    [0.055, 0.043, 0.017],
    [0.082, 0.043, 0.015],
    [0.098, 0.036, 0.012],
    [0.107, 0.0, 0.0],
];

/// The muscle between the thumb's knuckle and the palm: where it meets the palm, and its radius.
const WEB: (Vec3, f64) = (Vec3::new(0.026, 0.06, 0.004), 0.013);

/// A digit's root, its three joints and its tip: where each is, and the radius there.
type Digit = [(Vec3, f64); 5];

struct Finger {
    knuckle: Vec3,
    phalanges: [f64; 3],
    radius: f64,
    /// Degrees towards the thumb, in an open hand.
    spread: f64,
}

/// From the index to the little finger.
#[rustfmt::skip]
const FINGERS: [Finger; 4] = [
    Finger { knuckle: Vec3::new(0.029, 0.092, 0.0), phalanges: [0.040, 0.023, 0.020], radius: 0.0098, spread: 9.0 },
    Finger { knuckle: Vec3::new(0.008, 0.095, -0.002), phalanges: [0.044, 0.026, 0.021], radius: 0.01, spread: 1.0 },
    Finger { knuckle: Vec3::new(-0.012, 0.090, 0.0), phalanges: [0.041, 0.025, 0.020], radius: 0.0094, spread: -7.0 },
    Finger { knuckle: Vec3::new(-0.031, 0.082, 0.003), phalanges: [0.033, 0.018, 0.018], radius: 0.0085, spread: -17.0 },
];

/// Degrees by which each of a finger's joints is bent, in a fist and in an open hand.
const BENDS: [[f64; 2]; 3] = [[85.0, 4.0], [100.0, 7.0], [65.0, 4.0]];

/// Each of the thumb's bones: its length, the radius at its end, and its direction in a fist, where
/// it lies across the fingers, and in an open hand.
const THUMB: [(f64, f64, [Vec3; 2]); 3] = [
    (0.045, 0.0135, [Vec3::new(0.4, 0.65, 0.65), Vec3::new(0.66, 0.7, 0.25)]),
    (0.032, 0.0112, [Vec3::new(-0.2, 0.7, 0.65), Vec3::new(0.66, 0.74, 0.12)]),
    (0.029, 0.0095, [Vec3::new(-0.95, 0.25, 0.15), Vec3::new(0.76, 0.64, 0.04)]),
];

impl Finger {
    fn digit(&self, openness: f64) -> Digit {
        let (aside, ahead) = (self.spread * openness).to_radians().sin_cos();
        let root = Vec3::new(0.55 * self.knuckle.x, 0.015, 0.0);
        let mut digit = [(root, 1.2 * self.radius); 5];
        digit[1].0 = self.knuckle;
        let mut bend = 0.0_f64;
        for (bone, taper) in [1.0, 0.88, 0.78].into_iter().enumerate() {
            let [fist, open] = BENDS[bone];
            bend += (fist + (open - fist) * openness).to_radians();
            let direction = Vec3::new(aside * bend.cos(), ahead * bend.cos(), bend.sin());
            let end = digit[bone + 1].0 + direction * self.phalanges[bone];
            digit[bone + 2] = (end, taper * self.radius);
        }
        digit
    }
}

fn thumb(openness: f64) -> Digit {
    let mut digit = [(Vec3::new(0.008, 0.0, 0.002), 0.014); 5];
    digit[1] = (Vec3::new(0.017, 0.02, 0.006), 0.019);
    for (bone, (length, radius, [fist, open])) in THUMB.into_iter().enumerate() {
        digit[bone + 2] = (digit[bone + 1].0 + fist.slerp(&open, openness) * length, radius);
    }
    digit
}

/// In the room's coordinates.
pub(super) fn tubes(person: &Person, side: Side, wrist: Vec3) -> Vec<Vec<Ellipse>> {
    let (openness, scale) = (person.openness[side as usize], person.scale());
    let axes = person.room_from_hand(side) * scale;
    let (wide, thick) = (axes.column(0).into(), axes.column(1).cross(&axes.column(0)) / scale);
    let section = |&[along, width, thickness]: &[f64; 3]| Ellipse {
        centre: wrist + axes.column(1) * along,
        axes: [Vec3::scale(&wide, width), thick * thickness * person.girth],
    };
    let thumb = thumb(openness);
    let digits = FINGERS.iter().map(|finger| finger.digit(openness)).chain([thumb]);
    let placed =
        |(point, radius): (Vec3, f64)| (wrist + axes * point, radius * scale * person.girth);
    let digits = digits.map(|digit| bent_tube(digit.map(placed), thick));
    let ((start, radius), (end, _)) = (placed(WEB), placed(thumb[2]));
    let palm = [PALM.iter().map(section).collect(), rod(&Capsule { start, end, radius })];
    palm.into_iter().chain(digits).collect()
}

/// A tube that is round at each joint and at the tip. `aside` is any direction but its first bone's.
fn bent_tube(digit: Digit, aside: Vec3) -> Vec<Ellipse> {
    let bones: [Vec3; 4] = std::array::from_fn(|n| (digit[n + 1].0 - digit[n].0).normalize());
    let (mut along, mut wide) = (bones[0], bones[0].cross(&aside).normalize());
    let mut ring = |(centre, radius): (Vec3, f64), direction: Vec3| {
        // Each ring is turned no more than it must be, so that the tube does not twist.
        wide = Rotation3::rotation_between(&along, &direction).unwrap_or_default() * wide;
        along = direction;
        Ellipse { centre, axes: [wide * radius, along.cross(&wide) * radius] }
    };
    let mut tube = vec![ring(digit[0], bones[0])];
    for (&joint, &[before, after]) in digit[1..].iter().zip(bones.array_windows()) {
        tube.extend([before, (before + after).normalize(), after].map(|way| ring(joint, way)));
    }
    let ((tip, radius), last) = (digit[4], bones[3]);
    tube.extend([0.0, 45.0, 90.0].map(f64::to_radians).map(|angle| {
        ring((tip - last * radius * (1.0 - angle.sin()), radius * angle.cos()), last)
    }));
    tube
}
