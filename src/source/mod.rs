//! Where skeletons come from, as the user names it.

mod replay;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};

pub use self::replay::ReplayOptions;
use crate::recording::{RecordedFrame, Recording, is_recording};
use crate::sensor::skeleton_csv::SkeletonReader;
use crate::sensor::{self, DepthSource, Kinect, ReadOutcome};
use crate::sim::scene;
use crate::skeleton::SkeletonFrame;
use crate::tracker::Tracker;

/// Seconds between two questions to a device that has gone.
pub const ABSENT_PAUSE: f64 = 0.05;

pub type Frames<T> = Box<dyn Iterator<Item = Result<T>> + Send>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    Kinect,
    Sim,
    Path(PathBuf),
}

impl From<OsString> for Source {
    fn from(name: OsString) -> Self {
        match name.to_ascii_lowercase().to_str() {
            Some("kinect") => Self::Kinect,
            Some("sim") => Self::Sim,
            _ => Self::Path(name.into()),
        }
    }
}

impl Source {
    /// `freenect` is libfreenect's file, if the user named one.
    pub fn open(&self, freenect: Option<&Path>) -> Result<Input> {
        log::debug!("opening the source {self:?}");
        match self {
            Self::Kinect => Input::tracked(Box::new(Kinect::open(freenect)?)),
            Self::Sim => Input::tracked(Box::new(scene::demonstration())),
            Self::Path(path) if path.is_dir() => Input::tracked(sensor::open_folder(path)?),
            Self::Path(path) if matches!(path.try_exists(), Ok(false)) => bail!(
                "{} does not exist\n  A source is kinect, sim, a clip's folder, a fakenect dump's \
                 folder, a skeleton CSV file or a recording.",
                path.display()
            ),
            Self::Path(path) if is_recording(path) => {
                Ok(Input::Recording(Box::new(Recording::open(path)?.frames()?)))
            }
            Self::Path(path) if is_part_of_a_folder(path) => bail!(
                "{} is one file of a clip or a dump\n  Name the folder that holds it.",
                path.display()
            ),
            Self::Path(path) => {
                Ok(Input::without_depth(SkeletonReader::open(path)?.map(|frame| Ok(frame?))))
            }
        }
    }
}

fn is_part_of_a_folder(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    [".png", ".pgm", "index.txt", "camera.ini"].iter().any(|end| name.ends_with(end))
}

/// An open source.
pub enum Input {
    Depth(Box<dyn DepthSource>, Box<Tracker>),
    /// A table, which leaves out the frames with nobody.
    Skeletons(Frames<RecordedFrame>),
    /// Every frame that was tracked, with its depth if that was kept.
    Recording(Frames<RecordedFrame>),
}

impl Input {
    pub fn tracked(source: Box<dyn DepthSource>) -> Result<Self> {
        Ok(Self::Depth(source, Box::new(Tracker::new()?)))
    }

    pub fn without_depth(
        frames: impl Iterator<Item = Result<SkeletonFrame>> + Send + 'static,
    ) -> Self {
        Self::Skeletons(Box::new(frames.map(|frame| Ok((frame?, None)))))
    }

    pub fn is_live(&self) -> bool {
        matches!(self, Self::Depth(source, _) if source.is_live())
    }

    /// Every frame in turn, on the caller's thread, as fast as the source gives them.
    pub fn into_skeletons(self) -> Frames<SkeletonFrame> {
        let (mut source, mut tracker) = match self {
            Self::Skeletons(frames) | Self::Recording(frames) => {
                return Box::new(frames.map(|recorded| Ok(recorded?.0)));
            }
            Self::Depth(source, tracker) => (source, tracker),
        };
        let began = Instant::now();
        Box::new(std::iter::from_fn(move || {
            track_next(&mut *source, &mut tracker, began).transpose()
        }))
    }
}

fn track_next(
    source: &mut dyn DepthSource,
    tracker: &mut Tracker,
    began: Instant,
) -> Result<Option<SkeletonFrame>> {
    /// Seconds for which a device that has gone is waited for.
    const ABSENCE_TIMEOUT: f64 = 2.5;
    let mut deadline = None;
    loop {
        let now = began.elapsed().as_secs_f64();
        match source.read(now)? {
            ReadOutcome::Frame(frame) => return tracker.track(&frame).map(Some),
            ReadOutcome::End => return Ok(None),
            ReadOutcome::NotYet => {}
            ReadOutcome::Absent(_) if now < *deadline.get_or_insert(now + ABSENCE_TIMEOUT) => {
                std::thread::sleep(Duration::from_secs_f64(ABSENT_PAUSE));
            }
            // To the library's caller, the end of fakenect's dump is an unplugging.
            ReadOutcome::Absent(_) if std::env::var_os("FAKENECT_PATH").is_some() => {
                return Ok(None);
            }
            ReadOutcome::Absent(reason) => {
                bail!("{reason}\n  Check its cable and its 12 V supply.")
            }
        }
    }
}
