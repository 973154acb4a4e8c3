//! A direct convolution, with the processor's widest vectors chosen at run time.
//!
//! These images are so small that a general library spends longer rearranging them than multiplying.

use std::array;

use rten_simd::ops::{BitOps, NumOps};
use rten_simd::{Isa, SimdOp};

use super::geometry::Geometry;
use super::image::Image;

/// Output channels and pixels that are summed together. They fill 12 of AVX2's 16 registers.
const BLOCK: usize = 16;
const PIXELS: usize = 6;

type Block = [f32; BLOCK];

pub struct Convolution {
    geometry: Geometry,
    outputs: usize,
    /// By block of outputs, kernel row, kernel column and input.
    weights: Vec<Block>,
    biases: Vec<Block>,
}

impl Convolution {
    /// `weights` are by output, input, kernel row and kernel column, as ONNX has them.
    pub fn new(weights: &[f32], biases: &[f32], geometry: Geometry) -> Self {
        let (outputs, area) = (biases.len(), geometry.size.pow(2));
        let (taps, blocks) = (weights.len() / outputs, outputs.div_ceil(BLOCK));
        let mut packed = vec![[0.0; BLOCK]; blocks * taps];
        for (n, &weight) in weights.iter().enumerate() {
            let (output, input, place) = (n / taps, n % taps / area, n % area);
            packed[output / BLOCK * taps + place * (taps / area) + input][output % BLOCK] = weight;
        }
        let mut padded = vec![[0.0; BLOCK]; blocks];
        padded.as_flattened_mut()[..outputs].copy_from_slice(biases);
        Self { geometry, outputs, weights: packed, biases: padded }
    }

    /// `padded` is room for the padded input. `clamp` is the minimum and maximum of the results.
    pub fn apply(&self, input: &Image, padded: &mut Image, clamp: [f32; 2], output: &mut Image) {
        self.geometry.shape_output(input, self.outputs, output);
        let input = if self.geometry.padding == 0 {
            input
        } else {
            padded.pad(input, self.geometry.padding);
            &*padded
        };
        SimdConvolution { layer: self, input, clamp, output }.dispatch();
    }
}

struct SimdConvolution<'a> {
    layer: &'a Convolution,
    /// With its padding.
    input: &'a Image,
    clamp: [f32; 2],
    output: &'a mut Image,
}

impl SimdOp for SimdConvolution<'_> {
    type Output = ();

    // Only what is inlined here is compiled for the chosen instructions.
    #[inline(always)]
    fn eval<I: Isa>(self, isa: I) {
        match BLOCK / isa.f32().len() {
            1 => self.run::<I, 1>(isa),
            2 => self.run::<I, 2>(isa),
            _ => self.run::<I, 4>(isa),
        }
    }
}

impl SimdConvolution<'_> {
    #[inline(always)]
    fn run<I: Isa, const VECTORS: usize>(self, isa: I) {
        let (SimdConvolution { layer, input, clamp: [min, max], output }, ops) = (self, isa.f32());
        let (min, max) = (ops.splat(min), ops.splat(max));
        let size = layer.geometry.size;
        let corners = layer.geometry.corners(output, input.columns, input.channels);
        let blocks = layer.weights.chunks_exact(layer.weights.len() / layer.biases.len());
        for (block, (weights, bias)) in blocks.zip(&layer.biases).enumerate() {
            let channels = block * BLOCK..layer.outputs.min((block + 1) * BLOCK);
            let tiles = output.values.chunks_mut(PIXELS * layer.outputs);
            for (corners, tile) in corners.chunks(PIXELS).zip(tiles) {
                // A short last tile repeats its last pixel.
                let corners = array::from_fn(|n| corners[n.min(corners.len() - 1)]);
                let sums = sum_tile::<I, VECTORS>(isa, input, corners, size, weights, bias);
                let mut results = [[0.0; BLOCK]; PIXELS];
                for pixel in 0..PIXELS {
                    for vector in 0..VECTORS {
                        let clamped = ops.clamp(sums[pixel][vector], min, max);
                        ops.store(clamped, &mut results[pixel][vector * BLOCK / VECTORS..]);
                    }
                }
                for (pixel, result) in tile.chunks_exact_mut(layer.outputs).zip(&results) {
                    // The usual sizes are copied inline; any other costs a call for each pixel.
                    match &mut pixel[channels.clone()] {
                        whole if whole.len() == BLOCK => whole.copy_from_slice(result),
                        [a, b, c, d] => [*a, *b, *c, *d, ..] = *result,
                        part => part.copy_from_slice(&result[..channels.len()]),
                    }
                }
            }
        }
    }
}

/// One block of outputs for the pixels whose kernels begin at `corners`.
#[inline(always)]
fn sum_tile<I: Isa, const VECTORS: usize>(
    isa: I,
    input: &Image,
    corners: [usize; PIXELS],
    size: usize,
    weights: &[Block],
    bias: &Block,
) -> [[I::F32; VECTORS]; PIXELS] {
    let (ops, span) = (isa.f32(), size * input.channels);
    let mut sums = [load::<I, VECTORS>(isa, bias); PIXELS];
    for row in 0..size {
        let weights = &weights[row * span..][..span];
        let values = &input.values[row * input.row_length()..];
        let [a, b, c, d, e, f] = corners;
        let [a, b, c] = [&values[a..][..span], &values[b..][..span], &values[c..][..span]];
        let [d, e, f] = [&values[d..][..span], &values[e..][..span], &values[f..][..span]];
        // With `weights[tap]`, some builds spill the sums to the stack and take half as long again.
        for (tap, weights) in weights.iter().enumerate() {
            let weights = load::<I, VECTORS>(isa, weights);
            let values = [a[tap], b[tap], c[tap], d[tap], e[tap], f[tap]];
            for pixel in 0..PIXELS {
                let value = ops.splat(values[pixel]);
                for vector in 0..VECTORS {
                    sums[pixel][vector] = ops.mul_add(value, weights[vector], sums[pixel][vector]);
                }
            }
        }
    }
    sums
}

#[inline(always)]
fn load<I: Isa, const VECTORS: usize>(isa: I, block: &Block) -> [I::F32; VECTORS] {
    let mut vectors = [isa.f32().zero(); VECTORS];
    for (n, vector) in vectors.iter_mut().enumerate() {
        *vector = isa.f32().load(&block[n * BLOCK / VECTORS..]);
    }
    vectors
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_definition_for_every_shape_of_layer() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut noise = |count| (0..count).map(|_| random.f32() - 0.5).collect::<Vec<f32>>();
        for (inputs, outputs, size, stride, padding) in
            [(1, 4, 3, 1, 1), (4, 16, 4, 2, 1), (5, 35, 3, 2, 1), (7, 3, 1, 1, 0), (3, 1, 8, 1, 0)]
        {
            let input =
                Image { rows: 8, columns: 10, channels: inputs, values: noise(80 * inputs) };
            let (weights, biases) = (noise(outputs * inputs * size * size), noise(outputs));
            let (mut padded, mut output) = (Image::default(), Image::default());
            let layer = Convolution::new(&weights, &biases, Geometry { size, stride, padding });
            layer.apply(&input, &mut padded, [-0.4, f32::INFINITY], &mut output);

            assert_eq!(output.columns, (10 + 2 * padding - size) / stride + 1);
            for (n, &value) in output.values.iter().enumerate() {
                let (pixel, channel) = (n / outputs, n % outputs);
                let kernel = weights.chunks(inputs * size * size).nth(channel).unwrap();
                let products = kernel.iter().enumerate().filter_map(|(k, weight)| {
                    let row =
                        (pixel / output.columns * stride + k / size % size).checked_sub(padding)?;
                    let column =
                        (pixel % output.columns * stride + k % size).checked_sub(padding)?;
                    (row < 8 && column < 10)
                        .then(|| weight * input.pixel(row * 10 + column)[k / size / size])
                });
                let expected = (biases[channel] + products.sum::<f32>()).max(-0.4);
                assert!((value - expected).abs() < 1e-4, "value {n} of a {size}x{size} layer");
            }
        }
    }
}
