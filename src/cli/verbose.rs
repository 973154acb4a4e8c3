//! `-v` and `-vv`: the log, which a thread of its own prints, so that no other waits for stderr.

use std::ffi::OsString;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use crossbeam_channel::{Receiver, Sender, bounded};
use log::{LevelFilter, Log, Metadata, Record};

use super::output;

/// Lines that may wait for a stalled stderr: some seconds of packets. Later ones are counted.
const QUEUE: usize = 8192;
/// Lines are printed in batches, so that no thread has to be woken for each.
const PERIOD: Duration = Duration::from_millis(20);
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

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
        let print = || loop {
            std::thread::sleep(PERIOD);
            LOGGER.print_queued();
        };
        std::thread::Builder::new()
            .name("log".to_owned())
            .spawn(print)
            .context("cannot start a thread")?;
        log::set_logger(&*LOGGER)?;
        log::set_max_level(level);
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

static LOGGER: LazyLock<Logger> = LazyLock::new(|| {
    let (queue, lines) = bounded(QUEUE);
    Logger { queue, lines: Mutex::new(lines), dropped: 0.into(), started: Instant::now() }
});

struct Logger {
    queue: Sender<String>,
    /// Locked while a batch is printed, to keep the lines in order.
    lines: Mutex<Receiver<String>>,
    dropped: AtomicU64,
    started: Instant,
}

impl Logger {
    fn print_queued(&self) {
        let lines = self.lines.lock().unwrap_or_else(PoisonError::into_inner);
        let mut batch = Vec::from_iter(lines.try_iter().take(QUEUE));
        if let count @ 1.. = self.dropped.swap(0, Ordering::Relaxed) {
            batch.push(format!("[{count} lines were dropped, because stderr is too slow]"));
        }
        if !batch.is_empty() {
            output::above_progress(|| output::note(batch.join("\n")));
        }
    }
}

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with(env!("CARGO_CRATE_NAME"))
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            let line = format!("[{:9.4}] {}", self.started.elapsed().as_secs_f64(), record.args());
            if self.queue.try_send(line).is_err() {
                self.dropped.fetch_add(1, Ordering::Relaxed);
            }
        }
    }

    /// Prints on another thread, so that a stalled stderr cannot keep the program from ending.
    fn flush(&self) {
        let (done, wait) = bounded(1);
        let _ = std::thread::Builder::new().spawn(move || {
            LOGGER.print_queued();
            done.send(())
        });
        let _ = wait.recv_timeout(FLUSH_TIMEOUT);
    }
}
