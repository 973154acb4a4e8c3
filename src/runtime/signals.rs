//! Ctrl-C and its kin. They have a thread of their own, so a stalled terminal cannot delay them.

use std::io::{self, IsTerminal};

use anyhow::{Context, Result};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;

use super::Handle;
use crate::control::Command;

/// Wrappers such as `timeout` deliver one signal twice, well within this many seconds.
const ECHO: f64 = 0.1;

/// From now on the first signal parks the robot, and a second stops it where it is.
pub fn forward(handle: Handle) -> Result<()> {
    let wanted =
        [SIGINT, SIGTERM, SIGQUIT].into_iter().chain((!is_under_nohup()).then_some(SIGHUP));
    let mut signals = Signals::new(wanted).context("cannot catch Ctrl-C")?;
    let forward = move || {
        let mut first_at = None;
        for signal in &mut signals {
            let now = handle.clock.now();
            let is_second = signal != SIGHUP && now > *first_at.get_or_insert(now) + ECHO;
            handle.send(match signal {
                // A terminal that goes is no word from the operator.
                SIGHUP => Command::Abort,
                _ if is_second => Command::Halt,
                _ => Command::Quit,
            });
            if is_second && handle.is_over() {
                // The robot is safe, and something else is holding up the exit.
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        }
    };
    let thread = std::thread::Builder::new().name("signals".to_owned());
    thread.spawn(forward).map(drop).context("cannot start a thread")
}

/// Such a run is meant to outlive its terminal. Where the system does not list the signals that
/// are ignored, having no terminal is the sign.
fn is_under_nohup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match ignored.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask & (1 << (SIGHUP - 1)) != 0,
        None => !io::stdin().is_terminal() && !io::stderr().is_terminal(),
    }
}
