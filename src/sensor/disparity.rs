//! From a Kinect's raw 11-bit readings to millimetres.

use crate::depth::Camera;

/// One unit's constants. A depth is `scale / (offset - raw)` millimetres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Optics {
    scale: f64,
    offset: f64,
    focal_length: f64,
}

impl Optics {
    pub const TYPICAL: Self =
        Self { scale: 345_489.0, offset: 1089.41, focal_length: Camera::KINECT.fx };

    /// Ten metres. Readings beyond it are noise.
    const FARTHEST: f64 = 10_000.0;

    /// From the factory calibration that a unit carries. `None` if it is far from any real one's.
    pub fn of_unit(baseline: f64, distance: f64, pixel_size: f64, shift: f64) -> Option<Self> {
        // Lengths are in centimetres, and raw values count quarters of a pixel.
        let baseline_in_raw = 4.0 * baseline / pixel_size;
        let optics = Self {
            scale: 10.0 * distance * baseline_in_raw,
            offset: baseline_in_raw + 4.0 * shift + 1.5,
            focal_length: distance / (2.0 * pixel_size),
        };
        let is_near = |value: f64, typical: f64| (value / typical - 1.0).abs() < 0.1;
        (is_near(optics.scale, Self::TYPICAL.scale)
            && is_near(optics.offset, Self::TYPICAL.offset)
            && is_near(optics.focal_length, Self::TYPICAL.focal_length))
        .then_some(optics)
    }

    pub fn camera(&self) -> Camera {
        Camera { fx: self.focal_length, fy: self.focal_length, ..Camera::KINECT }
    }

    /// 0 is no reading.
    pub fn millimetres(&self, raw: u16) -> u16 {
        let depth = self.scale / (self.offset - f64::from(raw));
        if (0.0..=Self::FARTHEST).contains(&depth) { depth.round() as u16 } else { 0 }
    }

    /// Raw values lie on a line: its value at infinity, and its slope per inverse metre.
    pub fn raw_line(&self) -> (f32, f32) {
        (self.offset as f32, -self.scale as f32 / 1000.0)
    }
}

/// [`Optics::millimetres`] for every 16-bit value, so that a pixel costs one unchecked look-up.
pub struct DepthTable(Box<[u16; 1 << 16]>);

impl DepthTable {
    pub fn new(optics: &Optics) -> Self {
        Self(Box::new(std::array::from_fn(|raw| optics.millimetres(raw as u16))))
    }

    #[inline]
    pub fn millimetres(&self, raw: u16) -> u16 {
        self.0[usize::from(raw)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn raw_values_from_1055_are_no_reading() {
        let table = DepthTable::new(&Optics::TYPICAL);
        let depths =
            [0, 744, 1054, 1055, 1089, 1090, 2047, 65535].map(|raw| table.millimetres(raw));
        assert_eq!(depths, [317, 1000, 9757, 0, 0, 0, 0, 0]);
    }

    #[test]
    fn a_typical_units_calibration_gives_the_typical_depths() {
        let unit = Optics::of_unit(7.5, 120.0, 0.1042, 200.0).unwrap();
        for raw in 0..1000 {
            assert!(unit.millimetres(raw).abs_diff(Optics::TYPICAL.millimetres(raw)) <= 1);
        }
        assert!((unit.camera().fx - 575.8).abs() < 0.1);
    }

    #[test]
    fn a_senseless_calibration_is_refused() {
        assert_eq!(Optics::of_unit(0.0, 0.0, 0.0, 0.0), None);
        assert_eq!(Optics::of_unit(7.5, 120.0, 0.1042, 0.0), None);
        assert_eq!(Optics::of_unit(f64::NAN, 120.0, 0.1042, 200.0), None);
    }
}
