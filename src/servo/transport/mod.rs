//! The boundary between the protocol and whatever carries its bytes.

mod device;
#[cfg(target_os = "linux")]
mod low_latency;
pub mod serial;
mod tcp;

use std::io;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

pub use device::Device;

/// A two-way stream of bytes to the servos. Any error means that the link itself is gone.
pub trait Transport: Send {
    /// The name that the user knows it by, such as `/dev/ttyUSB0`.
    fn name(&self) -> String;

    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Returns as soon as there are bytes, or 0 after at most `wait`.
    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize>;

    /// The clock that `receive` waits on. A simulated link brings simulated time with it.
    fn now(&self) -> Duration {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        START.elapsed()
    }

    /// Lets go of a broken link and tries once to make it again.
    fn reopen(&mut self) -> io::Result<()>;

    /// The rate of the servos' wire, in bits a second.
    fn baud(&self) -> u32;

    /// Returns false where the rate is not ours to choose.
    fn set_baud(&mut self, _baud: u32) -> bool {
        false
    }

    /// What to do about slow replies, if anything can be done.
    fn latency_fix(&self) -> Option<String> {
        None
    }

    /// What to check when no servo answers.
    fn silence_advice(&self) -> String {
        format!(
            "Check the servos' power supply and cable, and that they run at {} baud (`baud` in [general], or in their [bus.NAME])",
            self.baud()
        )
    }
}

/// Turns the ways in which a read says "nothing yet" into a count of 0, and its end into an error.
fn received(result: io::Result<usize>) -> io::Result<usize> {
    use io::ErrorKind::{Interrupted, TimedOut, UnexpectedEof, WouldBlock};
    match result {
        Ok(0) => Err(io::Error::new(UnexpectedEof, "closed by the other end")),
        Err(error) if matches!(error.kind(), TimedOut | WouldBlock | Interrupted) => Ok(0),
        other => other,
    }
}
