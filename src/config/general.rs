//! `[general]`: the limits of motion. Its bus is read in `buses`.

use std::f64::consts::PI;

use super::quantity::within;
use crate::text::{self, Problems, Section};

#[derive(Clone, Debug)]
pub struct General {
    pub radian_per_unit: f64,
    /// Radians a second.
    pub max_speed: f64,
    /// Radians a second squared.
    pub max_acceleration: f64,
    /// Seconds of the user's movement that the robot anticipates.
    pub look_ahead: f64,
    /// The mission to play while nobody is there, as written, and the line that names it.
    pub idle_mission: Option<(String, usize)>,
}

impl General {
    pub(super) fn parse(mut section: Section, problems: &mut Problems) -> Self {
        let unit = section.parse("radianPerUnit", problems, radian_per_unit);
        let mut number = |key, range, units, default| {
            section.parse(key, problems, |text| within(text, range, units)).unwrap_or(default)
        };
        let general = Self {
            radian_per_unit: unit.unwrap_or(300.0 / 180.0 * PI / 1024.0),
            // An unloaded RX-28 reaches 6 to 9 radians a second.
            max_speed: number("maxSpeed", 0.05..=15.0, "radians a second", 5.0),
            max_acceleration: number(
                "maxAcceleration",
                0.1..=1000.0,
                "radians a second squared",
                50.0,
            ),
            look_ahead: number("lookAhead", 0.0..=0.15, "seconds", 0.02),
            idle_mission: section.take("idleMission").and_then(|entry| {
                let path = not_empty(&entry.value).map_err(|cause| format!("idleMission: {cause}"));
                Some((problems.check(entry.line, path)?, entry.line))
            }),
        };
        section.finish(problems);
        general
    }
}

pub(super) fn not_empty(text: &str) -> Result<String, String> {
    match text {
        "" => Err("the value is missing. Give one, or remove the line".to_owned()),
        _ => Ok(text.to_owned()),
    }
}

pub(super) fn radian_per_unit(text: &str) -> Result<f64, String> {
    match text::expression(text)? {
        value @ 0.0001..=0.05 => Ok(value),
        value => Err(format!(
            "{value} radians is no servo's unit\n  \
             Write 300deg / 1024 for RX, AX and XL-320 servos, or 360deg / 4096 for the others"
        )),
    }
}
