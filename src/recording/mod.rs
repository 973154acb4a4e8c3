//! Recordings: writing a run's telemetry as MCAP, reading it again, and exporting it.
//! `docs/recordings.md` describes the format.

mod container;
mod export;
mod format;
mod private_file;
mod read;
mod recorder;
#[cfg(test)]
mod tests;

pub use self::container::OutputFile;
pub use self::export::{export, exported_files};
pub use self::read::{RecordedFrame, Recording, is_recording};
pub use self::recorder::Recorder;
