//! Runs an embedded network on one thread.

use std::sync::Arc;

use anyhow::{Context, Result};
use rten::{Model, ModelOptions, RunOptions, ThreadPool, op_registry};
use rten_tensor::{NdTensor, NdTensorView};

/// Input pixels to a cell of the output maps.
pub const STRIDE: usize = 4;

/// The input pixel at a position counted in cells.
pub fn cell_to_pixel(cell: f64) -> f64 {
    (cell + 0.5) * STRIDE as f64 - 0.5
}

pub fn sigmoid(logit: f32) -> f64 {
    1.0 / (1.0 + f64::from(-logit).exp())
}

/// The cells that are at least as hot as their eight neighbours and hotter than `floor`, hottest first.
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

pub struct Network {
    model: Model,
    options: RunOptions,
}

impl Network {
    pub fn load(onnx: &'static [u8], thread: &Arc<ThreadPool>) -> Result<Network> {
        // Naming the operators keeps the others out of the binary.
        let operators = op_registry!(Add, Clip, Conv, Identity, Mul, Relu, Resize);
        let model = ModelOptions::with_ops(operators)
            .prepack_weights(true)
            .load_static_slice(onnx)
            .context("a network in this build is damaged; restore models/ and build again")?;
        let mut options = RunOptions::default();
        options.thread_pool = Some(Arc::clone(thread));
        Ok(Network { model, options })
    }

    /// Each output for a one-channel image, channel by channel and row by row.
    pub fn run(&self, image: &[f32], columns: usize) -> Result<Vec<Vec<f32>>> {
        let input = NdTensorView::from_data([1, 1, image.len() / columns, columns], image);
        let inputs = vec![(self.model.input_ids()[0], input.into())];
        let outputs =
            self.model.run(inputs, self.model.output_ids(), Some(self.options.clone()))?;
        outputs
            .into_iter()
            .map(|maps| Ok(NdTensor::<f32, 4>::try_from(maps)?.into_data()))
            .collect()
    }
}
