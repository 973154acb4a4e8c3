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

    /// A Kinect's lens, for frames of a size that a Kinect gives.
    pub fn kinect_of_size(size @ [width, height]: [usize; 2]) -> Option<Self> {
        let fx = Self::KINECT.fx * width as f64 / Self::KINECT.width as f64;
        let (cx, cy) = (width as f64 / 2.0, height as f64 / 2.0);
        let camera = Self { width, height, fx, fy: fx, cx, cy };
        matches!(size, [640, 480] | [320, 240] | [80, 60]).then_some(camera)
    }

    /// Metres within which it measures nothing, or 0 if that is not known. Files do not say, but
    /// the cameras that have a Kinect's lens also have about its range.
    pub fn blind_within(&self) -> f64 {
        let zoom = |camera: &Self| camera.fx / camera.width.max(camera.height) as f64;
        if (zoom(self) / zoom(&Self::KINECT) - 1.0).abs() < 0.03 { 0.45 } else { 0.0 }
    }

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
    /// The nearest pixel's millimetres, which are 0 with no reading. `None` outside the image.
    pub fn reading_at(&self, [u, v]: [f64; 2]) -> Option<u16> {
        let (column, row) = ((u + 0.5) as usize, (v + 0.5) as usize);
        if !(u >= -0.5 && v >= -0.5 && column < self.camera.width && row < self.camera.height) {
            return None;
        }
        self.millimetres.get(row * self.camera.width + column).copied()
    }

    /// The reading of the nearest pixel. `None` where there is none, and outside the image.
    pub fn metres_at(&self, pixel: [f64; 2]) -> Option<f64> {
        let reading = self.reading_at(pixel)?;
        (reading > 0).then(|| f64::from(reading) / 1000.0)
    }
}

/// What people are seen with, as messages name it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, derive_more::Display)]
pub enum Sensor {
    #[default]
    Kinect,
    RealSense,
    #[display("OpenNI2 camera")]
    OpenNi,
    /// Another program, which sends skeletons.
    #[display("tracker on stdin")]
    Pipe,
    /// Whichever camera a file came from.
    #[display("camera")]
    File,
}

impl Sensor {
    /// What to check when it is lost.
    pub fn remedy(self) -> &'static str {
        match self {
            Self::Kinect => "its cable and supply",
            Self::RealSense | Self::OpenNi | Self::File => "its cable",
            Self::Pipe => "that program",
        }
    }

    pub fn unplugged(self) -> String {
        format!("the {self} was unplugged")
    }
}

/// How far an image must be turned clockwise to be upright.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ImageRotation {
    quarter_turns: u8,
}

impl ImageRotation {
    pub const NONE: Self = Self { quarter_turns: 0 };
    /// Upside down first, then on either side.
    pub const TURNS: [Self; 3] =
        [Self { quarter_turns: 2 }, Self { quarter_turns: 1 }, Self { quarter_turns: 3 }];

    pub fn degrees(self) -> u16 {
        90 * u16::from(self.quarter_turns)
    }

    pub fn then(self, other: Self) -> Self {
        Self { quarter_turns: (self.quarter_turns + other.quarter_turns) % 4 }
    }

    /// The frame as a camera that stood upright in the same place would have taken it.
    pub fn apply(self, mut frame: DepthFrame) -> DepthFrame {
        let Camera { width, height, fx, fy, cx, cy } = frame.camera;
        let (right, bottom) = (width as f64 - 1.0, height as f64 - 1.0);
        if self.quarter_turns >= 2 {
            frame.millimetres.reverse();
            frame.camera = Camera { cx: right - cx, cy: bottom - cy, ..frame.camera };
        }
        if self.quarter_turns % 2 == 1 {
            let mut turned = Vec::with_capacity(frame.millimetres.len());
            for column in 0..width {
                turned.extend(frame.millimetres.chunks_exact(width).rev().map(|row| row[column]));
            }
            let (cx, cy) = (bottom - frame.camera.cy, frame.camera.cx);
            frame.camera = Camera { width: height, height: width, fx: fy, fy: fx, cx, cy };
            frame.millimetres = turned;
        }
        frame
    }
}

impl std::str::FromStr for ImageRotation {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase();
        let number = ["degrees", "deg", "°"].iter().find_map(|unit| text.strip_suffix(unit));
        match number.unwrap_or(&text).trim().parse::<f64>().map(|degrees| degrees / 90.0) {
            Ok(turns @ -4.0..=4.0) if turns.fract() == 0.0 => {
                Ok(Self { quarter_turns: turns.rem_euclid(4.0) as u8 })
            }
            _ => Err("give 0, 90, 180 or 270: the degrees clockwise that turn the image upright"
                .to_owned()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turning_an_image_turns_every_point_that_it_shows_about_the_axis() {
        let camera = Camera { width: 3, height: 2, fx: 5.0, fy: 7.0, cx: 0.6, cy: 0.1 };
        let frame = DepthFrame { index: 0, time: 0.0, camera, millimetres: vec![1, 2, 3, 4, 5, 6] };
        let point = |frame: &DepthFrame, depth: u16| {
            let n = frame.millimetres.iter().position(|&it| it == depth).unwrap();
            let width = frame.camera.width;
            frame.camera.unproject([(n % width) as f64, (n / width) as f64], depth.into())
        };
        let rotation = |text: &str| text.parse::<ImageRotation>().unwrap();
        assert_eq!(rotation("90").apply(frame.clone()).millimetres, [4, 1, 5, 2, 6, 3]);
        for text in ["0", "90deg", "180°", "-90"] {
            let turned = rotation(text).apply(frame.clone());
            let angle = f64::from(rotation(text).degrees()).to_radians();
            let expected = nalgebra::Rotation3::from_axis_angle(&Vec3::z_axis(), angle);
            for depth in 1..=6 {
                assert!((point(&turned, depth) - expected * point(&frame, depth)).norm() < 1e-9);
            }
        }
        assert!(["45", "3.14", "nan", ""].iter().all(|it| it.parse::<ImageRotation>().is_err()));
    }
}
