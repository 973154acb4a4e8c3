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

impl Operation {
    fn inputs(&self) -> [usize; 2] {
        match *self {
            Self::Add(a, b) => [a, b],
            Self::Convolve(a, _) | Self::Scale(a, _) | Self::Double(a) => [a, a],
        }
    }
}

struct Layer {
    operation: Operation,
    /// The least and the most that come out.
    limits: [f32; 2],
}

pub struct Network {
    layers: Vec<Layer>,
    /// The input, then each layer's result, until the last layer that reads it has run.
    images: Vec<Image>,
    last_readers: Vec<Option<usize>>,
    /// Images that no layer needs any more. Using them again keeps a run within the cache.
    spare: Vec<Image>,
    padded: Image,
    outputs: Vec<usize>,
}

impl Network {
    pub fn load(file: &[u8]) -> Result<Self> {
        let (layers, outputs) = onnx::read(file)
            .context("a network in this build is damaged; restore models/ and build again")?;
        let images = vec![Image::default(); layers.len() + 1];
        let last_reader = |image| {
            let reader = layers.iter().rposition(|layer| layer.operation.inputs().contains(&image));
            reader.filter(|_| image > 0 && !outputs.contains(&image))
        };
        let last_readers = (0..images.len()).map(last_reader).collect();
        let (spare, padded) = Default::default();
        Ok(Self { layers, images, last_readers, spare, padded, outputs })
    }

    /// The outputs for a one-channel image.
    pub fn run(&mut self, values: Vec<f32>, columns: usize) -> Vec<&Image> {
        self.images[0] = Image { rows: values.len() / columns, columns, channels: 1, values };
        for (n, Layer { operation, limits }) in self.layers.iter().enumerate() {
            let (earlier, later) = self.images.split_at_mut(n + 1);
            let result = &mut later[0];
            if self.last_readers[n + 1].is_some() {
                *result = self.spare.pop().unwrap_or_default();
            }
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
            for (image, &reader) in earlier.iter_mut().zip(&self.last_readers) {
                self.spare.extend((reader == Some(n)).then(|| std::mem::take(image)));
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
