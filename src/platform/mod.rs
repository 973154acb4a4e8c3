//! What Unix and Windows do differently: the terminal, signals and scheduling.
//!
//! `unix` and `windows` export the same names.

mod keyboard;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
#[allow(unsafe_code, reason = "the C boundary")]
mod windows;

#[cfg(unix)]
use self::unix as system;
#[cfg(windows)]
use self::windows as system;

pub use self::keyboard::{KeyCode, Keyboard, UNREADABLE_KEY};
pub use self::system::scheduling::{lower_priority, raise_priority, use_fine_timers};
pub use self::system::signals::{
    catch_signals, crash_signal, ending_signals, flag_status_requests, guard_process,
};
pub use self::system::stdio::{Stdin, is_stdout_unread, send_c_output_to_stderr, take_stdin};
pub use self::system::{is_same_file, quote_for_shell};

/// The calling thread's seconds on a processor, which leave out any waiting for a device. On
/// Windows they grow in steps of 15.6 ms.
pub fn thread_time() -> f64 {
    cpu_time::ThreadTime::now().as_duration().as_secs_f64()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    /// Ctrl-C, or another request to end.
    Interrupt,
    /// A closed terminal, a crashed thread, or another ending that no operator asked for.
    Unattended,
}

/// What a handler of signals wants of the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reaction {
    Continue,
    /// End at once, as if the signal had not been caught.
    Terminate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StdinRead {
    Byte(u8),
    NotYet,
    End,
}
