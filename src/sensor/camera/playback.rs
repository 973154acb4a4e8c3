//! A recording that a camera's own library plays, frame by frame and with none dropped.

use std::ffi::CString;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::{CameraKind, Connection, Libraries};
use crate::depth::DepthFrame;
use crate::sensor::ticks::{FRAME_PERIOD, FrameTimes};
use crate::sensor::{DepthFile, READ_TIMEOUT, ReadOutcome, Settings, Source};

/// How long a library may take to find the next frame.
const FRAME_TIMEOUT: Duration = Duration::from_secs(10);

/// Reads the first frame, so that a file with no usable depth is found before anything moves.
pub fn open(path: &Path, kind: CameraKind, libraries: &Libraries) -> Result<DepthFile> {
    let name = path.display().to_string();
    let unplayable = || format!("cannot play {name}");
    let (_, library) = kind.load(libraries, &[]).with_context(unplayable)?;
    // The libraries wait for ever on a pipe, and do not say why a file cannot be opened.
    ensure!(path.is_file(), "{name} is not a file");
    std::fs::File::open(path).with_context(|| format!("cannot read {name}"))?;
    let file = CString::new(path.as_os_str().as_encoded_bytes())?;
    let no_depth = format!("{name} holds no depth frames\n  Record it with 16-bit depth.");
    let opened = library.open(Some(&file)).with_context(unplayable)?;
    let Some(Connection { mut stream, warning, .. }) = opened else { bail!(no_depth) };
    let mut times = FrameTimes::default();
    let mut frames = (0_u32..).map_while(move |index| {
        let frame = next_frame(&mut *stream).map_err(|cause| {
            anyhow!("{name} is damaged at frame {index}: {cause}\n  Copy or record it again.")
        });
        // Where the file's own times leap, as they do when a clock is set, the usual period holds.
        let host_time = f64::from(index) * FRAME_PERIOD;
        Some(frame.transpose()?.map(|frame| times.number(frame, host_time)))
    });
    let first = frames.next().context(no_depth)??;
    let mut frames = std::iter::once(Ok(first)).chain(frames);
    let read = Box::new(move |index| {
        let is_early = |frame: &DepthFrame| frame.index < index as u64;
        frames.find(|frame| !frame.as_ref().is_ok_and(is_early)).transpose()
    });
    Ok(DepthFile { settings: Settings::default(), warning, length: None, read })
}

fn next_frame(stream: &mut dyn Source) -> Result<Option<DepthFrame>> {
    for _ in 0..FRAME_TIMEOUT.as_millis() / READ_TIMEOUT.as_millis() {
        match stream.read(0.0)? {
            ReadOutcome::Frame(frame) => return Ok(Some(frame)),
            ReadOutcome::End => return Ok(None),
            _ => {}
        }
    }
    bail!("the library finds no more")
}
