//! What all live cameras share: finding one, and keeping it open across stalls and unplugging.

mod choice;
#[allow(unsafe_code, reason = "the C boundary")]
pub(super) mod library;
pub(super) mod pixels;
pub(super) mod playback;
mod probe;
#[cfg(test)]
mod tests;
pub(super) mod usb;

use anyhow::Result;

pub use self::choice::{CameraKind, Libraries, open_any};
pub use self::probe::{Probe, probe};
use super::ticks::FrameTimes;
use super::{DepthSource, ReadOutcome, Settings};
use crate::depth::{Camera, DepthFrame, Sensor};

/// Seconds without a frame after which the device counts as hung. Starting up takes it longer.
const SILENCE_TIMEOUT: f64 = 2.0;
const START_TIMEOUT: f64 = 5.0;
/// Seconds between attempts to open it again.
const RETRY_PERIOD: f64 = 1.0;
/// Milliseconds for which one [`CameraLink::poll`] waits.
pub(super) const POLL_TIMEOUT: u16 = 100;

/// Why a camera did not open, with what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum OpenError {
    /// Nothing suggests that there is such a camera.
    #[error("{0}")]
    Absent(String),
    #[error("{0}")]
    Failed(String),
}

/// One frame, not mirrored.
pub(super) struct Capture {
    /// The device's clock, as [`FrameTimes`] takes it.
    pub ticks: u32,
    pub camera: Camera,
    pub millimetres: Vec<u16>,
}

pub(super) enum Poll {
    Frame(Capture),
    Nothing,
    Unplugged,
    /// The library failed, or gave a frame that cannot be used.
    Failed(String),
}

/// An open device. Tests put one that misbehaves in the library's place.
pub(super) trait CameraLink: Send {
    fn poll(&mut self) -> Poll;

    /// The lines to add to "no frames".
    fn explain_silence(&mut self, _has_ever_sent: bool) -> String {
        String::new()
    }

    /// The model, if the device tells it.
    fn model(&self) -> Option<String> {
        None
    }

    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

pub(super) type Connect = Box<dyn FnMut() -> Result<Box<dyn CameraLink>, OpenError> + Send>;

enum State {
    Open { link: Box<dyn CameraLink>, deadline: Option<f64> },
    Closed { retry_at: f64 },
}

pub struct LiveCamera {
    sensor: Sensor,
    connect: Connect,
    state: State,
    model: Option<String>,
    warnings: Vec<String>,
    /// Why it was last closed.
    absence: String,
    times: FrameTimes,
    frames: u64,
}

impl LiveCamera {
    fn open(sensor: Sensor, mut connect: Connect) -> Result<Self, OpenError> {
        let link = connect()?;
        Ok(Self {
            sensor,
            connect,
            model: link.model(),
            warnings: link.warnings(),
            state: State::Open { link, deadline: None },
            absence: String::new(),
            times: FrameTimes::default(),
            frames: 0,
        })
    }

    fn unplugged(&self) -> String {
        format!("the {} was unplugged", self.sensor)
    }

    fn close(&mut self, reason: String, now: f64) -> ReadOutcome {
        self.state = State::Closed { retry_at: now + RETRY_PERIOD };
        self.absence.clone_from(&reason);
        ReadOutcome::Absent(reason)
    }
}

impl DepthSource for LiveCamera {
    fn read(&mut self, now: f64) -> Result<ReadOutcome> {
        let (link, deadline) = match &mut self.state {
            State::Open { link, deadline } => (link, deadline),
            State::Closed { retry_at } if now < *retry_at => {
                return Ok(ReadOutcome::Absent(self.absence.clone()));
            }
            State::Closed { .. } => {
                let Ok(link) = (self.connect)() else {
                    return Ok(self.close(self.absence.clone(), now));
                };
                self.state = State::Open { link, deadline: None };
                return Ok(ReadOutcome::NotYet);
            }
        };
        Ok(match link.poll() {
            Poll::Frame(Capture { ticks, camera, millimetres }) => {
                *deadline = Some(now + SILENCE_TIMEOUT);
                let (index, time) = (self.frames, self.times.next(ticks, now));
                self.frames += 1;
                ReadOutcome::Frame(DepthFrame { index, time, camera, millimetres })
            }
            Poll::Unplugged => self.close(self.unplugged(), now),
            Poll::Failed(cause) => self.close(format!("the {} failed: {cause}", self.sensor), now),
            Poll::Nothing if now > *deadline.get_or_insert(now + START_TIMEOUT) => {
                let details = link.explain_silence(self.frames > 0);
                self.close(self.sensor.silence() + &details, now)
            }
            Poll::Nothing => ReadOutcome::NotYet,
        })
    }

    fn is_live(&self) -> bool {
        true
    }

    fn sensor(&self) -> Sensor {
        self.sensor
    }

    fn settings(&self) -> Settings {
        Settings { warnings: self.warnings.clone(), ..Settings::default() }
    }
}
