//! What recording adds to the frame-to-packet time, and its memory against a recording's length.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Instant;

use acroban_kinect::harness::{
    export_recording, measure_recorded, replay_recording, write_recording,
};
use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};

const MOST_ADDED_MS: f64 = 0.5;
/// For ten times the length. It allows for the allocator's whims.
const MOST_GROWTH_MB: f64 = 1.0;
const MOST_SLOWDOWN: f64 = 15.0;
/// Seconds. Until then the telemetry's ring buffers are still filling.
const SHORTEST: u32 = 75;

#[derive(Parser)]
struct Args {
    /// The length of each live run
    #[arg(long, default_value_t = 30)]
    seconds: u32,
    /// Each job has a process of its own, so that the peak of memory is its own too.
    #[arg(long, hide = true, requires = "file")]
    job: Option<Job>,
    #[arg(long, hide = true)]
    file: Option<PathBuf>,
    #[arg(long, hide = true, default_value_t = 1)]
    shrinking: usize,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Job {
    Write,
    Replay,
    Export,
}

/// Runs without and with recording take turns, so that a drift in the machine's speed cancels.
fn latency(file: &Path, seconds: u32) -> Result<bool> {
    let (mut added, mut lost) = (0.0, 0);
    for is_recorded in [false, true, true, false] {
        let figures = measure_recorded(is_recorded.then_some(file), seconds.into())?;
        print!(
            "{:13} median {:.2} ms, 99th percentile {:.2} ms, {} frames, {} dropped",
            if is_recorded { "recording" } else { "not recording" },
            figures.median,
            figures.p99,
            figures.frames,
            figures.dropped_frames
        );
        if is_recorded {
            let (frames, missing) = replay_recording(file)?;
            let size = file.metadata()?.len() / frames.max(1) / 1000;
            print!(", {missing} missing from the file, {size} kB a frame");
            lost += figures.dropped_frames + missing;
        }
        println!();
        added += if is_recorded { figures.median } else { -figures.median } / 2.0;
    }
    println!(
        "Recording adds {added:.2} ms to the median (target {MOST_ADDED_MS}), and loses {lost} frames\n"
    );
    Ok(added <= MOST_ADDED_MS && lost == 0)
}

fn growth(file: &Path, seconds: u32, shrinking: usize) -> Result<bool> {
    let (width, height) = (640 / shrinking, 480 / shrinking);
    println!("Depth of {width}x{height}, for {seconds} s and for {} s:", 10 * seconds);
    let jobs = ["write", "replay", "export"];
    let [short, long] = [seconds, 10 * seconds].map(|seconds| {
        jobs.iter()
            .map(|job| in_a_process(job, file, seconds, shrinking))
            .collect::<Result<Vec<_>>>()
    });
    let mut is_met = true;
    for (job, (short, long)) in jobs.iter().zip(short?.into_iter().zip(long?)) {
        let ([short_mb, short_s], [long_mb, long_s]) = (short, long);
        println!("{job:6}  peak {short_mb:.1} and {long_mb:.1} MB, {short_s:.2} and {long_s:.2} s");
        is_met &= long_mb - short_mb <= MOST_GROWTH_MB && long_s <= MOST_SLOWDOWN * short_s;
    }
    Ok(is_met)
}

/// The job's peak of memory in megabytes, and its seconds.
fn in_a_process(job: &str, file: &Path, seconds: u32, shrinking: usize) -> Result<[f64; 2]> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args([
        "--job",
        job,
        &format!("--seconds={seconds}"),
        &format!("--shrinking={shrinking}"),
    ]);
    let began = Instant::now();
    let output = command.arg("--file").arg(file).output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let kibibytes: f64 = String::from_utf8(output.stdout)?.trim().parse()?;
    Ok([kibibytes * 1024.0 / 1e6, began.elapsed().as_secs_f64()])
}

fn perform(job: Job, file: &Path, args: &Args) -> Result<()> {
    let frames = 30 * u64::from(args.seconds);
    match job {
        Job::Write => write_recording(file, frames, args.shrinking)?,
        Job::Replay => ensure!(replay_recording(file)? == (frames, 0), "frames are missing"),
        Job::Export => export_recording(file, file.parent().context("no folder")?)?,
    }
    let status = std::fs::read_to_string("/proc/self/status").context("this needs Linux")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    println!("{}", peak.context("no peak of memory")?);
    Ok(())
}

fn main() -> Result<ExitCode> {
    let args = Args::parse();
    if let (Some(job), Some(file)) = (args.job, &args.file) {
        return perform(job, file, &args).map(|()| ExitCode::SUCCESS);
    }
    // The temporary folder is often memory, and this must be a disk.
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let file = folder.path().join("run.mcap");
    // Small images let an hour fit on any disk.
    let is_met =
        latency(&file, args.seconds)? & growth(&file, SHORTEST, 1)? & growth(&file, 360, 20)?;
    Ok(ExitCode::from(u8::from(!is_met && !cfg!(debug_assertions))))
}
