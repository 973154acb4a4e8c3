//! Inference for the embedded ONNX networks, on the caller's thread.
//!
//! Where the processor has the instructions of `dot_product`, most convolutions work in 8 bits.
//! Elsewhere, as on ARM, all work in floats, and the results differ slightly.

mod convolution;
mod dot_product;
mod geometry;
mod image;
mod onnx;
mod quantised;
#[cfg(test)]
mod tests;

use anyhow::{Context, Result};

use self::convolution::Convolution;
use self::dot_product::Instructions;
use self::geometry::Geometry;
pub use self::image::Image;
use self::quantised::QuantisedConvolution;

enum Operation {
    Conv(Convolution),
    QuantisedConv(QuantisedConvolution),
    /// The first input, plus the second times this factor.
    AddScaled(f32),
    /// Nearest-neighbour, by two.
    Upsample,
}

struct Layer {
    operation: Operation,
    /// The indices of earlier images. An operation on one image has it twice.
    inputs: [usize; 2],
    /// The fused activation (ReLU or Clip), as the output's minimum and maximum.
    clamp: [f32; 2],
}

pub struct Network {
    layers: Vec<Layer>,
    /// The input, then each layer's result, until the last layer that reads it has run.
    images: Vec<Image>,
    last_uses: Vec<Option<usize>>,
    /// Buffers that no layer needs any more. Using them again keeps a run within the cache.
    pool: Vec<Image>,
    /// Room for a convolution's input: in floats, and in 8 bits.
    padded: Image,
    bytes: Vec<u8>,
    outputs: Vec<usize>,
}

impl Network {
    pub fn load(file: &[u8]) -> Result<Self> {
        Self::load_for(file, Instructions::available().first().copied())
    }

    /// With no instructions for bytes, every layer works in floats.
    fn load_for(file: &[u8], instructions: Option<Instructions>) -> Result<Self> {
        let (layers, outputs) = onnx::read(file, instructions)
            .context("a network in this build is damaged; restore models/ and build again")?;
        let images = vec![Image::default(); layers.len() + 1];
        let last_use = |image| {
            let reader = layers.iter().rposition(|layer| layer.inputs.contains(&image));
            reader.filter(|_| image > 0 && !outputs.contains(&image))
        };
        let last_uses = (0..images.len()).map(last_use).collect();
        let (pool, padded, bytes) = Default::default();
        Ok(Self { layers, images, last_uses, pool, padded, bytes, outputs })
    }

    /// The outputs for a one-channel image.
    pub fn run(&mut self, values: Vec<f32>, columns: usize) -> Vec<&Image> {
        self.images[0] = Image { rows: values.len() / columns, columns, channels: 1, values };
        for (n, &Layer { ref operation, inputs, clamp }) in self.layers.iter().enumerate() {
            let (earlier, later) = self.images.split_at_mut(n + 1);
            let result = &mut later[0];
            if self.last_uses[n + 1].is_some() {
                *result = self.pool.pop().unwrap_or_default();
            }
            let [a, b] = inputs.map(|input| &earlier[input]);
            match operation {
                Operation::Conv(layer) => layer.apply(a, &mut self.padded, clamp, result),
                Operation::QuantisedConv(layer) => layer.apply(a, &mut self.bytes, clamp, result),
                Operation::AddScaled(factor) => add_scaled(a, b, *factor, clamp, result),
                Operation::Upsample => result.upsample(a),
            }
            for (image, &reader) in earlier.iter_mut().zip(&self.last_uses) {
                self.pool.extend((reader == Some(n)).then(|| std::mem::take(image)));
            }
        }
        self.outputs.iter().map(|&n| &self.images[n]).collect()
    }
}

/// `a + factor * b`, clamped.
fn add_scaled(a: &Image, b: &Image, factor: f32, [min, max]: [f32; 2], result: &mut Image) {
    result.reshape(a.rows, a.columns, a.channels);
    for (sum, (a, b)) in result.values.iter_mut().zip(a.values.iter().zip(&b.values)) {
        *sum = (a + factor * b).clamp(min, max);
    }
}
