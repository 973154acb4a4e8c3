//! A clip's `camera.ini`.

use super::DepthUnit;
use crate::depth::{Camera, ImageRotation};
use crate::text::{self, Document, Ini, Problems};

/// What `camera.ini` says. It may leave out anything.
#[derive(Debug, Default)]
pub struct CameraIni {
    fx: Option<f64>,
    fy: Option<f64>,
    cx: Option<f64>,
    cy: Option<f64>,
    pub fps: Option<f64>,
    pub unit: Option<DepthUnit>,
    pub rotation: Option<ImageRotation>,
    pub is_swapped: Option<bool>,
    /// Whether the frames were cut from larger ones, so that the lens may be narrow or off centre.
    pub is_cropped: bool,
}

impl CameraIni {
    pub fn parse(document: &Document) -> Result<Self, Problems> {
        document.refuse_foreign_format(
            "camera.ini has [camera], then lines such as fx = 525. ROS's file is read under the \
             name camera_info.yaml.",
        )?;
        let mut problems = document.problems();
        let mut ini = Ini::parse(document, &mut problems);
        let mut section = ini.section("camera");
        let mut value = |key, least: f64, most: f64| {
            section.parse(key, &mut problems, |text| match text::number(text)? {
                value if (least..=most).contains(&value) => Ok(value),
                value => Err(format!("{value} is not between {least} and {most}")),
            })
        };
        let is_swapped = |order: &str| match &*order.to_lowercase() {
            order @ ("big" | "little") => Ok(order == "little"),
            _ => Err("give big, as PNG files should be, or little".to_owned()),
        };
        let camera = Self {
            fx: value("fx", 1.0, 1e5),
            fy: value("fy", 1.0, 1e5),
            cx: value("cx", -1e5, 1e5),
            cy: value("cy", -1e5, 1e5),
            fps: value("fps", 0.01, 1000.0),
            unit: section.parse("unit", &mut problems, str::parse),
            rotation: section.parse("rotation", &mut problems, str::parse),
            is_swapped: section.parse("byteOrder", &mut problems, is_swapped),
            is_cropped: section.parse("cropped", &mut problems, text::boolean).unwrap_or(false),
        };
        section.finish(&mut problems);
        ini.finish(&mut problems);
        problems.or(camera)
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
