//! POSIX signals. While servos have torque, none that can be caught ends or suspends the process.

use std::ffi::c_int;
use std::io;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

use libc::{
    SIGALRM, SIGHUP, SIGINT, SIGIO, SIGPROF, SIGQUIT, SIGTERM, SIGTSTP, SIGTTIN, SIGTTOU, SIGUSR1,
    SIGUSR2, SIGVTALRM, SIGXCPU, SIGXFSZ,
};
use signal_hook::iterator::Signals;

use super::crash;
pub use super::crash::crash_signal;
use crate::platform::{Reaction, Signal};

/// The signals by which a person asks the program to end.
const INTERRUPTS: [c_int; 3] = [SIGINT, SIGTERM, SIGQUIT];

/// The signals that are taken as a request to end. With those of [`guard_process`] and `SIGPIPE`,
/// which Rust ignores, they are all that would end or suspend the process and can be caught.
pub fn ending_signals() -> impl Iterator<Item = c_int> {
    /// It is read before any handler hides that `SIGHUP` was ignored.
    static IS_UNDER_NOHUP: LazyLock<bool> = LazyLock::new(is_under_nohup);
    let others = [SIGUSR2, SIGALRM, SIGXCPU].into_iter();
    #[cfg(target_os = "linux")]
    let others =
        others.chain([libc::SIGPWR, libc::SIGSTKFLT]).chain(libc::SIGRTMIN()..=libc::SIGRTMAX());
    INTERRUPTS.into_iter().chain((!*IS_UNDER_NOHUP).then_some(SIGHUP)).chain(others)
}

/// For the rest of the process, the signals that ask for no ending do nothing, and a crash of one
/// thread leaves the others time to make the robot safe. Catch the [`ending_signals`] first.
#[allow(unsafe_code, reason = "the C boundary")]
pub fn guard_process() -> io::Result<()> {
    // These are caught and not ignored, so that a profiler's own handler is still called. Past the
    // limit that `ulimit -f` sets, a write then fails.
    for signal in [SIGUSR1, SIGXFSZ, SIGIO, SIGPROF, SIGVTALRM] {
        signal_hook::flag::register(signal, Arc::default())?;
    }
    // With a handler, a background job that touched its terminal would be signalled for ever.
    for signal in [SIGTSTP, SIGTTIN, SIGTTOU] {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
    crash::catch()
}

/// For the rest of the process. The handler has a thread of its own.
pub fn catch_signals(
    mut handler: impl FnMut(Signal) -> Reaction + Send + 'static,
) -> io::Result<()> {
    let mut signals = Signals::new(ending_signals())?;
    guard_process()?;
    let forward = move || {
        for number in &mut signals {
            let signal =
                if INTERRUPTS.contains(&number) { Signal::Interrupt } else { Signal::Unattended };
            if handler(signal) == Reaction::Terminate {
                let _ = signal_hook::low_level::emulate_default_handler(number);
            }
        }
    };
    std::thread::Builder::new().name("signals".to_owned()).spawn(forward).map(drop)
}

/// Such a run ignores `SIGHUP`, because it is meant to outlive its terminal.
#[allow(unsafe_code, reason = "the C boundary")]
fn is_under_nohup() -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only reads the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(SIGHUP, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

/// Sets the flag at each `SIGUSR1`.
pub fn flag_status_requests(flag: Arc<AtomicBool>) -> io::Result<()> {
    signal_hook::flag::register(SIGUSR1, flag).map(drop)
}
