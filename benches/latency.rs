//! From a depth frame to its packet, across the real threads, with the simulated person and servos.
//!
//! With `-- --minutes 20` it reports latency and memory at both ends of a long run.

use std::process::ExitCode;

use acroban_kinect::harness::{Figures, LiveRun, resident_megabytes};
use anyhow::Result;
use clap::Parser;

const MEDIAN_MS: f64 = 4.0;
const P99_MS: f64 = 10.0;
const MOST_MEGABYTES: f64 = 80.0;
/// Seconds for one measurement: a little more than the person's whole routine.
const STRETCH: f64 = 30.0;

#[derive(Parser)]
struct Args {
    /// Run for this long, and measure the first and the last minute
    #[arg(long, value_parser = clap::value_parser!(u32).range(2..))]
    minutes: Option<u32>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

/// Returns whether the targets are met.
fn report(name: &str, figures: &Figures) -> bool {
    let Figures { median, p99, frames, dropped_frames, .. } = figures;
    let memory = resident_megabytes().unwrap_or(f64::NAN);
    println!(
        "{name:14} median {median:.2} ms, 99th percentile {p99:.2} ms, {frames} frames, \
         {dropped_frames} dropped, {memory:.1} MB"
    );
    *median <= MEDIAN_MS && *p99 <= P99_MS && (memory.is_nan() || memory <= MOST_MEGABYTES)
}

fn main() -> Result<ExitCode> {
    let args = Args::parse();
    println!("Targets: median {MEDIAN_MS} ms, 99th percentile {P99_MS} ms, {MOST_MEGABYTES} MB");
    let mut run = LiveRun::start()?;
    let is_met = match args.minutes {
        None => {
            let figures = run.measure(STRETCH)?;
            println!("{}", figures.table);
            report("frame to packet", &figures)
        }
        Some(minutes) => {
            let first = report("first minute", &run.measure(60.0)?);
            report("in between", &run.measure(60.0 * f64::from(minutes - 2))?);
            report("last minute", &run.measure(60.0)?) && first
        }
    };
    run.finish()?;
    Ok(ExitCode::from(u8::from(!is_met && !cfg!(debug_assertions))))
}
