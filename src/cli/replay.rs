//! The options for a source that is a file.

use std::path::Path;

use anyhow::Result;

use super::output;
use super::source::refuse_if;
use crate::recording::Recording;
use crate::source::{ReplayOptions, SourceName};

#[derive(clap::Args, Clone, Debug, Default)]
pub struct ReplayArgs {
    /// Play it this many times as fast, from 0.1 to 100 [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = factor)]
    pub speed: Option<f64>,
    /// Play it again and again
    #[arg(long = "loop")]
    pub repeats: bool,
    /// Find the skeletons in a recording's depth again, instead of taking the recorded ones
    #[arg(long)]
    pub retrack: bool,
}

fn factor(text: &str) -> Result<f64, &'static str> {
    let factor = text.parse().ok().filter(|factor| (0.1..=100.0).contains(factor));
    factor.ok_or("give a number from 0.1 to 100, such as 0.5 or 2")
}

impl ReplayArgs {
    /// Refuses the options that make no sense for that source.
    pub fn options(&self, source: &SourceName) -> Result<ReplayOptions> {
        let Self { speed, repeats, retrack: retracks } = *self;
        refuse_if(
            (speed.is_some() || repeats) && !matches!(source, SourceName::Path(_)),
            "--speed and --loop need a --source that is a file or a folder",
        )?;
        refuse_if(
            retracks && !source.is_recording(),
            "--retrack needs a source that is a recording",
        )?;
        Ok(ReplayOptions { speed: speed.unwrap_or(1.0), repeats, retracks })
    }
}

pub fn open_recording(path: &Path) -> Result<Recording> {
    crate::source::open_recording(path, |warning| output::warn(warning))
}
