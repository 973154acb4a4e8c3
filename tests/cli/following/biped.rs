//! The second robot works from its two files alone.

use std::f64::consts::FRAC_PI_2;

use super::motors::{angles, error, limb};
use super::person::{DOWN, FORWARD, OUT, Posture, csv, lifted};
use crate::support::Sandbox;

const CONFIG: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/biped/config.ini");

#[test]
fn its_files_are_sound() {
    let outcome = Sandbox::new().run(&["check", "--config", CONFIG]);
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    let table = outcome.success();
    let knee = table.lines().find(|line| line.starts_with("r_knee")).unwrap();
    let words: Vec<&str> = knee.split_whitespace().collect();
    assert_eq!(words.join(" "), "r_knee 56 0.0 to 130.0 569 to 2048 2048 2048");
}

#[test]
fn its_arms_and_legs_point_as_the_persons_do() {
    let posture = |frame: u32| {
        let share = (f64::from(frame) / 45.0).min(1.0);
        let step = [DOWN + FORWARD * 2.0 * share, DOWN - FORWARD * 0.3 * share];
        let offer = [OUT * 0.4 + DOWN + FORWARD * share, OUT * 0.4 + DOWN.lerp(&FORWARD, share)];
        Posture { arms: [lifted(20.0 + 40.0 * share), offer], legs: [step, lifted(30.0 * share)] }
    };
    let frames =
        angles(&csv((0..60).map(|frame| posture(frame).joints()), 0.002, 1), &["--config", CONFIG]);
    for (frame, angles) in (0..).zip(&frames) {
        let sides = [("l", 1.0), ("r", -1.0)];
        let at = |side: &str, motor: &str| angles[&format!("{side}_{motor}")];
        let arms = sides.map(|(side, sign)| {
            let joints = [["arm_roll", "arm_pitch"], ["elbow", "arm_yaw"]];
            limb(sign, joints.map(|joint| joint.map(|motor| at(side, motor))))
        });
        // A knee folds backwards.
        let legs = sides.map(|(side, sign)| {
            let hip = [at(side, "hip_roll"), at(side, "hip_pitch")];
            limb(sign, [hip, [at(side, "knee"), sign * FRAC_PI_2]])
        });
        let off = error(arms, posture(frame).arms).max(error(legs, posture(frame).legs));
        assert!(off < if frame < 59 { 12.0 } else { 2.0 }, "{off}° at frame {frame}");
    }
    assert_eq!(frames.len(), 60);
}

#[test]
#[cfg(unix)]
fn the_demonstration_drives_its_simulated_servos() {
    let sandbox = Sandbox::new();
    let mut servos = crate::talk::Servos::start(&["--config", CONFIG]);
    let kick =
        Posture { legs: [[DOWN + FORWARD, DOWN], lifted(0.0)], ..Posture::with_arms(lifted(20.0)) };
    sandbox.write("in.csv", csv((0..90).map(|_| kick.joints()), 0.0, 0));
    let own = include_str!("../../../examples/biped/calibration.txt").replace("SAMPLE:", "");
    sandbox.write("own.txt", own);
    let files = ["--config", CONFIG, "--calibration", "own.txt"];
    let run = ["--source", "in.csv", "--no-pose", "--device", &servos.path];
    sandbox.run(&[files.as_slice(), &run].concat()).success();
    // 45° of a 4096-unit turn, from a straight knee at 2048, and back there to park.
    let knee: Vec<u16> =
        servos.goals().iter().filter(|goal| goal[0] == 55).map(|goal| goal[1]).collect();
    assert!(knee.iter().max().unwrap().abs_diff(2560) <= 2, "{knee:?}");
    assert_eq!(knee.last(), Some(&2048));
}
