//! The options that say how a source is read, and opening it by them.

use std::io::{self, BufReader, IsTerminal};

use anyhow::{Context, Result, ensure};
use clap::error::ErrorKind;

use super::output;
use crate::config::Config;
use crate::depth::ImageRotation;
use crate::platform;
use crate::sensor::camera::Libraries;
use crate::sensor::skeleton_csv::{Convention, STREAM_NAME};
use crate::source::{Input, ReplayOptions, SourceName, SourceOptions};

/// What `--source` shows in the help.
pub const SOURCE_NAMES: &str = "kinect|realsense|openni|sim|-|PATH";

#[derive(clap::Args, Clone, Debug, Default)]
pub struct SourceArgs {
    /// Turn the depth image clockwise, for a camera on its side or upside down: 90, 180 or 270
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    pub rotation: Option<ImageRotation>,
    #[command(flatten)]
    pub convention: Convention,
    #[command(flatten)]
    pub libraries: Libraries,
}

/// Refuses an option that makes no sense, as clap would.
pub fn refuse_if(is_misused: bool, message: &str) -> Result<(), clap::Error> {
    if is_misused { Err(clap::Error::raw(ErrorKind::ArgumentConflict, message)) } else { Ok(()) }
}

impl SourceArgs {
    /// For a command that only prints. Refuses the options that make no sense for that source.
    pub fn options(&self, source: &SourceName) -> Result<SourceOptions> {
        let Self { rotation, convention, libraries } = self.clone();
        refuse_if(
            rotation.is_some() && !source.has_real_depth(),
            "--rotation needs a camera, a clip, a dump, or a .bag, .db3 or .oni file",
        )?;
        let is_other =
            source.has_real_depth() || source.is_recording() || *source == SourceName::Sim;
        refuse_if(
            convention != Convention::default() && is_other,
            "--axes, --length-unit and --time-unit need a source that is skeleton CSV",
        )?;
        let (replay, warn) = (ReplayOptions::PLAIN, |warning: &str| output::warn(warning));
        Ok(SourceOptions {
            libraries,
            rotation,
            convention,
            replay,
            is_for_run: false,
            followed_hands: Vec::new(),
            warn,
        })
    }

    /// For a command that runs the robot, whose configuration may say how the camera is mounted.
    pub fn robot_options(&self, source: &SourceName, config: &Config) -> Result<SourceOptions> {
        let mounting = config.camera_rotation.filter(|_| matches!(source, SourceName::Camera(_)));
        let options = self.options(source)?;
        let arms = config.urdf.iter().flat_map(|urdf| &urdf.arms);
        let followed_hands = arms.filter(|arm| arm.follows_hand).map(|arm| arm.side).collect();
        let rotation = options.rotation.or(mounting);
        Ok(SourceOptions { rotation, is_for_run: true, followed_hands, ..options })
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
