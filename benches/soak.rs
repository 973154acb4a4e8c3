//! Eight hours of visitors and faults on the simulated clock, with the memory after each hour.
//!
//! `cargo bench --features harness --bench soak -- --hours 1 --seed 7 --model XM430` runs another day.

use std::process::ExitCode;

use acroban_kinect::harness::{Soak, resident_megabytes};
use anyhow::Result;
use clap::Parser;

/// Megabytes after the first hour. A leak of two bytes a frame would exceed it.
const MOST_GROWTH: f64 = 1.0;

#[derive(Parser)]
struct Args {
    #[arg(long, default_value_t = 8)]
    hours: u32,
    #[arg(long, default_value_t = 2011)]
    seed: u64,
    /// One of each family.
    #[arg(long, default_values = ["RX-28", "XL430", "STS3215"])]
    model: Vec<String>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<ExitCode> {
    let args = Args::parse();
    let (mut first, mut growth) = (None, 0.0);
    for model in &args.model {
        let mut soak = Soak::start(model, args.seed)?;
        for hour in 1..=args.hours {
            soak.run_until(3600.0 * f64::from(hour))?;
            let memory = resident_megabytes().unwrap_or(f64::NAN);
            growth = (memory - *first.get_or_insert(memory)).max(growth);
            println!("{model}, {soak}, {memory:.1} MB");
        }
        soak.finish()?;
    }
    println!("No goal out of range or too fast, and no stuck state.");
    println!("Memory grew by {growth:.2} MB after the first hour (at most {MOST_GROWTH}).");
    Ok(ExitCode::from(u8::from(growth > MOST_GROWTH)))
}
