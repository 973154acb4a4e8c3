//! The order of the two bytes of a clip's values. PNG's own is big-endian, but some programs write
//! the computer's.

use std::path::PathBuf;

use anyhow::Result;

use super::{png_frame, steps_between_neighbours};

/// By the first frame, or if that has no relief by the middle or the last one.
///
/// In the wrong order, a step of a few millimetres between neighbours becomes 256 times that.
pub fn seems_swapped(files: &[PathBuf]) -> Result<bool> {
    let median_step = |values: &[u16]| {
        let mut steps = steps_between_neighbours(values)?;
        let middle = steps.len() / 2;
        Some(u32::from(*steps.select_nth_unstable(middle).1))
    };
    for index in [0, files.len() / 2, files.len() - 1] {
        let values = png_frame::values(&files[index])?;
        let swapped = Vec::from_iter(values.iter().map(|value| value.swap_bytes()));
        if let Some((step, swapped_step)) = median_step(&values).zip(median_step(&swapped)) {
            // Values of 8 bits that were widened to 16 are smooth either way.
            return Ok(8 * swapped_step < step && values.iter().any(|value| value % 256 != 0));
        }
    }
    Ok(false)
}
