//! `[handover]`: where the robot stands, seen from the sensor, and which arm gives.

use super::quantity::{angle, within};
use crate::skeleton::Side;
use crate::text::{self, Problems, Section, quoted};

/// Metres and radians. The place is that of the point midway between the robot's shoulders.
#[derive(Clone, Debug)]
pub struct HandoverConfig {
    /// Along the floor, the way the sensor looks.
    pub ahead: f64,
    /// To the left of someone who stands behind the sensor.
    pub left: f64,
    pub height: f64,
    /// To the left of the way the sensor looks.
    pub heading: f64,
    /// False if any of `ahead`, `left` and `height` is a default.
    pub is_measured: bool,
    pub arm: Side,
    /// `None` to find the floor in the depth frames.
    pub sensor_height: Option<f64>,
    /// Below the horizontal.
    pub sensor_tilt: f64,
}

impl HandoverConfig {
    pub(super) fn parse(mut section: Section, problems: &mut Problems) -> Self {
        let mut length =
            |key, range| section.parse(key, problems, |text| within(text, range, "metres"));
        let place =
            [length("ahead", -1.5..=4.5), length("left", -3.0..=3.0), length("height", 0.1..=2.5)];
        let sensor_height = length("sensorHeight", 0.05..=5.0);
        let sensor_tilt = section.parse("sensorTilt", problems, |text| angle(text, -60.0, 60.0));
        if sensor_tilt.is_some() && sensor_height.is_none() {
            problems.add(section.line, "sensorTilt needs sensorHeight: give both, or neither");
        }
        let handover = Self {
            ahead: place[0].unwrap_or(1.6),
            left: place[1].unwrap_or(0.5),
            height: place[2].unwrap_or(1.05),
            heading: section.parse("heading", problems, text::angle).unwrap_or(0.0),
            is_measured: place.iter().all(Option::is_some),
            arm: section.parse("arm", problems, side).unwrap_or(Side::Right),
            sensor_height,
            sensor_tilt: sensor_tilt.unwrap_or(0.0),
        };
        section.finish(problems);
        handover
    }
}

fn side(text: &str) -> Result<Side, String> {
    match text.to_lowercase().as_str() {
        "left" => Ok(Side::Left),
        "right" => Ok(Side::Right),
        _ => Err(format!("{} is neither left nor right", quoted(text))),
    }
}
