//! What `benches/recording.rs` calls to make and read long recordings quickly.

use std::path::Path;

use anyhow::Result;

use super::recording_fixture::RecordingFixture;
use crate::recording::{Recording, export};

/// Records that many frames of the simulated person, each side `shrinking` times shorter than a
/// Kinect's, as fast as it can.
pub fn write_recording(path: &Path, frames: u64, shrinking: usize) -> Result<()> {
    let mut fixture = RecordingFixture::new(path, true, shrinking)?;
    (0..frames).try_for_each(|_| fixture.step())?;
    fixture.recorder.close()?;
    Ok(())
}

/// Reads it as a replay does. Returns how many frames have their depth, and how many are missing
/// between the first of those and the last.
pub fn replay_recording(path: &Path) -> Result<(u64, u64)> {
    let (mut count, mut span) = (0, None);
    for recorded in Recording::open(path)?.frames()? {
        if let (_, Some(depth)) = recorded? {
            count += 1;
            span.get_or_insert((depth.index, 0)).1 = depth.index + 1;
        }
    }
    Ok((count, span.map_or(0, |(first, end)| end - first - count)))
}

pub fn export_recording(path: &Path, folder: &Path) -> Result<()> {
    export(&Recording::open(path)?, folder, drop)
}
