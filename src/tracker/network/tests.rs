//! The runner against PyTorch, on the shipped models.
//!
//! `training/reference_outputs.py` writes the fixtures, and describes their format.

use std::path::Path;

use super::{Image, Instructions, Network};

/// The most that an output may differ, beyond the fixture's own rounding to 16 bits. Outputs reach
/// 34, and `f32` sums in another order differ by about a millionth of that.
const TOLERANCE: f32 = 2e-4;

/// In 8 bits, the most that an output's error may be beside its size, as root mean squares.
const QUANTISED_TOLERANCE: f32 = 0.03;

/// A stored tensor, and each channel's quantisation step.
struct Reference {
    image: Image,
    steps: Vec<f32>,
}

fn take<const N: usize>(bytes: &mut &[u8]) -> [u8; N] {
    let (first, rest) = bytes.split_first_chunk().expect("the fixture is cut short");
    *bytes = rest;
    *first
}

fn read_tensor(bytes: &mut &[u8]) -> Reference {
    let [channels, rows, columns] = [(); 3].map(|()| u32::from_le_bytes(take(bytes)) as usize);
    let (mut image, mut steps) = (Image::default(), Vec::new());
    image.reshape(rows, columns, channels);
    for channel in 0..channels {
        let [offset, step] = [(); 2].map(|()| f32::from_le_bytes(take(bytes)));
        for value in image.values[channel..].iter_mut().step_by(channels) {
            *value = offset + step * f32::from(u16::from_le_bytes(take(bytes)));
        }
        steps.push(step);
    }
    Reference { image, steps }
}

fn compare_with_pytorch(name: &str) {
    let read = |path: String| {
        std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(&path)).expect(&path)
    };
    let model = read(format!("models/{name}.onnx"));
    let fixture = read(format!("tests/fixtures/pytorch-{name}.bin"));
    let mut bytes = fixture.as_slice();
    assert!(
        u32::from_le_bytes(take(&mut bytes)) == crc32fast::hash(&model),
        "tests/fixtures/pytorch-{name}.bin was made from another models/{name}.onnx\n  \
         Run: python training/reference_outputs.py"
    );
    let input = read_tensor(&mut bytes).image;
    let references: Vec<Reference> =
        std::iter::from_fn(|| (!bytes.is_empty()).then(|| read_tensor(&mut bytes))).collect();

    for instructions in Instructions::available() {
        let mut network = Network::load_for(&model, Some(instructions)).unwrap();
        let outputs = network.run(input.values.clone(), input.columns);
        for (output, Reference { image, .. }) in outputs.iter().zip(&references) {
            let errors = output.values.iter().zip(&image.values).map(|(a, b)| (a - b).powi(2));
            let squares = image.values.iter().map(|value| value * value);
            let error = (errors.sum::<f32>() / squares.sum::<f32>()).sqrt();
            println!("{name}, {instructions:?}: a relative error of {error:.4}");
            assert!(error < QUANTISED_TOLERANCE, "{name}, {instructions:?}: {error}");
        }
    }

    let mut network = Network::load_for(&model, None).unwrap();
    // Another image first: nothing of it may be left in the buffers that are used again.
    network.run(input.values.iter().rev().copied().collect(), input.columns);
    let outputs = network.run(input.values, input.columns);

    assert_eq!(outputs.len(), references.len(), "{name}: the number of outputs");
    let shape = |image: &Image| [image.channels, image.rows, image.columns, image.values.len()];
    for (n, (output, Reference { image, steps })) in outputs.iter().zip(&references).enumerate() {
        assert_eq!(shape(output), shape(image), "{name}: the shape of output {n}");
        let (mut largest, mut beyond_rounding) = (0.0_f32, 0.0_f32);
        for (index, (found, expected)) in output.values.iter().zip(&image.values).enumerate() {
            let (pixel, channel) = (index / image.channels, index % image.channels);
            let difference = (found - expected).abs();
            let excess = difference - steps[channel] / 2.0;
            assert!(
                excess <= TOLERANCE,
                "{name}, output {n}, channel {channel}, pixel {pixel}: {found}, \
                 but PyTorch gives {expected}"
            );
            (largest, beyond_rounding) = (largest.max(difference), beyond_rounding.max(excess));
        }
        println!(
            "{name}, output {n}: {} values differ by at most {largest:.1e}, \
             and {beyond_rounding:.1e} beyond the fixture's rounding",
            image.values.len()
        );
    }
}

#[test]
fn the_detector_gives_what_pytorch_gives() {
    compare_with_pytorch("detector");
}

#[test]
fn the_pose_network_gives_what_pytorch_gives() {
    compare_with_pytorch("pose");
}

#[test]
fn the_hand_network_gives_what_pytorch_gives() {
    compare_with_pytorch("hand");
}
