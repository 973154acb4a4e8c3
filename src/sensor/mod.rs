//! Depth sources (live cameras, their own recordings, clips and fakenect dumps), and skeleton tables.

pub mod camera;
mod clip;
mod disparity;
mod dump;
mod kinect;
mod openni;
mod realsense;
pub mod skeleton_csv;
pub mod ticks;

use std::path::Path;

use anyhow::{Result, bail};

use self::camera::Libraries;
pub use self::clip::DepthUnit;
#[cfg(any(test, feature = "harness"))]
pub(crate) use self::clip::{camera_info, camera_ini::CameraIni};
pub use self::disparity::{DepthTable, Optics};
use crate::depth::{DepthFrame, ImageRotation, Sensor};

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

/// How a source's values are read.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// `None` if nobody has said which way is up.
    pub rotation: Option<ImageRotation>,
    /// Only for a clip, whose files do not say what their values mean: the unit, if somebody gave it.
    pub unit: Option<Option<DepthUnit>>,
    /// What was assumed, or could be better, for the user.
    pub warnings: Vec<String>,
}

pub trait DepthSource: Send {
    /// `now` is in seconds on any steady clock. Only devices use it, to notice a silence.
    fn read(&mut self, now: f64) -> Result<ReadOutcome>;

    /// Whether frames come at their own pace. Otherwise they come as fast as they are read.
    fn is_live(&self) -> bool {
        false
    }

    fn sensor(&self) -> Sensor {
        Sensor::File
    }

    fn settings(&self) -> Settings {
        Settings::default()
    }

    /// The frames left, in a file that can [`skip`](Self::skip) them without decoding.
    fn remaining(&self) -> Option<usize> {
        None
    }

    /// Passes over frames of a file.
    fn skip(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.read(0.0).map(drop))
    }
}

/// Whether this is a clip, a fakenect dump, or a recording by a camera's own library.
pub fn is_depth_file(path: &Path) -> bool {
    path.is_dir() || realsense::is_recording(path) || openni::is_recording(path)
}

/// Opens what [`is_depth_file`] accepts. Its frames are as they were stored: see [`upright`].
pub fn open_file(path: &Path, libraries: &Libraries) -> Result<Box<dyn DepthSource>> {
    if path.is_dir() {
        open_folder(path)
    } else if openni::is_recording(path) {
        openni::open_recording(path, libraries.openni.as_deref())
    } else {
        realsense::open_recording(path, libraries.realsense.as_deref())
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

/// Turns the source's frames by `rotation`, or else by what its own settings say.
pub fn upright(
    source: Box<dyn DepthSource>,
    rotation: Option<ImageRotation>,
) -> Box<dyn DepthSource> {
    match rotation.or(source.settings().rotation) {
        Some(rotation) => Box::new(Upright { source, rotation }),
        None => source,
    }
}

struct Upright {
    source: Box<dyn DepthSource>,
    rotation: ImageRotation,
}

impl DepthSource for Upright {
    fn read(&mut self, now: f64) -> Result<ReadOutcome> {
        Ok(match self.source.read(now)? {
            ReadOutcome::Frame(frame) => ReadOutcome::Frame(self.rotation.apply(frame)),
            other => other,
        })
    }

    fn is_live(&self) -> bool {
        self.source.is_live()
    }

    fn sensor(&self) -> Sensor {
        self.source.sensor()
    }

    fn settings(&self) -> Settings {
        Settings { rotation: Some(self.rotation), ..self.source.settings() }
    }

    fn remaining(&self) -> Option<usize> {
        self.source.remaining()
    }

    fn skip(&mut self, count: usize) -> Result<()> {
        self.source.skip(count)
    }
}
