//! The order of the two bytes of a clip's values.

use std::str::FromStr;

use super::steps_between_neighbours;

/// Read as `byteOrder` in `camera.ini`. PNG's own is `Big`, but some programs write the computer's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    Big,
    Little,
}

impl ByteOrder {
    /// The order in which a frame that was read as `Big` is a smooth surface, if it has any relief.
    ///
    /// In the wrong order, a step of a few millimetres between neighbours becomes 256 times that.
    pub fn evident_in(values: &[u16]) -> Option<Self> {
        let usual_step = |values: &[u16]| {
            let mut steps = steps_between_neighbours(values)?;
            let middle = steps.len() / 2;
            Some(u32::from(*steps.select_nth_unstable(middle).1))
        };
        let swapped = Vec::from_iter(values.iter().map(|value| value.swap_bytes()));
        // Values of 8 bits that were widened to 16 are smooth either way.
        let has_low_bytes = values.iter().any(|value| value % 256 != 0);
        let is_swapped = 8 * usual_step(&swapped)? < usual_step(values)? && has_low_bytes;
        Some(if is_swapped { Self::Little } else { Self::Big })
    }
}

impl FromStr for ByteOrder {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_lowercase().as_str() {
            "big" => Ok(Self::Big),
            "little" => Ok(Self::Little),
            _ => Err("give big, as PNG files should be, or little".to_owned()),
        }
    }
}
