//! The pose network's input: the depths about a chest, as a camera turned towards it would see them.
//!
//! The crop has one size in metres, so people look the same wherever they stand.
//! `training/synth/samples.py` makes the same image.

use std::array;

use super::view::View;
use crate::depth::DepthFrame;
use crate::skeleton::Vec3;

pub const SIZE: usize = 96;
const NEAR: f32 = -1.1;
/// No reading looks like this too, so that a far wall and its absence are the same.
const FAR: f32 = 0.75;

/// Metres beside the chest. Pixels are finest near it, where arms are hardest to tell from the body.
fn metres_across(column: f64) -> f64 {
    let t = (column + 0.5) / (SIZE / 2) as f64 - 1.0;
    0.68 * t + 0.36 * t.powi(3)
}

fn metres_down(row: f64) -> f64 {
    let t = (row + 0.5) / (SIZE / 2) as f64 - 0.9;
    0.76 * t + 0.46 * t.powi(3)
}

pub struct Crop(View);

impl Crop {
    /// `chest` lies before the camera.
    pub fn about(chest: Vec3) -> Self {
        Self(View::towards(chest))
    }

    /// Depths relative to the chest, row by row.
    pub fn image(&self, frame: &DepthFrame) -> Vec<f32> {
        let across = array::from_fn(|column| metres_across(column as f64));
        let down: [f64; SIZE] = array::from_fn(|row| metres_down(row as f64));
        let depths = self.0.depths(frame, across, down, FAR);
        depths.into_iter().map(|depth| depth.clamp(NEAR, FAR)).collect()
    }

    /// The point, in the camera's frame, at a pixel of the crop and a depth relative to the chest.
    pub fn point(&self, [column, row]: [f64; 2], relative_depth: f64) -> Vec3 {
        let View { camera_from_view, distance } = self.0;
        let ray = Vec3::new(metres_across(column), metres_down(row), distance) / distance;
        camera_from_view * ray * (distance + relative_depth)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::depth::Camera;

    #[test]
    fn a_pixel_of_the_crop_leads_back_to_the_surface_that_it_shows() {
        let millimetres = vec![2000; 640 * 480];
        let wall = DepthFrame { index: 0, time: 0.0, camera: Camera::KINECT, millimetres };
        let crop = Crop::about(Vec3::new(0.6, -0.3, 2.1));
        let image = crop.image(&wall);
        for (column, row) in [(20, 30), (48, 48), (60, 70)] {
            let point = crop.point([column as f64, row as f64], image[row * SIZE + column].into());
            assert!((point.z - 2.0).abs() < 1e-5, "{point}");
        }
        assert_eq!(image[SIZE - 1], FAR, "that corner lies outside the frame");
    }
}
