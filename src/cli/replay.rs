//! The options for a source that is a file.

use std::path::Path;

use anyhow::Result;

use super::output;
use super::source::{misuse, open_for_run};
use crate::recording::{Recording, is_recording};
use crate::source::{Input, ReplayOptions, Source, SourceOptions};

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
        match source {
            Source::Path(path) if is_recording(path) => Ok(()),
            _ if self.retrack.retrack => misuse("--retrack needs a source that is a recording"),
            Source::Camera(_) | Source::Sim | Source::Stdin
                if self.speed.is_some() || self.repeats =>
            {
                misuse("--speed and --loop need a --source that is a file or a folder")
            }
            _ => Ok(()),
        }
    }

    /// For a live run.
    pub fn open(&self, source: &Source, options: &SourceOptions) -> Result<Input> {
        let Source::Path(path) = source else { return open_for_run(source, options) };
        if is_recording(path) {
            open_recording(path)?;
        }
        let (speed, retracks) = (self.speed.unwrap_or(1.0), self.retrack.retrack);
        let replay = ReplayOptions { speed, repeats: self.repeats, retracks };
        if replay == ReplayOptions::PLAIN {
            open_for_run(source, options)
        } else {
            replay.open(path, options)
        }
    }
}

impl RetrackArgs {
    /// For a command that wants only the skeletons, and so need not unpack a recording's depth.
    pub fn open(&self, source: &Source, options: &SourceOptions) -> Result<Input> {
        let replay = ReplayArgs { retrack: self.clone(), ..Default::default() };
        replay.check(source)?;
        match source {
            Source::Path(path) if is_recording(path) && !self.retrack => {
                Ok(Input::without_depth(open_recording(path)?.skeletons()?))
            }
            Source::Path(_) if self.retrack => replay.open(source, options),
            _ => source.open(options),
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
