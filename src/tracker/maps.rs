//! Reading the maps that the networks give.

/// Input pixels to a cell of the output maps.
pub const STRIDE: usize = 4;

/// The input pixel at a position counted in cells.
pub fn cell_to_pixel(cell: f64) -> f64 {
    (cell + 0.5) * STRIDE as f64 - 0.5
}

pub fn sigmoid(logit: f32) -> f64 {
    1.0 / (1.0 + f64::from(-logit).exp())
}

/// Non-maximum suppression: the cells that are at least as hot as their eight neighbours and hotter
/// than `floor`, hottest first.
pub fn peaks(heat: &[f32], columns: usize, floor: f32) -> Vec<usize> {
    let mut peaks: Vec<usize> = (0..heat.len())
        .filter(|&cell| heat[cell] > floor)
        .filter(|&cell| around(cell, columns, heat.len() / columns).all(|n| heat[n] <= heat[cell]))
        .collect();
    peaks.sort_by(|&a, &b| heat[b].total_cmp(&heat[a]));
    peaks
}

/// A cell and those of its eight neighbours that exist.
pub fn around(cell: usize, columns: usize, rows: usize) -> impl Iterator<Item = usize> {
    let span = |middle: usize, size: usize| middle.saturating_sub(1)..(middle + 2).min(size);
    span(cell / columns, rows).flat_map(move |row| {
        span(cell % columns, columns).map(move |column| row * columns + column)
    })
}
