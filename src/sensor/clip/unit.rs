//! What the values in a clip's PNG files mean.

use std::collections::BTreeSet;
use std::str::FromStr;

use super::steps_between_neighbours;
use crate::sensor::camera::pixels::scaled;
use crate::sensor::{DepthTable, Optics};
use crate::text;

const NO_RAW_READING: u16 = 2047;
/// Different values in a frame, from which a common factor is no chance.
const FEWEST_LEVELS: usize = 16;

/// Read and displayed as `unit` in `camera.ini`.
#[derive(Clone, Copy, Debug, PartialEq, derive_more::Display)]
pub enum DepthUnit {
    /// So many values make a metre.
    #[display("1/{_0}")]
    PerMetre(f64),
    /// A first-generation Kinect's 11-bit disparities.
    #[display("raw")]
    Raw,
}

impl DepthUnit {
    pub const MILLIMETRE: Self = Self::PerMetre(1000.0);

    /// The unit that a frame's values prove, if they are not millimetres.
    ///
    /// Millimetres that were multiplied or shifted are all multiples of the factor. A Kinect's
    /// raw values end near 1100, and have 2047 for no reading.
    pub fn evident_in(values: &[u16]) -> Option<Self> {
        if could_be_raw(values) {
            return values.contains(&NO_RAW_READING).then_some(Self::Raw);
        }
        // Each value counts once, or a flat wall would decide. A few may be marks for no reading.
        let levels = BTreeSet::from_iter(values.iter().copied());
        let divides_levels = |factor: u16| {
            let others = levels.iter().filter(|level| !level.is_multiple_of(factor));
            levels.len() >= FEWEST_LEVELS && others.count() <= 2
        };
        // Microsoft's SDK keeps a person's number in the three low bits, which only outlines show.
        let steps = steps_between_neighbours(values)?;
        let is_shifted =
            10 * steps.iter().filter(|step| step.is_multiple_of(8)).count() > 9 * steps.len();
        let factor = (2..=16).rev().find(|&n| divides_levels(n) || (n == 8 && is_shifted))?;
        Some(Self::PerMetre(1000.0 * f64::from(factor)))
    }

    /// Units that between them come near enough to any that the values could be in, for the tracker
    /// to see a person. None if the values are a room's in millimetres.
    pub fn possible_for(values: &[u16]) -> Vec<Self> {
        let count = |least: u16| values.iter().filter(|&&value| value > least).count();
        if could_be_raw(values) {
            vec![Self::Raw, Self::PerMetre(100.0), Self::PerMetre(256.0)]
        } else if 2 * count(5000) > count(0) {
            [5000.0, 3500.0, 7000.0, 10_000.0, 2000.0].map(Self::PerMetre).into()
        } else {
            Vec::new()
        }
    }

    pub fn to_millimetres(self, values: &mut [u16]) {
        match self {
            Self::MILLIMETRE => {}
            Self::PerMetre(count) => {
                let scale = (1000.0 / count) as f32;
                values.iter_mut().for_each(|value| *value = scaled(*value, scale));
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

fn could_be_raw(values: &[u16]) -> bool {
    values.iter().all(|&value| value <= 1100 || value == NO_RAW_READING)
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
