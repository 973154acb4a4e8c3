//! `-v` and `-vv`: the log, which a thread of its own prints, so that no other waits for stderr.

use std::ffi::OsString;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use crossbeam_channel::{Sender, bounded};
use log::{LevelFilter, Log, Metadata, Record};

use super::output;

/// Lines that may wait for a stalled stderr: some seconds of packets. Later ones are counted.
const QUEUE: usize = 8192;
/// Lines are printed in batches, so that no thread has to be woken for each.
const PERIOD: Duration = Duration::from_millis(20);
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

static DROPPED: AtomicU64 = AtomicU64::new(0);

#[derive(clap::Args)]
pub struct VerboseArgs {
    /// Tell on stderr what is decided; with -vv, also every packet in hexadecimal
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

impl VerboseArgs {
    pub fn start_logging(&self) -> Result<()> {
        let level = match self.verbose {
            0 => return Ok(()),
            1 => LevelFilter::Debug,
            _ => LevelFilter::Trace,
        };
        let ((queue, lines), (wake, wakings)) = (bounded(QUEUE), bounded(0));
        log::set_boxed_logger(Box::new(Logger { queue, wake, started: Instant::now() }))?;
        log::set_max_level(level);
        let print = move || loop {
            let _ = wakings.recv_timeout(PERIOD);
            let mut batch = Vec::from_iter(lines.try_iter().take(QUEUE));
            if let count @ 1.. = DROPPED.swap(0, Ordering::Relaxed) {
                batch.push(format!("[{count} lines were dropped, because stderr is too slow]"));
            }
            if !batch.is_empty() {
                output::above_progress(|| output::note(batch.join("\n")));
            }
        };
        let thread = std::thread::Builder::new().name("log".to_owned());
        thread.spawn(print).context("cannot start a thread")?;
        let (system, processor) = (std::env::consts::OS, std::env::consts::ARCH);
        log::debug!("acroban-kinect {} on {system}, {processor}", env!("CARGO_PKG_VERSION"));
        Ok(())
    }
}

/// Moves any `-v` that comes before a command to just after it. The program's own options rule a
/// command out, and clap would count this as one of them.
pub fn after_command(mut args: Vec<OsString>, program: &clap::Command) -> Vec<OsString> {
    let is_flag = |arg: &&OsString| {
        let letters = arg.to_str().and_then(|arg| arg.strip_prefix("-v"));
        *arg == "--verbose" || letters.is_some_and(|rest| rest.bytes().all(|byte| byte == b'v'))
    };
    let command = 1 + args.iter().skip(1).take_while(is_flag).count();
    if args.get(command).is_some_and(|name| program.find_subcommand(name).is_some()) {
        args[1..=command].rotate_right(1);
    }
    args
}

struct Logger {
    queue: Sender<String>,
    /// Has the printing thread begin a batch. It is received only between two batches.
    wake: Sender<()>,
    started: Instant,
}

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with(env!("CARGO_CRATE_NAME"))
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            let line = format!("[{:9.4}] {}", self.started.elapsed().as_secs_f64(), record.args());
            if self.queue.try_send(line).is_err() {
                DROPPED.fetch_add(1, Ordering::Relaxed);
            }
        }
    }

    /// Waits for a batch to begin and to end, but a stalled stderr cannot keep the program alive.
    fn flush(&self) {
        let deadline = Instant::now() + FLUSH_TIMEOUT;
        let _ = self.wake.send_deadline((), deadline).and(self.wake.send_deadline((), deadline));
    }
}
