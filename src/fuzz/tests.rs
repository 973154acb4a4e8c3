//! A short, seeded run of each target, and the inputs with which fuzzing has found a fault.

use std::panic::catch_unwind;

use super::*;

const WORDS: [&str; 16] = [
    "-",
    "0",
    "1e308",
    "-1e308",
    "1e-320",
    "nan",
    "inf",
    "99999999999",
    "(",
    "/0",
    ":",
    "=",
    "\n",
    "\\",
    "\"",
    "é",
];

/// Tries the seed, and copies of it with a few small changes.
fn survives(target: fn(&[u8]), seed: impl AsRef<[u8]>) {
    let mut random = fastrand::Rng::with_seed(8);
    for changes in (0..4).cycle().take(400) {
        let mut bytes = seed.as_ref().to_vec();
        for _ in 0..changes {
            let start = random.usize(..=bytes.len());
            let end = (start + random.usize(..4)).min(bytes.len());
            let word = WORDS[random.usize(..WORDS.len())].as_bytes().to_vec();
            bytes.splice(start..end, if random.bool() { word } else { vec![random.u8(..)] });
        }
        assert!(catch_unwind(|| target(&bytes)).is_ok(), "{}", bytes.escape_ascii());
    }
}

#[test]
fn changed_replies_cause_no_unsafe_goal() {
    survives(status, [&[0; 40][..], b"\xFF\xFF\x02\x02\x24\xD7"].concat());
}

#[test]
fn changed_configurations_are_refused_or_usable() {
    let lines = crate::config::BUILT_IN.lines().filter(|line| !line.starts_with('#'));
    survives(config, lines.collect::<Vec<_>>().join("\n"));
}

#[test]
fn changed_calibrations_are_refused_or_usable() {
    survives(calibration, include_str!("../../calibration.txt"));
}

#[test]
fn changed_dumps_are_refused_or_usable() {
    survives(dump, "d-7.00-4293967296.pgm\nr-7.01-5.ppm\nd-7.04-1000000.pgm\n|P5 640 480 65535\n|");
}

#[test]
fn changed_missions_are_refused_or_usable() {
    survives(mission, "version 1\n1 rest\n3 right_elbow_fold = 70deg\n+0.5 right_elbow_fold = 1\n");
}

#[test]
fn changed_scenes_are_refused_or_usable() {
    survives(scene, include_str!("../../examples/scenes/living-room.ini"));
}
