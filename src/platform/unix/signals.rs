//! POSIX signals.

use std::ffi::c_int;
use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::platform::{Reaction, Signal};

pub const ENDING_SIGNALS: [c_int; 3] = [SIGINT, SIGTERM, SIGHUP];

/// For the rest of the process. The handler has a thread of its own.
pub fn catch_signals(
    mut handler: impl FnMut(Signal) -> Reaction + Send + 'static,
) -> io::Result<()> {
    let wanted =
        [SIGINT, SIGTERM, SIGQUIT].into_iter().chain((!is_under_nohup()).then_some(SIGHUP));
    let mut signals = Signals::new(wanted)?;
    let forward = move || {
        for number in &mut signals {
            let signal = if number == SIGHUP { Signal::HangUp } else { Signal::Interrupt };
            if handler(signal) == Reaction::Terminate {
                let _ = signal_hook::low_level::emulate_default_handler(number);
            }
        }
    };
    std::thread::Builder::new().name("signals".to_owned()).spawn(forward).map(drop)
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

/// Sets the flag at each `SIGUSR1`.
pub fn flag_status_requests(flag: Arc<AtomicBool>) -> io::Result<()> {
    signal_hook::flag::register(SIGUSR1, flag).map(drop)
}

/// Past the limit that `ulimit -f` sets, a write then fails instead of killing the program.
pub fn survive_file_size_limit() -> io::Result<()> {
    signal_hook::flag::register(SIGXFSZ, Arc::default()).map(drop)
}
