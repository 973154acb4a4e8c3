//! What `--source` names, and opening it.

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::pipe::Pipe;
use super::survey::Survey;
use super::{Input, ReplayOptions, Tracking};
use crate::depth::{ImageRotation, Sensor};
use crate::recording::{RecordedFrame, Recording, is_recording};
use crate::sensor::camera::{self, CameraKind, Libraries};
use crate::sensor::skeleton_csv::{Convention, SkeletonReader, SkeletonStream};
use crate::sensor::{Source, Timeouts, Watchdog, is_depth_file, open_depth_file};
use crate::sim::scene;
use crate::skeleton::{Side, SkeletonFrame};

type Frames = Box<dyn Iterator<Item = Result<SkeletonFrame>> + Send>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SourceName {
    /// `None` for whichever is plugged in.
    Camera(Option<CameraKind>),
    Sim,
    Stdin,
    Path(PathBuf),
}

impl From<OsString> for SourceName {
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
    pub replay: ReplayOptions,
    /// A run follows a pipe live, shows a recording's depth, and must see that people have left a
    /// table. A command that only prints wants each frame that is there, and no more.
    pub is_for_run: bool,
    /// The hands that the robot's arms follow. If there are any, the simulated person sits at a
    /// desk and works with those.
    pub followed_hands: Vec<Side>,
    pub warn: fn(&str),
}

impl SourceName {
    pub fn open(&self, options: &SourceOptions) -> Result<Input> {
        log::debug!("opening the source {self:?}");
        match self {
            Self::Camera(kind) => options.open_camera(*kind),
            Self::Sim => options.simulate(),
            Self::Stdin => bail!(
                "- stands for skeleton CSV on stdin, which this command does not take\n  \
                 Pipe it into `acroban-kinect --source -` or `acroban-kinect angles -`."
            ),
            Self::Path(path) if is_recording(path) => options.play_recording(path),
            Self::Path(path) if matches!(path.try_exists(), Ok(false)) => bail!(
                "{} does not exist\n  A source is kinect, realsense, openni, sim, a clip's or a \
                 fakenect dump's folder, or a .csv, .mcap, .bag, .db3 or .oni file.",
                path.display()
            ),
            Self::Path(path) if is_depth_file(path) => options.clone().play_depth(path.clone()),
            Self::Path(path) if is_part_of_a_folder(path) => bail!(
                "{} is one file of a clip or a dump\n  Name the folder that holds it.",
                path.display()
            ),
            Self::Path(path) => options.clone().play_table(path.clone()),
        }
    }

    /// Whether it is a camera, or a file of a camera's depth.
    pub fn has_real_depth(&self) -> bool {
        matches!(self, Self::Camera(_)) || matches!(self, Self::Path(path) if is_depth_file(path))
    }

    pub fn is_recording(&self) -> bool {
        matches!(self, Self::Path(path) if is_recording(path))
    }
}

impl SourceOptions {
    fn open_camera(&self, kind: Option<CameraKind>) -> Result<Input> {
        let mut live = camera::open(kind, &self.libraries).map_err(|error| {
            anyhow!("{error}\n  To try the program with no hardware, use --demo.")
        })?;
        live.warning.as_deref().map(self.warn);
        live.rotation = self.rotation.unwrap_or_default();
        let mut tracking = Tracking::new()?;
        tracking.check_mounting(self.rotation);
        Ok(Input::Depth(live.sensor, Box::new(live), tracking))
    }

    fn simulate(&self) -> Result<Input> {
        let frames: Box<dyn Source> = match self.followed_hands.as_slice() {
            [] => Box::new(scene::demonstration()),
            sides => Box::new(scene::desk::demonstration(sides.to_vec()).map(Ok)),
        };
        Ok(Input::Depth(Sensor::Kinect, frames, Tracking::new()?))
    }

    /// Tells what is assumed of the file, and refuses one that seems to be misread.
    fn play_depth(self, path: PathBuf) -> Result<Input> {
        let (name, mut tracking) = (path.display().to_string(), Tracking::new()?);
        let open = move || {
            let mut file = open_depth_file(&path, &self.libraries)?;
            file.settings.rotation = self.rotation.or(file.settings.rotation);
            anyhow::Ok(file)
        };
        let file = open()?;
        file.warning.as_deref().map(self.warn);
        if let Some(misreading) = Survey::of_file(file, &mut tracking.tracker)? {
            bail!("{name}: {misreading}");
        }
        let frames = self.replay.play(move || Ok(open()?.frames(1)))?;
        Ok(Input::Depth(Sensor::File, Box::new(frames), tracking))
    }

    fn play_recording(&self, path: &Path) -> Result<Input> {
        let recording = open_recording(path, self.warn)?;
        if self.replay.retracks {
            ensure!(
                recording.depth()?.next().transpose()?.is_some(),
                "{} holds no depth frames\n  Leave out --retrack, to use its recorded skeletons.",
                path.display()
            );
            Input::tracked(Box::new(self.replay.play(move || recording.depth())?))
        } else if self.is_for_run {
            Ok(Input::from_file(self.replay.play(move || recording.frames())?))
        } else {
            Ok(Input::from_file(recording.skeletons()?.map(without_depth)))
        }
    }

    fn play_table(self, path: PathBuf) -> Result<Input> {
        if !self.is_for_run {
            return Ok(Input::from_file(self.open_table(&path)?.map(without_depth)));
        }
        let replay = self.replay;
        if replay == ReplayOptions::PLAIN
            && let Some(pipe) = open_named_pipe(&path)?
        {
            return self.follow_pipe(&path.to_string_lossy(), pipe);
        }
        let frames = replay.play(move || Ok(self.open_table(&path)?.map(without_depth)))?;
        let mut last = None;
        let with_gap = move |recorded: Result<RecordedFrame>| {
            let gap = recorded.as_ref().ok().and_then(|(frame, _)| {
                Some(frame.gap_since(last.replace((frame.index, frame.time))?))
            });
            gap.into_iter().flatten().map(|frame| Ok((frame, None))).chain([recorded])
        };
        Ok(Input::from_file(frames.flat_map(with_gap)))
    }

    /// `name` is what messages call it.
    pub fn follow_pipe(&self, name: &str, reader: impl BufRead + Send + 'static) -> Result<Input> {
        let pipe = Box::new(Pipe::open(name, reader, self.convention, self.warn)?);
        let watched = Watchdog::new(pipe, Sensor::Pipe, Timeouts::SOURCE, None);
        Ok(Input::Skeletons(Sensor::Pipe, Box::new(watched)))
    }

    /// A named pipe can be read only once, so it is checked as it comes.
    pub fn open_table(&self, path: &Path) -> Result<Frames> {
        if let Some(pipe) = open_named_pipe(path)? {
            return self.read_stream(&path.to_string_lossy(), pipe);
        }
        let frames = SkeletonReader::open(path, self.convention)?;
        Ok(Box::new(frames.map(|frame| Ok(frame?.without_impossible_joints()))))
    }

    /// See [`SkeletonStream::frames`].
    pub fn read_stream(&self, name: &str, pipe: impl BufRead + Send + 'static) -> Result<Frames> {
        Ok(Box::new(SkeletonStream::new(name, pipe, self.convention)?.frames(self.warn)))
    }
}

/// Warns if it is cut off.
pub fn open_recording(path: &Path, warn: fn(&str)) -> Result<Recording> {
    let recording = Recording::open(path)?;
    if recording.is_cut_off() {
        warn(&format!("{} is cut off. Everything before the cut is read", path.display()));
    }
    Ok(recording)
}

fn without_depth(frame: Result<SkeletonFrame>) -> Result<RecordedFrame> {
    Ok((frame?, None))
}

/// `None` for a file, a folder, or a path that leads nowhere.
fn open_named_pipe(path: &Path) -> Result<Option<BufReader<File>>> {
    let is_pipe = path.metadata().is_ok_and(|kind| !kind.is_file() && !kind.is_dir());
    let open = || File::open(path).with_context(|| format!("cannot read {}", path.display()));
    Ok(is_pipe.then(open).transpose()?.map(BufReader::new))
}

fn is_part_of_a_folder(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let endings = [".png", ".pgm", "index.txt", "camera.ini", "camera_info.yaml"];
    endings.iter().any(|ending| name.ends_with(ending))
}
