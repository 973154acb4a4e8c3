//! The demonstration of `--demo`, timed while it is recorded.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{Figures, LiveRun};
use crate::recording::Disk;
use crate::robot::Robot;
use crate::runtime::Taping;

/// Measures a run for that long, and records it with its depth if a file is named.
pub fn measure_recorded(path: Option<&Path>, seconds: f64) -> Result<Figures> {
    let mut run = LiveRun::start()?;
    let start =
        |path| Taping::start(run.handle(), Disk::create(path, true)?, path, &Robot::sample(), true);
    let taping = path.map(start).transpose()?;
    let figures = run.measure(seconds)?;
    run.finish()?;
    if let Some(taped) = taping.map(|mut taping| taping.finish()) {
        ensure!(taped.bytes.is_some(), "the recording failed");
    }
    Ok(figures)
}
