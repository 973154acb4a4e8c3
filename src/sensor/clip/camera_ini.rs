//! A clip's `camera.ini`.

use std::ops::RangeInclusive;
use std::path::Path;

use super::DepthUnit;
use crate::depth::{Camera, ImageRotation};
use crate::text::{self, Document, Ini, Problems};

/// What `camera.ini` says. What it leaves out is a Kinect's, scaled to the image.
#[derive(Debug, Default)]
pub struct CameraIni {
    fx: Option<f64>,
    fy: Option<f64>,
    cx: Option<f64>,
    cy: Option<f64>,
    fps: Option<f64>,
    pub unit: Option<DepthUnit>,
    pub rotation: Option<ImageRotation>,
}

impl CameraIni {
    pub fn read(file: &Path) -> Result<Self, Problems> {
        // A link that leads nowhere is an error, and not a camera left to the default.
        match file.symlink_metadata() {
            Ok(_) => Self::parse(&Document::read(file)?),
            Err(_) => Ok(Self::default()),
        }
    }

    pub fn parse(document: &Document) -> Result<Self, Problems> {
        document.refuse_foreign_format(
            "camera.ini has [camera], then lines such as fx = 525. ROS's file is read under the \
             name camera_info.yaml.",
        )?;
        let mut problems = document.problems();
        let mut ini = Ini::parse(document, &mut problems);
        let mut section = ini.section("camera");
        let mut value = |key, range: RangeInclusive<f64>| {
            section.parse(key, &mut problems, |text| match text::number(text)? {
                value if range.contains(&value) => Ok(value),
                value => {
                    Err(format!("{value} is not between {} and {}", range.start(), range.end()))
                }
            })
        };
        let camera = Self {
            fx: value("fx", 1.0..=1e5),
            fy: value("fy", 1.0..=1e5),
            cx: value("cx", -1e5..=1e5),
            cy: value("cy", -1e5..=1e5),
            fps: value("fps", 0.01..=1000.0),
            unit: section.parse("unit", &mut problems, str::parse),
            rotation: section.parse("rotation", &mut problems, str::parse),
        };
        section.finish(&mut problems);
        ini.finish(&mut problems);
        problems.or(camera)
    }

    pub fn has_lens(&self) -> bool {
        self.fx.or(self.fy).is_some()
    }

    pub fn frames_per_second(&self) -> f64 {
        self.fps.unwrap_or(30.0)
    }

    pub fn camera(&self, [width, height]: [usize; 2]) -> Camera {
        let kinect = Camera::KINECT.fx * width as f64 / Camera::KINECT.width as f64;
        Camera {
            width,
            height,
            fx: self.fx.or(self.fy).unwrap_or(kinect),
            fy: self.fy.or(self.fx).unwrap_or(kinect),
            cx: self.cx.unwrap_or(width as f64 / 2.0),
            cy: self.cy.unwrap_or(height as f64 / 2.0),
        }
    }
}
