//! Where skeletons come from, as the user names it.

mod depth_summary;
mod input;
mod pipe;
mod replay;
mod survey;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};

pub use self::input::{ABSENT_PAUSE, Frames, Input};
pub use self::pipe::{Pipe, PipeRead};
pub use self::replay::ReplayOptions;
pub use self::survey::MountingCheck;
use self::survey::Survey;
use crate::depth::ImageRotation;
use crate::recording::{Recording, is_recording};
use crate::sensor::camera::{self, CameraKind, Libraries};
use crate::sensor::skeleton_csv::{Convention, SkeletonReader};
use crate::sensor::{self, DepthSource};
use crate::sim::scene;
use crate::skeleton::SkeletonFrame;
use crate::tracker::Tracker;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// `None` for whichever is plugged in.
    Camera(Option<CameraKind>),
    Sim,
    Stdin,
    Path(PathBuf),
}

impl From<OsString> for Source {
    fn from(name: OsString) -> Self {
        match name.to_ascii_lowercase().to_str().unwrap_or_default() {
            "sim" => Self::Sim,
            "-" => Self::Stdin,
            word => word.parse().map_or(Self::Path(name.into()), |kind| Self::Camera(Some(kind))),
        }
    }
}

/// How a source is to be read.
#[derive(Clone)]
pub struct SourceOptions {
    pub libraries: Libraries,
    pub rotation: Option<ImageRotation>,
    pub convention: Convention,
    /// Then a file that seems to be misread is refused. Otherwise that is a warning.
    pub moves_a_robot: bool,
    pub warn: fn(&str),
}

impl Source {
    pub fn open(&self, options: &SourceOptions) -> Result<Input> {
        log::debug!("opening the source {self:?}");
        match self {
            Self::Camera(kind) => Input::tracked(options.open_camera(*kind)?),
            Self::Sim => Input::tracked(Box::new(scene::demonstration())),
            Self::Stdin => bail!(
                "- stands for skeleton CSV on stdin, which this command does not take\n  \
                 Pipe it into `acroban-kinect --source -` or `acroban-kinect angles -`."
            ),
            Self::Path(path) if matches!(path.try_exists(), Ok(false)) => bail!(
                "{} does not exist\n  A source is kinect, realsense, openni, sim, a clip's or a \
                 fakenect dump's folder, or a .csv, .mcap, .bag, .db3 or .oni file.",
                path.display()
            ),
            Self::Path(path) if sensor::is_depth_file(path) => {
                let tracker = options.survey(path)?;
                Ok(Input::Depth(options.open_depth_file(path)?, tracker))
            }
            Self::Path(path) if is_recording(path) => {
                Ok(Input::Recording(Box::new(Recording::open(path)?.frames()?)))
            }
            Self::Path(path) if is_part_of_a_folder(path) => bail!(
                "{} is one file of a clip or a dump\n  Name the folder that holds it.",
                path.display()
            ),
            Self::Path(path) => options.open_table(path).map(Input::without_depth),
        }
    }

    /// Whether it gives depth frames for the tracker, which a recording does only on request.
    pub fn has_depth(&self) -> bool {
        match self {
            Self::Camera(_) | Self::Sim => true,
            Self::Stdin => false,
            Self::Path(path) => sensor::is_depth_file(path),
        }
    }
}

impl SourceOptions {
    fn open_camera(&self, kind: Option<CameraKind>) -> Result<Box<dyn DepthSource>> {
        let live = match kind {
            Some(kind) => kind.open(&self.libraries).map_err(Into::into),
            None => camera::open_any(&self.libraries),
        };
        let live = live.map_err(|error| {
            anyhow!("{error}\n  To try the program with no hardware, use --demo.")
        })?;
        live.settings().warnings.iter().for_each(|warning| (self.warn)(warning));
        Ok(sensor::upright(Box::new(live), self.rotation))
    }

    fn open_depth_file(&self, path: &Path) -> Result<Box<dyn DepthSource>> {
        Ok(sensor::upright(sensor::open_file(path, &self.libraries)?, self.rotation))
    }

    /// Tells what is assumed of a file of depth, and whether it seems to be misread.
    fn survey(&self, path: &Path) -> Result<Box<Tracker>> {
        let (source, mut tracker) = (self.open_depth_file(path)?, Box::new(Tracker::new()?));
        source.settings().warnings.iter().for_each(|warning| (self.warn)(warning));
        if let Some(misreading) = Survey::of_file(source, &mut tracker)? {
            self.doubt(path, &misreading.message, !misreading.was_set)?;
        }
        Ok(tracker)
    }

    pub fn open_table(&self, path: &Path) -> Result<Frames<SkeletonFrame>> {
        let (reader, doubt) = SkeletonReader::open(path, self.convention)?;
        if let Some(doubt) = doubt {
            self.doubt(path, &doubt.message, doubt.misleads_a_robot)?;
        }
        Ok(Box::new(reader.map(|frame| Ok(frame?))))
    }

    fn doubt(&self, path: &Path, message: &str, misleads_a_robot: bool) -> Result<()> {
        let message = format!("{}: {message}", path.display());
        if misleads_a_robot && self.moves_a_robot {
            bail!(message);
        }
        (self.warn)(&message);
        Ok(())
    }
}

fn is_part_of_a_folder(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    [".png", ".pgm", "index.txt", "camera.ini", "camera_info.yaml"]
        .iter()
        .any(|end| name.ends_with(end))
}
