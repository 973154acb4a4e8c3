//! `--record`, for every command that runs the robot.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use clap::ArgGroup;
use indicatif::DecimalBytes;

use super::destination::ensure_free;
use super::output;
use crate::platform::is_same_file;
use crate::recording::OutputFile;
use crate::robot::Robot;
use crate::runtime::{Handle, RecorderThread};
use crate::source::SourceName;
use crate::telemetry::Telemetry;

/// The group of the options whose files `--overwrite` may replace.
pub const WRITTEN_FILES: &str = "written_files";

#[derive(clap::Args, Clone, Debug, Default)]
#[command(group = ArgGroup::new(WRITTEN_FILES).multiple(true))]
pub struct RecordArgs {
    /// Save the whole run: depth, skeletons, angles, goals, the servos' readings and events
    #[arg(long, value_name = "FILE.mcap", group = WRITTEN_FILES)]
    pub record: Option<PathBuf>,
    /// Leave the depth images out of the recording, for size and privacy
    #[arg(long, requires = "record")]
    no_depth: bool,
    /// Replace a file that is to be written, if it exists
    #[arg(long, requires = WRITTEN_FILES)]
    pub overwrite: bool,
}

impl RecordArgs {
    /// Finds the usual mistakes before any device is opened, and touches nothing.
    pub fn check(&self, source: Option<&SourceName>) -> Result<()> {
        let Some(path) = &self.record else { return Ok(()) };
        let name = path.display();
        ensure!(
            !path.is_dir(),
            "{name} is a folder\n  Name a file, such as {}",
            path.join("run.mcap").display()
        );
        ensure!(
            !matches!(source, Some(SourceName::Path(source)) if is_same_file(source, path)),
            "{name} is the source, so it cannot take the recording\n  Name another file."
        );
        ensure_free(path, self.overwrite)?;
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        ensure!(
            folder.is_none_or(Path::is_dir),
            "the folder of {name} does not exist\n  Make it, or name another file."
        );
        Ok(())
    }

    /// Call it just before the session starts, and keep the result until the session has finished.
    pub fn start(&self, handle: &Handle, robot: &Robot) -> Result<Option<OpenRecording>> {
        let Some(path) = self.record.clone() else { return Ok(None) };
        let is_new = path.symlink_metadata().is_err();
        let disk = OutputFile::create(&path, self.overwrite)
            .with_context(|| format!("cannot record to {}", path.display()))?;
        let recorder = RecorderThread::start(handle, disk, &path, robot, !self.no_depth)?;
        Ok(Some(OpenRecording { recorder, path, is_new, telemetry: Arc::clone(&handle.telemetry) }))
    }
}

/// Dropping it closes the file and says how that went.
pub struct OpenRecording {
    recorder: RecorderThread,
    path: PathBuf,
    is_new: bool,
    telemetry: Arc<Telemetry>,
}

impl Drop for OpenRecording {
    fn drop(&mut self) {
        let outcome = self.recorder.finish();
        if self.is_new && self.telemetry.status.newest().is_none() {
            // The run never began. An empty recording would only stand in the way of the next try.
            let _ = std::fs::remove_file(&self.path);
            return;
        }
        outcome.warnings.iter().for_each(output::warn);
        let name = self.path.display();
        output::note(match (outcome.bytes.map(DecimalBytes), outcome.missed) {
            (Some(size), 0) => format!("Recorded {size} in {name}"),
            (Some(size), missed) => {
                format!("Recorded {size} in {name}, less {missed} frames or messages")
            }
            (None, _) => format!("{name} ends before the run did"),
        });
    }
}
