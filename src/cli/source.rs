//! The options that say how a source is read, and opening it by them.

use std::io::{self, BufReader, IsTerminal};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::error::ErrorKind;

use super::output;
use crate::config::Config;
use crate::depth::ImageRotation;
use crate::platform;
use crate::recording::is_recording;
use crate::sensor::camera::Libraries;
use crate::sensor::skeleton_csv::{Axes, Convention, LengthUnit, STREAM_NAME, TimeUnit};
use crate::source::{Input, Pipe, Source, SourceOptions, open_named_pipe};

/// What `--source` shows in the help.
pub const SOURCE_NAMES: &str = "kinect|realsense|openni|sim|-|PATH";

#[derive(clap::Args, Clone, Debug, Default)]
pub struct SourceArgs {
    /// Turn the depth image clockwise, for a camera on its side or upside down: 90, 180 or 270
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    rotation: Option<ImageRotation>,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    libraries: LibraryArgs,
}

#[derive(clap::Args, Clone, Debug, Default)]
pub struct TableArgs {
    /// Where skeleton CSV's x, y and z point, as the camera looks [default: right,down,away]
    #[arg(long, value_name = "X,Y,Z")]
    axes: Option<Axes>,
    /// The unit of skeleton CSV's positions [default: m]
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    length_unit: Option<LengthUnit>,
    /// The unit of skeleton CSV's times [default: s]
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    time_unit: Option<TimeUnit>,
}

#[derive(clap::Args, Clone, Debug, Default)]
pub struct LibraryArgs {
    /// libfreenect's file [default: the system's]
    #[arg(long, value_name = "FILE")]
    freenect: Option<PathBuf>,
    /// librealsense's file [default: the system's]
    #[arg(long, value_name = "FILE")]
    realsense: Option<PathBuf>,
    /// OpenNI2's file [default: the system's]
    #[arg(long, value_name = "FILE")]
    openni: Option<PathBuf>,
}

impl LibraryArgs {
    pub fn libraries(&self) -> Libraries {
        let Self { freenect, realsense, openni } = self.clone();
        Libraries { freenect, realsense, openni }
    }
}

pub fn misuse<T>(message: &str) -> Result<T> {
    Err(clap::Error::raw(ErrorKind::ArgumentConflict, message).into())
}

impl TableArgs {
    /// Refuses these options for a source that is no table.
    pub fn options(&self, source: &Source) -> Result<SourceOptions> {
        let convention =
            Convention { axes: self.axes, length: self.length_unit, time: self.time_unit };
        let is_recorded = matches!(source, Source::Path(path) if is_recording(path));
        if convention != Convention::default() && (source.has_depth() || is_recorded) {
            return misuse(
                "--axes, --length-unit and --time-unit need a source that is skeleton CSV",
            );
        }
        Ok(SourceOptions {
            libraries: Libraries::default(),
            rotation: None,
            convention,
            warn: |warning| output::warn(warning),
        })
    }
}

impl SourceArgs {
    /// For a command that only prints. Refuses the options that make no sense for that source.
    pub fn options(&self, source: &Source) -> Result<SourceOptions> {
        if self.rotation.is_some() && (!source.has_depth() || *source == Source::Sim) {
            return misuse(
                "--rotation needs a camera, a clip, a dump, or a .bag, .db3 or .oni file",
            );
        }
        let (libraries, rotation) = (self.libraries.libraries(), self.rotation);
        Ok(SourceOptions { libraries, rotation, ..self.table.options(source)? })
    }

    /// For a command that runs the robot, whose configuration may say how the camera is mounted.
    pub fn robot_options(&self, source: &Source, config: &Config) -> Result<SourceOptions> {
        let mounting = config.camera_rotation.filter(|_| matches!(source, Source::Camera(_)));
        let options = self.options(source)?;
        Ok(SourceOptions { rotation: options.rotation.or(mounting), ..options })
    }
}

/// Opens a source for a run, which follows a pipe live.
///
/// With `-`, stdin is the terminal from then on, for keys and questions.
pub fn open_for_run(source: &Source, options: &SourceOptions) -> Result<Input> {
    if let Source::Path(path) = source
        && !source.has_depth()
        && !is_recording(path)
        && let Some(pipe) = open_named_pipe(path)?
    {
        return Pipe::open(&path.to_string_lossy(), pipe, options.convention).map(Input::Pipe);
    }
    if *source != Source::Stdin {
        return source.open(options);
    }
    ensure!(
        !io::stdin().is_terminal(),
        "--source - follows skeleton CSV on stdin, which is a terminal here\n  Pipe a tracker in, \
         such as: python examples/webcam.py | acroban-kinect --source - --device sim"
    );
    let pipe = platform::take_stdin().context("cannot read stdin")?;
    Pipe::open(STREAM_NAME, BufReader::new(pipe), options.convention).map(Input::Pipe)
}
