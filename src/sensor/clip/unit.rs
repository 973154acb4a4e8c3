//! What the values in a clip's PNG files mean.

use std::fmt;
use std::str::FromStr;

use crate::sensor::camera::pixels::scaled;
use crate::sensor::{DepthTable, Optics};
use crate::text;

/// Read and displayed as `unit` in `camera.ini`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DepthUnit {
    /// So many values make a metre.
    PerMetre(f64),
    /// A first-generation Kinect's 11-bit disparities.
    Raw,
}

impl DepthUnit {
    pub const MILLIMETRE: Self = Self::PerMetre(1000.0);

    pub fn to_millimetres(self, values: &mut [u16]) {
        match self {
            Self::MILLIMETRE => {}
            Self::PerMetre(count) => {
                values
                    .iter_mut()
                    .for_each(|value| *value = scaled(*value, (1000.0 / count) as f32));
            }
            Self::Raw => {
                let table = DepthTable::new(&Optics::TYPICAL);
                // Programs that save these write no reading as 2047, or as 0.
                let readings = values.iter_mut().filter(|value| **value > 0);
                readings.for_each(|value| *value = table.millimetres(*value));
            }
        }
    }
}

impl fmt::Display for DepthUnit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PerMetre(count) => write!(formatter, "1/{count}"),
            Self::Raw => formatter.write_str("raw"),
        }
    }
}

impl FromStr for DepthUnit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const FORMS: &str = "Write the metres in one step, such as 1/5000 or 0.2 mm, or raw for a \
                             Kinect's 11-bit values";
        let text = text.trim().to_lowercase();
        if text == "raw" {
            return Ok(Self::Raw);
        }
        let lengths = [("mm", 1000.0), ("cm", 100.0), ("m", 1.0), ("", 1.0)];
        let (amount, per_metre) = lengths
            .into_iter()
            .find_map(|(name, per_metre)| Some((text.strip_suffix(name)?.trim(), per_metre)))
            .unwrap_or_default();
        let amount = match amount {
            "" if !text.is_empty() => 1.0,
            _ => text::expression(amount).map_err(|cause| format!("{cause}\n  {FORMS}"))?,
        };
        match per_metre / amount {
            count @ 50.0..=100_000.0 => Ok(Self::PerMetre((count * 1e6).round() / 1e6)),
            _ => Err(format!("a step of {} m is no depth camera's\n  {FORMS}", amount / per_metre)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_gives_its_depth_and_an_inverse_is_refused() {
        for (text, value, millimetres) in [
            ("mm", 2500, 2500),
            ("0.001", 2500, 2500),
            ("1/5000", 12_503, 2501),
            ("0.25 MM", 10_000, 2500),
            ("cm", 250, 2500),
            ("0.0001m", 25_000, 2500),
            ("Raw", 744, 1000),
        ] {
            let (unit, mut values) = (text.parse::<DepthUnit>().unwrap(), [value, 0]);
            unit.to_millimetres(&mut values);
            assert_eq!(values, [millimetres, 0], "{text}");
            assert_eq!(unit.to_string().parse(), Ok(unit));
        }
        for text in ["5000", "1", "m", "0", "-0.001", "", "inches"] {
            assert!(text.parse::<DepthUnit>().unwrap_err().contains("such as 1/5000"), "{text}");
        }
    }
}
