//! A camera that is turned towards a point. Both kinds of crop are taken through it, so that a
//! body or a hand looks the same wherever it is in the frame.

use nalgebra::Matrix3;

use crate::depth::DepthFrame;
use crate::skeleton::Vec3;

/// The share of an image's width, at each side, that a camera may leave blank. A Kinect leaves 1.25%.
const BLANK_SIDES: f64 = 0.025;

pub struct View {
    pub camera_from_view: Matrix3<f64>,
    /// Metres from the sensor to the point.
    pub distance: f64,
}

impl View {
    /// `centre` lies before the camera.
    pub fn towards(centre: Vec3) -> Self {
        let ahead = centre.normalize();
        let right = Vec3::y().cross(&ahead).normalize();
        let camera_from_view = Matrix3::from_columns(&[right, ahead.cross(&right), ahead]);
        Self { camera_from_view, distance: centre.norm() }
    }

    /// Row by row, the metres by which the surface lies beyond the point, infinity with no reading,
    /// and `outside` beyond what the camera sees. A pixel looks past the point by its entry of
    /// `across` along the view's first axis, and of `down` along the second, in metres.
    pub fn depths<const N: usize>(
        &self,
        frame: &DepthFrame,
        across: [f64; N],
        down: [f64; N],
        outside: f32,
    ) -> Vec<f32> {
        let view = &self.camera_from_view;
        let across: [Vec3; N] = across.map(|metres| view.column(0) * (metres / self.distance));
        let width = frame.camera.width as f64;
        let measured_columns = width * BLANK_SIDES..width * (1.0 - BLANK_SIDES);
        let mut image = Vec::with_capacity(N * N);
        for metres in down {
            let middle = view.column(2) + view.column(1) * (metres / self.distance);
            image.extend(across.iter().map(|aside| {
                let ray = middle + aside;
                let Some(pixel) = frame.camera.project(ray) else { return outside };
                match frame.reading_at(pixel) {
                    None => outside,
                    Some(0) if !measured_columns.contains(&pixel[0]) => outside,
                    Some(0) => f32::INFINITY,
                    Some(reading) => (f64::from(reading) / 1000.0 / ray.z - self.distance) as f32,
                }
            }));
        }
        image
    }
}
