//! Runs an embedded network on the caller's thread.

mod convolution;
mod image;
mod onnx;

use anyhow::{Context, Result};

use self::convolution::Convolution;
pub use self::image::Image;

/// Each `usize` is the index of an earlier image.
enum Operation {
    Convolve(usize, Convolution),
    Add(usize, usize),
    Scale(usize, f32),
    Double(usize),
}

struct Layer {
    operation: Operation,
    /// The least and the most that come out.
    limits: [f32; 2],
}

pub struct Network {
    layers: Vec<Layer>,
    /// The input, then each layer's result. Their memory serves every run.
    images: Vec<Image>,
    padded: Image,
    outputs: Vec<usize>,
}

impl Network {
    pub fn load(file: &[u8]) -> Result<Network> {
        let (layers, outputs) = onnx::read(file)
            .context("a network in this build is damaged; restore models/ and build again")?;
        let images = vec![Image::default(); layers.len() + 1];
        Ok(Network { layers, images, padded: Image::default(), outputs })
    }

    /// The outputs for a one-channel image.
    pub fn run(&mut self, values: Vec<f32>, columns: usize) -> Vec<&Image> {
        self.images[0] = Image { rows: values.len() / columns, columns, channels: 1, values };
        for (n, Layer { operation, limits }) in self.layers.iter().enumerate() {
            let (earlier, later) = self.images.split_at_mut(n + 1);
            let result = &mut later[0];
            match *operation {
                Operation::Convolve(input, ref layer) if layer.border == 0 => {
                    layer.apply(&earlier[input], *limits, result);
                }
                Operation::Convolve(input, ref layer) => {
                    self.padded.pad(&earlier[input], layer.border);
                    layer.apply(&self.padded, *limits, result);
                }
                Operation::Add(a, b) => combine(&earlier[a], &earlier[b], 1.0, *limits, result),
                Operation::Scale(a, by) => {
                    combine(&earlier[a], &earlier[a], by - 1.0, *limits, result);
                }
                Operation::Double(input) => result.double(&earlier[input]),
            }
        }
        self.outputs.iter().map(|&n| &self.images[n]).collect()
    }
}

/// `a + factor * b`, within the limits.
fn combine(a: &Image, b: &Image, factor: f32, [least, most]: [f32; 2], result: &mut Image) {
    result.reshape(a.rows, a.columns, a.channels);
    for (sum, (a, b)) in result.values.iter_mut().zip(a.values.iter().zip(&b.values)) {
        *sum = (a + factor * b).clamp(least, most);
    }
}
