//! A convolution in 8-bit integers, by dynamic quantisation.
//!
//! Weights are rounded once, with a step for each output channel. Inputs, which are never negative,
//! are rounded at each run, with a step of 1/255 of the largest. Then
//!
//! ```text
//! output = bias + weight step × input step × Σ weight × input
//! ```

use std::array;

use super::dot_product::{BLOCK, Instructions, Job, LARGEST_PAIR, Quad, Tile, Weights};
use super::geometry::Geometry;
use super::image::Image;

/// Adding it leaves the nearest whole number in the low bits, which a cast does more slowly.
const ROUNDER: f32 = (1 << 23) as f32;

pub struct QuantisedConvolution {
    instructions: Instructions,
    geometry: Geometry,
    /// By block of outputs, kernel row, kernel column and quad of inputs.
    weights: Vec<Weights>,
    steps: Vec<f32>,
    biases: Vec<f32>,
}

impl QuantisedConvolution {
    /// Takes what [`Convolution::new`](super::Convolution::new) does. `None` unless the channels
    /// fill whole quads and blocks.
    pub fn new(
        instructions: Instructions,
        weights: &[f32],
        biases: &[f32],
        geometry: Geometry,
    ) -> Option<Self> {
        let (taps, area) = (weights.len() / biases.len(), geometry.size.pow(2));
        let inputs = taps / area;
        if !(inputs.is_multiple_of(4) && biases.len().is_multiple_of(BLOCK)) {
            return None;
        }
        let (mut packed, mut steps) = (vec![[[0; 4]; BLOCK]; weights.len() / 4 / BLOCK], vec![]);
        let order = Vec::from_iter((0..taps).map(|n| n % inputs * area + n / inputs));
        for (output, kernel) in weights.chunks(taps).enumerate() {
            let pairs = order.chunks(2).map(|it| [kernel[it[0]], kernel[it[1]]]);
            let sizes = pairs.map(|[a, b]| a.abs().max(b.abs()).max((a + b).abs()));
            // Two less leaves room for the rounding of both.
            let step = sizes.fold(f32::MIN_POSITIVE, f32::max) / (LARGEST_PAIR - 2.0);
            let exact = Vec::from_iter(kernel.iter().map(|weight| weight / step));
            let mut rounded = vec![0.0; taps];
            for (exact, rounded) in exact.chunks(area).zip(rounded.chunks_mut(area)) {
                round_keeping_sum(exact, rounded);
            }
            for (n, &tap) in order.iter().enumerate() {
                packed[(output / BLOCK * taps + n) / 4][output % BLOCK][n % 4] = rounded[tap] as i8;
            }
            steps.push(step);
        }
        let biases = biases.to_vec();
        Some(Self { instructions, geometry, weights: packed, steps, biases })
    }

    /// `bytes` is room for the rounded input. `clamp` is the minimum and maximum of the results.
    pub fn apply(&self, input: &Image, bytes: &mut Vec<u8>, clamp: [f32; 2], output: &mut Image) {
        self.geometry.shape_output(input, self.biases.len(), output);
        self.instructions.run(Run { layer: self, input, bytes, clamp, output });
    }
}

/// Rounds by the largest remainder method, so that the sum changes by a half at most.
///
/// Neighbouring pixels are much alike, so the errors of one input channel's weights then cancel.
fn round_keeping_sum(exact: &[f32], rounded: &mut [f32]) {
    let mut lost = 0.0;
    for (exact, rounded) in exact.iter().zip(&mut *rounded) {
        *rounded = (exact + 1.5 * ROUNDER) - 1.5 * ROUNDER;
        lost += exact - *rounded;
    }
    while lost.abs() > 0.5 {
        let one = lost.signum();
        let remainder = |n: usize| (exact[n] - rounded[n]) * one;
        let larger = |best, n| if remainder(n) > remainder(best) { n } else { best };
        let largest = (1..exact.len()).fold(0, larger);
        rounded[largest] += one;
        lost -= one;
    }
}

struct Run<'a> {
    layer: &'a QuantisedConvolution,
    input: &'a Image,
    bytes: &'a mut Vec<u8>,
    clamp: [f32; 2],
    output: &'a mut Image,
}

impl Job for Run<'_> {
    // Only what is inlined here is compiled for the chosen instructions.
    #[inline(always)]
    fn run<const PIXELS: usize>(self, sum: impl Fn(&Tile<PIXELS>) -> [[i32; BLOCK]; PIXELS]) {
        let Self { layer, input, bytes, clamp: [min, max], output } = self;
        let geometry = layer.geometry;
        let input_step = quantise(input, geometry.padding, bytes);
        let inputs: &[Quad<u8>] = bytes.as_chunks().0;
        let (quads, columns) = (input.channels / 4, geometry.padded(input.columns));
        let (row_length, span) = (columns * quads, geometry.size * quads);
        let corners = geometry.corners(output, columns, quads);
        let (results, blocks) =
            (output.values.as_chunks_mut::<BLOCK>().0, layer.biases.len() / BLOCK);
        for (block, weights) in layer.weights.chunks_exact(geometry.size * span).enumerate() {
            let steps = layer.steps.as_chunks::<BLOCK>().0[block].map(|step| step * input_step);
            let biases = layer.biases.as_chunks::<BLOCK>().0[block];
            for (corners, tile) in corners.chunks(PIXELS).zip(results.chunks_mut(PIXELS * blocks)) {
                // A short last tile repeats its last pixel.
                let corners = array::from_fn(|n| corners[n.min(corners.len() - 1)]);
                let sums = sum(&Tile { inputs, row_length, corners, weights, span });
                for (pixel, sums) in tile.chunks_exact_mut(blocks).zip(&sums) {
                    let mut result = [0.0; BLOCK];
                    for n in 0..BLOCK {
                        let value = sums[n] as f32 * steps[n] + biases[n];
                        let value = if value > min { value } else { min };
                        result[n] = if value < max { value } else { max };
                    }
                    pixel[block] = result;
                }
            }
        }
    }
}

/// Rounds the image to bytes, within a border of zeros. Returns their step.
#[inline(always)]
fn quantise(image: &Image, padding: usize, bytes: &mut Vec<u8>) -> f32 {
    // Floats that are not negative have the order of their bits, which vectors compare at once.
    let mut largest = 1e-6_f32.to_bits().cast_signed();
    for value in &image.values {
        largest = largest.max(value.to_bits().cast_signed());
    }
    let step = f32::from_bits(largest.cast_unsigned()) / 255.0;
    let (length, per_step) = ((image.columns + 2 * padding) * image.channels, step.recip());
    bytes.clear();
    bytes.resize((image.rows + 2 * padding) * length, 0);
    let rows = bytes.chunks_exact_mut(length).skip(padding);
    for (row, values) in rows.zip(image.values.chunks_exact(image.row_length())) {
        for (byte, value) in row[padding * image.channels..].iter_mut().zip(values) {
            *byte = (value * per_step + ROUNDER).to_bits() as u8;
        }
    }
    step
}

#[cfg(test)]
mod tests {
    use super::super::Convolution;
    use super::*;

    #[test]
    fn rounding_keeps_the_sum_and_moves_the_largest_remainders() {
        let (exact, mut rounded) = ([0.4, 1.3, -2.55, 0.35, 3.0, 0.3], [0.0; 6]);
        for sign in [1.0, -1.0] {
            round_keeping_sum(&exact.map(|it| it * sign), &mut rounded);
            assert_eq!(rounded, [1.0, 1.0, -2.0, 0.0, 3.0, 0.0].map(|it| it * sign));
        }
    }

    #[test]
    fn every_kind_of_instructions_gives_the_same_and_nearly_what_floats_give() {
        let mut random = fastrand::Rng::with_seed(3);
        // The last has the largest inputs and weights throughout, which must not saturate.
        for (inputs, outputs, [size, stride, padding], spread) in [
            (4, 16, [3, 1, 1], 1.0),
            (16, 32, [3, 2, 1], 1.0),
            (12, 48, [1, 1, 0], 1.0),
            (8, 16, [3, 1, 1], 0.0),
        ] {
            let mut noise = |count, range: f32| {
                Vec::from_iter((0..count).map(|_| 1.0 - range * spread * random.f32()))
            };
            let values = noise(70 * inputs, 1.0);
            let input = Image { rows: 7, columns: 10, channels: inputs, values };
            let (weights, biases) =
                (noise(outputs * inputs * size * size, 2.0), noise(outputs, 2.0));
            let (mut padded, mut exact, clamp) = (Image::default(), Image::default(), [-2.0, 99.0]);
            let geometry = Geometry { size, stride, padding };
            Convolution::new(&weights, &biases, geometry).apply(
                &input,
                &mut padded,
                clamp,
                &mut exact,
            );

            let mut results = Vec::new();
            for instructions in Instructions::available() {
                let layer = QuantisedConvolution::new(instructions, &weights, &biases, geometry);
                let mut output = Image::default();
                layer.unwrap().apply(&input, &mut vec![7; 9], clamp, &mut output);
                assert_eq!([output.rows, output.columns], [exact.rows, exact.columns]);
                for (found, exact) in output.values.iter().zip(&exact.values) {
                    assert!((found - exact).abs() < 0.15 + 0.01 * exact, "{found}, not {exact}");
                }
                results.push(output.values);
            }
            assert!(results.windows(2).all(|pair| pair[0] == pair[1]));
        }
    }
}
