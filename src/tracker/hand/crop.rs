//! The hand network's input: the depths about a hand, turned so that the forearm comes from below.
//!
//! A left hand is mirrored into a right one, and a child's is enlarged to an adult's size.
//! `training/synth/hand_samples.py` makes the same image.

use std::array;

use nalgebra::{Matrix3, Vector2};

use crate::depth::DepthFrame;
use crate::skeleton::{Side, Vec3};
use crate::tracker::view::View;

pub const SIZE: usize = 40;
/// Metres from shoulder to wrist, for which the next two are given.
const USUAL_ARM: f64 = 0.525;
const PIXEL: f64 = 0.0075;
/// Depths end this far before and behind the hand. No reading looks like the far end.
const FAR: f32 = 0.2;
/// The hand's row, which leaves the fingers more room than the wrist.
const HAND_ROW: f64 = 21.5;

/// Where to look for a hand, in the camera's frame.
pub struct HandPlace {
    pub side: Side,
    pub hand: Vec3,
    pub elbow: Vec3,
    pub arm_length: f64,
}

impl HandPlace {
    /// Depths relative to the hand, row by row. The first row gives the hand's distance instead,
    /// because an open hand from afar looks as a near fist does.
    pub fn image(&self, frame: &DepthFrame) -> Vec<f32> {
        let mut view = View::towards(self.hand);
        let forearm = view.camera_from_view.tr_mul(&(self.hand - self.elbow));
        let up = forearm.xy().try_normalize(1e-6).unwrap_or(-Vector2::y());
        let aside = Vec3::new(up.y, -up.x, 0.0) * self.side.sign();
        view.camera_from_view *= Matrix3::from_columns(&[aside, -up.push(0.0), Vec3::z()]);

        let size = self.arm_length / USUAL_ARM;
        let metres = |middle: f64| array::from_fn(|pixel| (pixel as f64 - middle) * PIXEL * size);
        let [across, down]: [[f64; SIZE]; 2] = [(SIZE - 1) as f64 / 2.0, HAND_ROW].map(metres);
        // Beyond the frame's edge looks covered, not empty, or cut-off fingers would make a fist.
        let depths = view.depths(frame, across, down, f32::NEG_INFINITY);
        let mut image = Vec::from_iter(depths.iter().map(|z| (z / size as f32).clamp(-FAR, FAR)));
        image[..SIZE].fill(0.1 * view.distance.ln() as f32);
        image
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::depth::Camera;

    /// The crop's pixels that show a spot of wall, 5 cm above and 8 cm to the right of the hand.
    fn spot_seen(side: Side, forearm: Vec3, arm_length: f64) -> [f64; 2] {
        let (camera, hand) = (Camera::KINECT, Vec3::z());
        let [u, v] = camera.project(hand + Vec3::new(0.08, -0.05, 0.0)).unwrap();
        let is_spot = |n: usize| ((n % 640) as f64 - u).hypot((n / 640) as f64 - v) < 8.0;
        let millimetres = (0..640 * 480).map(|n| 1000 * u16::from(is_spot(n))).collect();
        let frame = DepthFrame { index: 0, time: 0.0, camera, millimetres };
        let image = HandPlace { side, hand, elbow: hand - forearm, arm_length }.image(&frame);
        let seen = Vec::from_iter((SIZE..SIZE * SIZE).filter(|&n| image[n] == 0.0));
        let mean = |of: fn(&usize) -> usize| seen.iter().map(of).sum::<usize>() as f64;
        [mean(|n| n % SIZE), mean(|n| n / SIZE)].map(|sum| sum / seen.len() as f64)
    }

    #[test]
    fn the_crop_turns_with_the_forearm_mirrors_a_left_hand_and_scales_with_the_arm() {
        for (side, forearm, arm_length, expected) in [
            (Side::Right, -Vec3::y(), USUAL_ARM, [30.2, 14.8]),
            (Side::Left, -Vec3::y(), USUAL_ARM, [8.8, 14.8]),
            (Side::Right, Vec3::x(), USUAL_ARM, [12.8, 10.8]),
            (Side::Right, -Vec3::z(), USUAL_ARM * 0.7, [34.7, 12.0]),
        ] {
            let [column, row] = spot_seen(side, forearm, arm_length);
            assert!((column - expected[0]).hypot(row - expected[1]) < 0.5, "{column}, {row}");
        }
    }
}
