//! Times the tracker on one core, detection included.

use std::process::ExitCode;

use acroban_kinect::harness::tracker_frames;

const FRAMES: u64 = 900;
const MEAN_MS: f64 = 3.0;
const P99_MS: f64 = 8.0;
/// The most that reading both hands may multiply the time by.
const HANDS_RATIO: f64 = 1.25;

/// Prints and returns the mean and the 99th percentile, in milliseconds.
fn measure(people: usize, reads_hands: bool) -> (f64, f64) {
    let frames = tracker_frames(people, reads_hands, FRAMES);
    let mut times: Vec<f64> = frames.iter().map(|(time, _)| time.as_secs_f64() * 1e3).collect();
    times.sort_by(f64::total_cmp);
    let (mean, p99) = (times.iter().sum::<f64>() / FRAMES as f64, times[times.len() * 99 / 100]);
    let found = frames.iter().map(|&(_, users)| users as f64).sum::<f64>() / FRAMES as f64;
    let hands = if reads_hands { ", with hands" } else { "" };
    println!(
        "{people} in view{hands}, {found:.2} found: mean {mean:.3} ms, 99th percentile {p99:.2} ms"
    );
    (mean, p99)
}

fn main() -> ExitCode {
    let mut is_met = true;
    for people in [0, 1, 2, 3, 6] {
        let (mean, p99) = measure(people, false);
        let shares = people.max(1) as f64;
        is_met &= mean <= MEAN_MS * shares && p99 <= P99_MS * shares;
        if people == 1 {
            let ratio = measure(people, true).0 / mean;
            println!("With both hands it takes {ratio:.2} times as long");
            is_met &= ratio <= HANDS_RATIO;
        }
    }
    let verdict = if is_met { "met" } else { "MISSED" };
    println!(
        "At most {MEAN_MS} ms and {P99_MS} ms for each user, and {HANDS_RATIO} times with hands: {verdict}"
    );
    // Targets are for optimised builds.
    ExitCode::from(u8::from(!is_met && !cfg!(debug_assertions)))
}
