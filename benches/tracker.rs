//! Times the tracker on one core, detection included.

use std::process::ExitCode;

use acroban_kinect::harness::tracker_frames;

const FRAMES: u64 = 900;
const MEAN_MS: f64 = 3.0;
const P99_MS: f64 = 8.0;

fn main() -> ExitCode {
    let mut is_met = true;
    for people in [0, 1, 2, 3, 6] {
        let frames = tracker_frames(people, FRAMES);
        let mut times: Vec<f64> = frames.iter().map(|(time, _)| time.as_secs_f64() * 1e3).collect();
        times.sort_by(f64::total_cmp);
        let (mean, p99) =
            (times.iter().sum::<f64>() / FRAMES as f64, times[times.len() * 99 / 100]);
        let found = frames.iter().map(|&(_, users)| users as f64).sum::<f64>() / FRAMES as f64;
        println!(
            "{people} in view, {found:.2} found: mean {mean:.2} ms, 99th percentile {p99:.2} ms"
        );
        let shares = people.max(1) as f64;
        is_met &= mean <= MEAN_MS * shares && p99 <= P99_MS * shares;
    }
    let verdict = if is_met { "met" } else { "MISSED" };
    println!("At most {MEAN_MS} ms and {P99_MS} ms for each user: {verdict}");
    // Targets are for optimised builds.
    ExitCode::from(u8::from(!is_met && !cfg!(debug_assertions)))
}
