//! A short, seeded run of each target, which needs no fuzzer.

use std::panic::catch_unwind;

use super::files::*;
use super::replies::*;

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

/// Tries the seed, and copies of it with a few small changes. `FUZZ_ROUNDS` asks for more copies.
fn survives(target: fn(&[u8]), seed: impl AsRef<[u8]>) {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(400, |text| text.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(8);
    for changes in (0..5).cycle().take(rounds) {
        let mut bytes = seed.as_ref().to_vec();
        (0..changes).for_each(|_| change(&mut bytes, &mut random));
        assert!(catch_unwind(|| target(&bytes)).is_ok(), "{}", bytes.escape_ascii());
    }
}

fn change(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    let mut piece = |longest: usize| {
        let start = random.usize(..=bytes.len());
        start..(start + random.usize(..=longest)).min(bytes.len())
    };
    let (mut place, copied) = (piece(3), piece(40));
    let word = WORDS[random.usize(..WORDS.len())].as_bytes().to_vec();
    let new = match random.u8(..4) {
        0 => vec![random.u8(..)],
        1 => bytes[copied].to_vec(),
        2 => word,
        _ => {
            // The next number, so that the file's shape survives.
            let is_numeric = |byte: &&u8| byte.is_ascii_digit() || **byte == b'.';
            let start =
                place.start + bytes[place.start..].iter().take_while(|b| !is_numeric(b)).count();
            place = start..start + bytes[start..].iter().take_while(is_numeric).count();
            word
        }
    };
    bytes.splice(place, new);
}

#[test]
fn changed_replies_cause_no_unsafe_goal() {
    survives(status, [&[0; 40][..], b"\xFF\xFF\x02\x02\x24\xD7"].concat());
    survives(
        status2,
        [&[0; 40][..], b"\xFF\xFF\xFD\0\x01\x07\0\x55\0\x06\x04\x26\x65\x5D"].concat(),
    );
    survives(feetech, [0; 60]);
}

#[test]
fn changed_configurations_are_refused_or_usable() {
    let lines = crate::config::BUILT_IN.lines().filter(|line| !line.starts_with('#'));
    survives(config, lines.collect::<Vec<_>>().join("\n"));
}

#[test]
fn changed_calibrations_are_refused_or_usable() {
    survives(calibration, include_str!("../../../calibration.txt"));
}

#[test]
fn changed_descriptions_of_a_camera_are_refused_or_usable() {
    survives(camera, "[camera]\nfx = 271\ncy = 120\nunit = 1/5000\nrotation = 90\n");
    survives(camera, "width: 320\nheight: 240\nK: [384, 0, 160, 0, 384, 120, 0, 0, 1]\n");
}

#[test]
fn changed_skeletons_cost_only_their_own_rows() {
    let rows = (0..6).map(|n| format!("{n},0.{n},1,head,0,-1,2,1\n{n},0.{n},1,neck,0,0,2,1\n\n"));
    survives(
        skeletons,
        format!("frame,time,user,joint,x,y,z,confidence\n{}", String::from_iter(rows)),
    );
    survives(skeletons, include_str!("../../../tests/fixtures/hands/skeletons.csv"));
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
    survives(scene, include_str!("../../../examples/scenes/living-room.ini"));
}

#[test]
fn changed_urdfs_are_refused_or_usable() {
    survives(urdf, include_str!("../../../examples/urdf/torso.urdf"));
}
