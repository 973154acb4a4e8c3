//! Times the hand-over planner in furnished rooms, beside the paper's sampling algorithm.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Instant;

use acroban_kinect::harness::{handover_planner, handover_sampler};

const BUDGET_MS: f64 = 30.0;
const MOST_GROWTH: f64 = 12.0;
const SAMPLES: usize = 1000;
const RUNS: usize = 21;

/// In each square of 5 by 5 metres: x1, y1, x2, y2 and height.
const FURNITURE: [[f64; 5]; 5] = [
    [1.8, 1.9, 3.2, 2.8, 0.75],
    [2.2, 1.3, 2.7, 1.8, 0.9],
    [0.0, 3.2, 0.5, 4.6, 1.9],
    [3.0, 4.2, 4.9, 5.0, 0.8],
    [4.9, 0.0, 5.0, 2.5, 2.5],
];

/// A square room with the two in opposite corners.
fn scene(side: f64, necessity: f64, is_divided: bool) -> String {
    let (far, middle) = (side - 0.9, side / 2.0);
    let mut text = format!(
        "[room]\nsize = {side} {side}\n[human]\nat = 0.9 0.9 45\nnecessity = {necessity}\n\
         [robot]\nat = {far} {} 180\n[obstacles]\n",
        far - 0.7
    );
    let squares = (side / 5.0).round() as usize;
    let pitch = side / squares as f64;
    for square in 0..squares * squares {
        let [x, y] = [square % squares, square / squares].map(|index| index as f64 * pitch);
        for (piece, [x1, y1, x2, y2, height]) in FURNITURE.into_iter().enumerate() {
            let [x1, y1, x2, y2] = [x + x1, y + y1, x + x2, y + y2];
            let _ = writeln!(text, "o{square}.{piece} = {x1} {y1} {x2} {y2} {height}");
        }
    }
    if is_divided {
        let _ = writeln!(text, "wall = 0 {middle} {side} {middle} 2.5");
    }
    text
}

/// Each plan's median and 99th percentile in milliseconds, and its cost. They take turns, so that a
/// change in the machine's load falls on all alike.
fn measure<const N: usize>(
    runs: usize,
    plans: [impl Fn() -> Option<f64>; N],
) -> [(f64, f64, String); N] {
    let mut results = [(); N].map(|()| Vec::new());
    for _ in 0..runs {
        for (plan, results) in plans.iter().zip(&mut results) {
            let start = Instant::now();
            let cost = plan();
            results.push((start.elapsed().as_secs_f64() * 1000.0, cost));
        }
    }
    results.map(|mut results| {
        results.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (time, cost) = results[runs / 2];
        let (slow, _) = results[runs * 99 / 100];
        (time, slow, cost.map_or("no plan".to_owned(), |cost| format!("cost {cost:.3}")))
    })
}

fn main() -> ExitCode {
    let mut is_met = true;
    for (name, necessity, is_divided) in [
        ("necessity 0", 0.0, false),
        ("necessity 0.5", 0.5, false),
        ("necessity 1", 1.0, false),
        ("walled apart", 0.5, true),
    ] {
        let [usual, large] =
            [100.0, 1000.0].map(|area| scene(f64::sqrt(area), necessity, is_divided));
        let [(time, slow, cost), (large_time, ..)] =
            measure(RUNS, [&usual, &large].map(|scene| handover_planner(scene)));
        let [(sampling_time, _, sampled)] = measure(1, [handover_sampler(&usual, SAMPLES)]);
        let growth = large_time / time;
        is_met &= time <= BUDGET_MS && growth <= MOST_GROWTH;
        let _ = writeln!(
            io::stdout(),
            "{name:13}  10×10 m: median {time:.1} ms, 99% {slow:.1} ms, {cost};  \
             ten times the area: {large_time:.1} ms (×{growth:.1});  \
             {SAMPLES} random samples: {sampling_time:.0} ms, {sampled}"
        );
    }
    let verdict = if is_met { "met" } else { "MISSED" };
    let _ = writeln!(io::stdout(), "At most {BUDGET_MS} ms and ×{MOST_GROWTH}: {verdict}");
    // Targets are for optimised builds.
    ExitCode::from(u8::from(!is_met && !cfg!(debug_assertions)))
}
