//! Depth frames and the camera that takes them.

use crate::skeleton::Vec3;

/// A pinhole camera. Pixel (0, 0) has its centre at the coordinates (0, 0).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub width: usize,
    pub height: usize,
    pub fx: f64,
    pub fy: f64,
    pub cx: f64,
    pub cy: f64,
}

impl Camera {
    /// The limit for images in files, either way. Depth cameras stop at about a quarter of it.
    pub const LONGEST_SIDE: usize = 4096;
    pub const KINECT: Self =
        Self { width: 640, height: 480, fx: 575.8, fy: 575.8, cx: 320.0, cy: 240.0 };

    /// The pixel coordinates of a point, which may lie outside the image. `None` behind the camera.
    pub fn project(&self, point: Vec3) -> Option<[f64; 2]> {
        (point.z > 1e-3)
            .then(|| [self.fx * point.x / point.z + self.cx, self.fy * point.y / point.z + self.cy])
    }

    /// The point seen at those pixel coordinates, `depth` metres along the camera's axis.
    pub fn unproject(&self, [u, v]: [f64; 2], depth: f64) -> Vec3 {
        Vec3::new((u - self.cx) / self.fx, (v - self.cy) / self.fy, 1.0) * depth
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct DepthFrame {
    /// Counts the source's frames from 0.
    pub index: u64,
    /// Seconds since the source's first frame.
    pub time: f64,
    pub camera: Camera,
    /// Row by row, `camera.width` to a row. 0 is no reading.
    pub millimetres: Vec<u16>,
}

impl DepthFrame {
    /// The reading of the nearest pixel. `None` where there is none, and outside the image.
    pub fn metres_at(&self, [u, v]: [f64; 2]) -> Option<f64> {
        let (column, row) = ((u + 0.5) as usize, (v + 0.5) as usize);
        if !(u >= -0.5 && v >= -0.5 && column < self.camera.width && row < self.camera.height) {
            return None;
        }
        let reading = *self.millimetres.get(row * self.camera.width + column)?;
        (reading > 0).then(|| f64::from(reading) / 1000.0)
    }
}
