//! A clip's `camera.ini`.

use std::ops::RangeInclusive;
use std::path::Path;

use super::{DepthUnit, byte_order};
use crate::depth::{Camera, ImageRotation};
use crate::text::{self, Document, Ini, Problems};

/// What `camera.ini` says. It may leave out anything.
#[derive(Debug, Default)]
pub struct CameraIni {
    fx: Option<f64>,
    fy: Option<f64>,
    cx: Option<f64>,
    cy: Option<f64>,
    fps: Option<f64>,
    pub unit: Option<DepthUnit>,
    pub rotation: Option<ImageRotation>,
    pub is_swapped: Option<bool>,
    /// Whether the frames were cut from larger ones, so that the lens may be narrow or off centre.
    pub is_cropped: bool,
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
            is_swapped: section.parse("byteOrder", &mut problems, byte_order::parse_is_swapped),
            is_cropped: section.parse("cropped", &mut problems, text::boolean).unwrap_or(false),
        };
        section.finish(&mut problems);
        ini.finish(&mut problems);
        problems.or(camera)
    }

    pub fn frames_per_second(&self) -> f64 {
        self.fps.unwrap_or(30.0)
    }

    /// `None` without a focal length.
    pub fn lens(&self, [width, height]: [usize; 2]) -> Option<Camera> {
        let (fx, fy) = (self.fx.or(self.fy)?, self.fy.or(self.fx)?);
        let (cx, cy) = (width as f64 / 2.0, height as f64 / 2.0);
        Some(self.with_own_centre(Camera { width, height, fx, fy, cx, cy }))
    }

    /// That lens, with `cx` and `cy` from this file where it has them.
    pub fn with_own_centre(&self, lens: Camera) -> Camera {
        Camera { cx: self.cx.unwrap_or(lens.cx), cy: self.cy.unwrap_or(lens.cy), ..lens }
    }
}
