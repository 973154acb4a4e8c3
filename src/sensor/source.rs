//! The one trait for all that gives frames: cameras, files, pipes and the simulator.

use std::time::Duration;

use anyhow::Result;

use crate::depth::DepthFrame;

/// How long one [`Source::read`] waits for a frame, so that its caller can soon stop.
pub const READ_TIMEOUT: Duration = Duration::from_millis(100);

/// What a source gave when it was asked for a frame. After any but `End`, ask again at once.
#[derive(Debug)]
pub enum ReadOutcome<F = DepthFrame> {
    Frame(F),
    NotYet,
    /// Something that the user should hear of, such as a row that was skipped.
    Warning(String),
    /// The source is lost, for this reason, and may return.
    Absent(String),
    /// A file has ended, or a device was unplugged.
    End,
}

pub trait Source<F = DepthFrame>: Send {
    /// `now` is in seconds on any steady clock.
    fn read(&mut self, now: f64) -> Result<ReadOutcome<F>>;

    /// Whether the latest frame came in real time. A file's come as fast as they are read.
    fn is_live(&self) -> bool {
        false
    }

    /// The lines that the watchdog adds to "sends no frames".
    fn explain_silence(&mut self, _has_ever_sent: bool) -> String {
        String::new()
    }
}

/// A file is an iterator, since it never has to be waited for.
impl<F, I: Iterator<Item = Result<F>> + Send> Source<F> for I {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome<F>> {
        Ok(self.next().transpose()?.map_or(ReadOutcome::End, ReadOutcome::Frame))
    }
}
