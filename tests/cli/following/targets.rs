//! Straight arms at the singularity, with 5 mm of noise on every joint.

use super::motors::{Angles, angles, arm_errors, travel, worst};
use super::person::{DOWN, FORWARD, OUT, Posture, csv, lifted};

const NOISE: f64 = 0.005;
const SEEDS: u64 = 42;

fn noisy(postures: &[Posture], seed: u64) -> Vec<Angles> {
    angles(&csv(postures.iter().map(Posture::joints), NOISE, seed), &[])
}

/// Three seconds of movement, steady for even seeds and eased for odd ones, then two of stillness.
fn sweep(from: f64, to: f64, seed: u64) -> Vec<f64> {
    let posture = |frame: u32| {
        let share = (f64::from(frame) / 90.0).min(1.0);
        let share =
            if seed.is_multiple_of(2) { share } else { share * share * (3.0 - 2.0 * share) };
        Posture::with_arms(lifted(from + (to - from) * share))
    };
    let postures: Vec<Posture> = (0..=150).map(posture).collect();
    arm_errors(&noisy(&postures, seed), &postures)
}

#[test]
fn in_a_still_t_pose_no_motor_travels_over_120_degrees() {
    let postures = [Posture::with_arms(lifted(90.0)); 121];
    let most = worst((0..SEEDS).map(|seed| {
        let frames = noisy(&postures, seed);
        assert!(worst(arm_errors(&frames, &postures)[15..].to_vec()) < 6.0);
        worst(frames[0].keys().map(|motor| travel(&frames, motor)))
    }));
    println!("T-pose: {most:.0}° of travel");
    assert!(most <= 120.0);
}

#[test]
fn raised_arms_are_never_over_15_degrees_off() {
    let most = worst((0..SEEDS).flat_map(|seed| sweep(10.0, 145.0, seed)));
    println!("raising: {most:.1}° off");
    assert!(most <= 15.0);
}

#[test]
fn arms_raised_sideways_all_the_way_stop_at_their_limits_and_do_not_swing() {
    // The left shoulder ends at 156° of lift.
    for (lift, short) in [(170.0, 14.0), (180.0, 24.0)] {
        let most = worst((0..SEEDS / 3).flat_map(|seed| sweep(10.0, lift, seed)));
        println!("raising to {lift}°: {most:.1}° off");
        assert!(most <= short + 3.0);
    }
}

#[test]
fn lowered_arms_are_never_over_30_degrees_off_and_within_6_a_second_later() {
    let runs: Vec<Vec<f64>> = (0..SEEDS).map(|seed| sweep(170.0, 5.0, seed)).collect();
    let [most, later] =
        [0, 120].map(|from| worst(runs.iter().flat_map(|run| run[from..].to_vec())));
    println!("lowering: {most:.1}° off, and {later:.1}° a second later");
    assert!(most <= 30.0 && later <= 6.0);
}

#[test]
fn arms_that_come_down_beside_the_singularity_end_up_hanging() {
    // Degrees of lift and degrees forwards of sideways, a second and a half apart.
    let ways = [
        [(170.0, -7.0), (88.0, -7.0)],
        [(170.0, 10.0), (88.0, 10.0)],
        [(90.0, 80.0), (90.0, 0.0)],
        [(170.0, -15.0), (88.0, -15.0)],
    ];
    for way in ways {
        let stops: [(f64, f64); 4] = [way[0], way[1], (5.0, way[1].1), (5.0, way[1].1)];
        let posture = |frame: usize| {
            let (from, to, share) =
                (stops[frame / 45], stops[frame / 45 + 1], (frame % 45) as f64 / 45.0);
            let [lift, ahead] =
                [(from.0, to.0), (from.1, to.1)].map(|(a, b)| (a + (b - a) * share).to_radians());
            let sideways = OUT * ahead.cos() + FORWARD * ahead.sin();
            Posture::with_arms([sideways * lift.sin() + DOWN * lift.cos(); 2])
        };
        let postures: Vec<Posture> = (0..135).map(posture).collect();
        for seed in 0..SEEDS / 3 {
            let errors = arm_errors(&noisy(&postures, seed), &postures);
            let (most, later) = (worst(errors.clone()), worst(errors[120..].to_vec()));
            println!("{way:?}: {most:.0}°, then {later:.0}°");
            // On the wrong solution, an arm meets its limit and swings over 80° off.
            assert!(most <= 35.0 && later <= 6.0, "{way:?}, seed {seed}: {most}°, then {later}°");
        }
    }
}

#[test]
fn a_still_arm_just_off_the_singularity_does_not_swing_to_and_fro() {
    for direction in [FORWARD * 0.1, -FORWARD * 0.1, -DOWN * 0.15, FORWARD * 0.2 - DOWN * 0.05] {
        let arriving = |frame: u32| {
            let share = (f64::from(frame) / 30.0).min(1.0);
            Posture::with_arms([lifted(40.0)[0].lerp(&(OUT + direction), share); 2]).joints()
        };
        for seed in 0..4 {
            let frames = angles(&csv((0..240).map(arriving), 0.002, seed), &[]);
            let most = worst(frames[0].keys().map(|motor| travel(&frames[90..], motor)));
            assert!(most < 80.0, "{most}° in five seconds, {direction:?} off, with seed {seed}");
        }
    }
}
