//! Numbers that must lie in a range. An error is the cause alone: the caller knows the line.

use std::ops::RangeInclusive;

use crate::text;

/// An expression within that range of those units.
pub fn within(text: &str, range: RangeInclusive<f64>, units: &str) -> Result<f64, String> {
    let (value, start, end) = (text::expression(text)?, range.start(), range.end());
    let hint = match units {
        _ if range.contains(&value) => return Ok(value),
        "seconds" if value >= 1.0 && range.contains(&(value / 1000.0)) => {
            format!("\n  If you mean milliseconds, write {}", value / 1000.0)
        }
        _ if units.starts_with("radians") && range.contains(&value.to_radians()) => {
            format!("\n  If you mean degrees, write {value}deg")
        }
        _ => String::new(),
    };
    Err(format!("{value} is not from {start} to {end} {units}{hint}"))
}

/// A size of the robot.
pub fn length(text: &str) -> Result<f64, String> {
    within(text, 0.001..=2.0, "metres")
}

pub fn coordinate(text: &str) -> Result<f64, String> {
    within(text, -5.0..=5.0, "metres")
}

/// An angle in radians, within a range that is given in degrees.
pub fn angle(text: &str, least: f64, most: f64) -> Result<f64, String> {
    match text::angle(text)? {
        radians if (least.to_radians()..=most.to_radians()).contains(&radians) => Ok(radians),
        _ => Err(format!(
            "{} is not from {least}deg to {most}deg. Plain angles are radians",
            text::quoted(text)
        )),
    }
}
