//! The options that say how a source is read, and opening it by them.

use std::io::{self, BufReader, IsTerminal};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::error::ErrorKind;

use super::output;
use crate::config::Config;
use crate::depth::ImageRotation;
use crate::platform;
use crate::sensor::camera::Libraries;
use crate::sensor::skeleton_csv::{Axes, Convention, LengthUnit, STREAM_NAME, TimeUnit};
use crate::source::{Input, ReplayOptions, SourceName, SourceOptions};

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
    pub fn options(&self, source: &SourceName) -> Result<SourceOptions> {
        let convention =
            Convention { axes: self.axes, length: self.length_unit, time: self.time_unit };
        let is_other =
            source.has_real_depth() || source.is_recording() || *source == SourceName::Sim;
        if convention != Convention::default() && is_other {
            return misuse(
                "--axes, --length-unit and --time-unit need a source that is skeleton CSV",
            );
        }
        Ok(SourceOptions {
            libraries: Libraries::default(),
            rotation: None,
            convention,
            replay: ReplayOptions::PLAIN,
            is_for_run: false,
            warn: |warning| output::warn(warning),
        })
    }
}

impl SourceArgs {
    /// For a command that only prints. Refuses the options that make no sense for that source.
    pub fn options(&self, source: &SourceName) -> Result<SourceOptions> {
        if self.rotation.is_some() && !source.has_real_depth() {
            return misuse(
                "--rotation needs a camera, a clip, a dump, or a .bag, .db3 or .oni file",
            );
        }
        let (libraries, rotation) = (self.libraries.libraries(), self.rotation);
        Ok(SourceOptions { libraries, rotation, ..self.table.options(source)? })
    }

    /// For a command that runs the robot, whose configuration may say how the camera is mounted.
    pub fn robot_options(&self, source: &SourceName, config: &Config) -> Result<SourceOptions> {
        let mounting = config.camera_rotation.filter(|_| matches!(source, SourceName::Camera(_)));
        let options = self.options(source)?;
        Ok(SourceOptions { rotation: options.rotation.or(mounting), is_for_run: true, ..options })
    }
}

/// With `-`, stdin is the terminal from then on, for keys and questions.
pub fn open_for_run(source: &SourceName, options: &SourceOptions) -> Result<Input> {
    if *source != SourceName::Stdin {
        return source.open(options);
    }
    ensure!(
        !io::stdin().is_terminal(),
        "--source - follows skeleton CSV on stdin, which is a terminal here\n  Pipe a tracker in, \
         such as: python examples/webcam.py | acroban-kinect --source - --device sim"
    );
    let pipe = platform::take_stdin().context("cannot read stdin")?;
    options.follow_pipe(STREAM_NAME, BufReader::new(pipe))
}
