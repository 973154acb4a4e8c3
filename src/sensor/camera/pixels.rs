//! From a library's buffer of 16-bit depths to a frame in millimetres.

use std::ffi::c_int;

use anyhow::{Result, ensure};

use crate::depth::{Camera, DepthFrame};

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
    pub fn to_frame(&self) -> Result<DepthFrame> {
        let Camera { width, height, fx, fy, cx, cy } = self.camera;
        let stride = usize::try_from(self.stride).unwrap_or(0);
        let is_whole = [width, height].iter().all(|side| (1..=Camera::LONGEST_SIDE).contains(side))
            && stride >= 2 * width
            && stride.saturating_mul(height - 1).saturating_add(2 * width) <= self.bytes.len();
        ensure!(is_whole, "a frame of {width}x{height} has {} bytes", self.bytes.len());
        let is_lens = [fx, fy].iter().all(|f| (1.0..=1e5).contains(f)) && (cx + cy).is_finite();
        ensure!(is_lens, "it gives focal lengths of {fx} and {fy} pixels");
        let unit = self.metres_per_unit;
        ensure!((1e-6..=0.1).contains(&unit), "it gives {unit} metres as its unit of depth");
        let scale = (1000.0 * unit) as f32;
        let mut millimetres = Vec::with_capacity(width * height);
        for row in self.bytes.chunks(stride).take(height) {
            let values = row[..2 * width].as_chunks().0.iter();
            millimetres.extend(values.map(|&value| scaled(u16::from_ne_bytes(value), scale)));
        }
        if self.is_mirrored {
            millimetres.chunks_mut(width).for_each(<[u16]>::reverse);
        }
        Ok(DepthFrame { index: 0, time: self.seconds, camera: self.camera, millimetres })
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
        assert_eq!(good().to_frame().unwrap().millimetres, [2501, 1000, 0, 0]);
        for bad in [
            Pixels { stride: 8, ..good() },
            Pixels { stride: -6, ..good() },
            Pixels { metres_per_unit: 0.0, ..good() },
            Pixels { camera: Camera { height: 0, ..camera }, ..good() },
            Pixels { camera: Camera { fx: f64::NAN, ..camera }, ..good() },
        ] {
            assert!(bad.to_frame().is_err());
        }
    }
}
