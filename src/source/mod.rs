//! Where skeletons come from, as the user names it.

mod depth_summary;
mod input;
mod mounting;
mod pipe;
mod replay;
mod survey;

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};

pub use self::input::{ABSENT_PAUSE, Frames, Input};
pub use self::mounting::MountingCheck;
pub use self::pipe::{Pipe, PipeRead};
pub use self::replay::ReplayOptions;
use self::survey::Survey;
use crate::depth::ImageRotation;
use crate::recording::{Recording, is_recording};
use crate::sensor::camera::{self, CameraKind, Libraries};
use crate::sensor::skeleton_csv::{Convention, SkeletonReader, SkeletonStream, StreamItem};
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

    /// Tells what is assumed of a file of depth, and refuses one that seems to be misread.
    fn survey(&self, path: &Path) -> Result<Box<Tracker>> {
        let (source, mut tracker) = (self.open_depth_file(path)?, Box::new(Tracker::new()?));
        source.settings().warnings.iter().for_each(|warning| (self.warn)(warning));
        if let Some(misreading) = Survey::of_file(source, &mut tracker)? {
            bail!("{}: {misreading}", path.display());
        }
        Ok(tracker)
    }

    /// A named pipe can be read only once, so it is checked as it comes.
    pub fn open_table(&self, path: &Path) -> Result<Frames<SkeletonFrame>> {
        if let Some(pipe) = open_named_pipe(path)? {
            return Ok(Box::new(self.read_stream(&path.to_string_lossy(), pipe)?));
        }
        Ok(Box::new(SkeletonReader::open(path, self.convention)?.map(|frame| Ok(frame?))))
    }

    /// Every frame of a live writer. A bad row is named and skipped, and the last item is then an
    /// error.
    pub fn read_stream<R: BufRead>(
        &self,
        name: &str,
        reader: R,
    ) -> Result<impl Iterator<Item = Result<SkeletonFrame>> + use<R>> {
        let mut stream = Some(SkeletonStream::new(name, reader, self.convention)?);
        let (name, warn) = (name.to_owned(), self.warn);
        Ok(std::iter::from_fn(move || {
            for item in stream.as_mut()? {
                match item {
                    Ok(StreamItem::Frame(frame)) => return Some(Ok(frame)),
                    Ok(StreamItem::Nobody) => {}
                    Ok(StreamItem::Skipped(reason) | StreamItem::Holding(reason)) => warn(&reason),
                    Err(problems) => return Some(Err(problems.into())),
                }
            }
            match stream.take()?.skipped_rows() {
                0 => None,
                1 => Some(Err(anyhow!("1 row of {name} was skipped"))),
                count => Some(Err(anyhow!("{count} rows of {name} were skipped"))),
            }
        }))
    }
}

/// `None` for a file, a folder, or a path that leads nowhere.
pub fn open_named_pipe(path: &Path) -> Result<Option<BufReader<File>>> {
    let is_pipe = path.metadata().is_ok_and(|kind| !kind.is_file() && !kind.is_dir());
    let open = || File::open(path).with_context(|| format!("cannot read {}", path.display()));
    Ok(is_pipe.then(open).transpose()?.map(BufReader::new))
}

fn is_part_of_a_folder(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    [".png", ".pgm", "index.txt", "camera.ini", "camera_info.yaml"]
        .iter()
        .any(|end| name.ends_with(end))
}
