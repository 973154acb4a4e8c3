//! A recording that a camera's own library plays, frame by frame and with none dropped.

use std::ffi::CString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::{CameraLink, Capture, POLL_TIMEOUT, Poll};
use crate::depth::DepthFrame;
use crate::sensor::ticks::FrameTimes;
use crate::sensor::{DepthSource, ReadOutcome, Settings};

/// Milliseconds for which a library may take to find the next frame.
const FRAME_TIMEOUT: u16 = 10_000;
/// Seconds taken to lie between frames whose own times leap, as they do when a clock is set.
const USUAL_PERIOD: f64 = 1.0 / 30.0;

pub trait PlaybackLink: CameraLink {
    /// Whether the library has read its last frame, though it may not have delivered it yet.
    fn has_ended(&mut self) -> bool;
}

pub struct Playback<L> {
    path: PathBuf,
    link: L,
    first: Option<Capture>,
    times: FrameTimes,
    frames: u64,
}

impl<L: PlaybackLink> Playback<L> {
    /// Reads the first frame, so that a file with no usable depth is found before anything moves.
    pub fn open(path: &Path, open: impl FnOnce(CString) -> Result<L>) -> Result<Self> {
        let name = path.display();
        // The libraries wait for ever on a pipe, and do not say why a file cannot be opened.
        ensure!(path.is_file(), "{name} is not a file");
        std::fs::File::open(path).with_context(|| format!("cannot read {name}"))?;
        let link = open(CString::new(path.as_os_str().as_encoded_bytes())?)
            .with_context(|| format!("cannot play {name}"))?;
        let (path, times) = (path.to_owned(), FrameTimes::default());
        let mut playback = Self { path, link, first: None, times, frames: 0 };
        playback.first = playback.next()?;
        ensure!(playback.first.is_some(), "{name} holds no depth frames\n  Record it with depth.");
        Ok(playback)
    }

    fn next(&mut self) -> Result<Option<Capture>> {
        let damaged = |cause: &str| {
            let (name, frame) = (self.path.display(), self.frames);
            anyhow!("{name} is damaged at frame {frame}: {cause}\n  Copy or record it again.")
        };
        for _ in 0..FRAME_TIMEOUT / POLL_TIMEOUT {
            let has_ended = self.link.has_ended();
            match self.link.poll() {
                Poll::Frame(capture) => return Ok(Some(capture)),
                Poll::Failed(cause) => bail!(damaged(&cause)),
                Poll::Nothing | Poll::Unplugged if has_ended => return Ok(None),
                Poll::Nothing | Poll::Unplugged => {}
            }
        }
        Err(damaged("the library finds no more"))
    }
}

impl<L: PlaybackLink> DepthSource for Playback<L> {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome> {
        let capture = match self.first.take() {
            None => self.next()?,
            first => first,
        };
        let Some(Capture { ticks, camera, millimetres }) = capture else {
            return Ok(ReadOutcome::End);
        };
        let (index, time) =
            (self.frames, self.times.next(ticks, self.frames as f64 * USUAL_PERIOD));
        self.frames += 1;
        Ok(ReadOutcome::Frame(DepthFrame { index, time, camera, millimetres }))
    }

    fn settings(&self) -> Settings {
        Settings { warnings: self.link.warnings(), ..Settings::default() }
    }
}

pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
