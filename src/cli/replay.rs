//! The options for a source that is a file.

use std::path::Path;

use anyhow::Result;
use clap::error::ErrorKind;

use super::output;
use crate::recording::{Recording, is_recording};
use crate::source::{Input, ReplayOptions, Source};

#[derive(clap::Args, Clone, Debug, Default)]
pub struct ReplayArgs {
    /// Play it this many times as fast, from 0.1 to 100 [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = factor)]
    speed: Option<f64>,
    /// Play it again and again
    #[arg(long = "loop")]
    repeats: bool,
    #[command(flatten)]
    retrack: RetrackArgs,
}

#[derive(clap::Args, Clone, Debug, Default)]
pub struct RetrackArgs {
    /// Find the skeletons in a recording's depth again, instead of taking the recorded ones
    #[arg(long)]
    retrack: bool,
}

fn factor(text: &str) -> Result<f64, &'static str> {
    let factor = text.parse().ok().filter(|factor| (0.1..=100.0).contains(factor));
    factor.ok_or("give a number from 0.1 to 100, such as 0.5 or 2")
}

impl ReplayArgs {
    /// Refuses the options that make no sense for that source.
    pub fn check(&self, source: &Source) -> Result<()> {
        let misuse = |message| Err(clap::Error::raw(ErrorKind::ArgumentConflict, message).into());
        match source {
            Source::Path(path) if is_recording(path) => Ok(()),
            _ if self.retrack.retrack => misuse("--retrack needs a source that is a recording"),
            Source::Kinect | Source::Sim if self.speed.is_some() || self.repeats => {
                misuse("--speed and --loop need a --source that is a file or a folder")
            }
            _ => Ok(()),
        }
    }

    /// For a live run. `freenect` is libfreenect's file, if the user named one.
    pub fn open(&self, source: &Source, freenect: Option<&Path>) -> Result<Input> {
        let Source::Path(path) = source else { return source.open(freenect) };
        if is_recording(path) {
            open_recording(path)?;
        }
        let (speed, retracks) = (self.speed.unwrap_or(1.0), self.retrack.retrack);
        let options = ReplayOptions { speed, repeats: self.repeats, retracks };
        if options == ReplayOptions::PLAIN { source.open(freenect) } else { options.open(path) }
    }
}

impl RetrackArgs {
    /// For a command that wants only the skeletons, and so need not unpack a recording's depth.
    pub fn open(&self, source: &Source, freenect: Option<&Path>) -> Result<Input> {
        let replay = ReplayArgs { retrack: self.clone(), ..Default::default() };
        replay.check(source)?;
        match source {
            Source::Path(path) if is_recording(path) && !self.retrack => {
                Ok(Input::without_depth(open_recording(path)?.skeletons()?))
            }
            _ => replay.open(source, freenect),
        }
    }
}

/// Warns if it is cut off.
pub fn open_recording(path: &Path) -> Result<Recording> {
    let recording = Recording::open(path)?;
    if recording.is_cut_off() {
        let name = path.display();
        output::warn(format_args!("{name} is cut off. Everything before the cut is read"));
    }
    Ok(recording)
}
