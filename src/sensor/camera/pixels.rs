//! From a library's buffer of 16-bit depths to a frame in millimetres.

use std::ffi::c_int;

use super::Capture;
use crate::depth::Camera;
use crate::sensor::ticks;

/// A frame as a library describes it. A damaged file can put anything here.
pub struct Pixels<'a> {
    pub bytes: &'a [u8],
    /// Bytes from one row to the next.
    pub stride: c_int,
    pub camera: Camera,
    pub metres_per_unit: f64,
    pub is_mirrored: bool,
    /// On the device's clock.
    pub seconds: f64,
}

impl Pixels<'_> {
    pub fn capture(&self) -> Result<Capture, String> {
        let Camera { width, height, fx, fy, cx, cy } = self.camera;
        let stride = usize::try_from(self.stride).unwrap_or(0);
        let is_whole = [width, height].iter().all(|side| (1..=Camera::LONGEST_SIDE).contains(side))
            && stride >= 2 * width
            && stride.saturating_mul(height - 1).saturating_add(2 * width) <= self.bytes.len();
        if !is_whole {
            return Err(format!("a frame of {width}x{height} has {} bytes", self.bytes.len()));
        }
        if !([fx, fy].iter().all(|focal| (1.0..=1e5).contains(focal)) && (cx + cy).is_finite()) {
            return Err(format!("it gives focal lengths of {fx} and {fy} pixels"));
        }
        if !(1e-6..=0.1).contains(&self.metres_per_unit) {
            return Err(format!("it gives {} metres as its unit of depth", self.metres_per_unit));
        }
        let scale = (1000.0 * self.metres_per_unit) as f32;
        let mut millimetres = Vec::with_capacity(width * height);
        for row in self.bytes.chunks(stride).take(height) {
            let values = row[..2 * width].as_chunks().0.iter();
            let depths = values.map(|&value| scaled(u16::from_ne_bytes(value), scale));
            if self.is_mirrored {
                millimetres.extend(depths.rev());
            } else {
                millimetres.extend(depths);
            }
        }
        Ok(Capture { ticks: ticks::from_seconds(self.seconds), camera: self.camera, millimetres })
    }
}

/// A value in millimetres. The largest value marks a pixel out of range, so it is no reading.
#[inline]
pub fn scaled(value: u16, millimetres_per_unit: f32) -> u16 {
    if value == u16::MAX { 0 } else { (f32::from(value) * millimetres_per_unit + 0.5) as u16 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_lose_their_padding_and_mirroring_and_nonsense_is_refused() {
        let bytes = [10_000_u16, 25_006, 7, 0, u16::MAX].map(u16::to_ne_bytes).concat();
        let camera = Camera { width: 2, height: 2, ..Camera::KINECT };
        let good = || Pixels {
            bytes: &bytes,
            stride: 6,
            camera,
            metres_per_unit: 1e-4,
            is_mirrored: true,
            seconds: 0.0,
        };
        assert_eq!(good().capture().unwrap().millimetres, [2501, 1000, 0, 0]);
        for bad in [
            Pixels { stride: 8, ..good() },
            Pixels { stride: -6, ..good() },
            Pixels { metres_per_unit: 0.0, ..good() },
            Pixels { camera: Camera { height: 0, ..camera }, ..good() },
            Pixels { camera: Camera { fx: f64::NAN, ..camera }, ..good() },
        ] {
            assert!(bad.capture().is_err());
        }
    }
}
