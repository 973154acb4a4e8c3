//! Depth sources (a Kinect through libfreenect, clips and fakenect dumps), and skeleton tables.

mod clip;
mod disparity;
mod dump;
mod kinect;
pub mod skeleton_csv;
pub mod ticks;

use std::path::Path;

use anyhow::{Result, bail};

pub use self::disparity::{DepthTable, Optics};
pub use self::kinect::{Kinect, SILENT, probe};
use crate::depth::DepthFrame;

/// In a clip or a dump: nine hours at 30 frames a second.
const MOST_FRAMES: usize = 1_000_000;

/// What a source gave when it was asked for a frame.
#[derive(Debug)]
pub enum ReadOutcome {
    Frame(DepthFrame),
    /// The device was given a moment and has no whole frame yet. Ask again at once.
    NotYet,
    /// The device has gone, for this reason, and may return. Ask again after a pause.
    Absent(String),
    End,
}

pub trait DepthSource: Send {
    /// `now` is in seconds on any steady clock. Only devices use it, to notice a silence.
    fn read(&mut self, now: f64) -> Result<ReadOutcome>;

    /// Whether frames come at their own pace. Otherwise they come as fast as they are read.
    fn is_live(&self) -> bool {
        false
    }
}

/// Opens a folder that holds a clip or a fakenect dump.
pub fn open_folder(folder: &Path) -> Result<Box<dyn DepthSource>> {
    if folder.join(dump::INDEX).is_file() {
        return Ok(Box::new(dump::Dump::open(folder)?));
    }
    match clip::Clip::open(folder)? {
        Some(clip) => Ok(Box::new(clip)),
        None => bail!(
            "{} is neither a clip nor a fakenect dump\n  \
             A clip is a folder of 16-bit PNG files; a dump is a folder with an {}.",
            folder.display(),
            dump::INDEX
        ),
    }
}
