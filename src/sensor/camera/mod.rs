//! What all cameras share: loading a library, and finding, opening and reading a camera with it.

mod backend;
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

pub use self::backend::OpenError;
pub(super) use self::backend::{Backend, CameraLibrary, Connection};
pub use self::choice::{CameraKind, Libraries, open};
pub use self::probe::{Probe, probe};
use super::ticks::FrameTimes;
use super::{ReadOutcome, Source, Timeouts, Watchdog};
use crate::depth::{DepthFrame, ImageRotation, Sensor};

/// A camera whose frames count on across stalls and unplugging.
pub struct LiveCamera {
    pub sensor: Sensor,
    pub model: Option<String>,
    pub warning: Option<String>,
    pub rotation: ImageRotation,
    watchdog: Watchdog<DepthFrame>,
    times: FrameTimes,
}

impl LiveCamera {
    fn open(
        sensor: Sensor,
        mut connect: impl FnMut() -> Result<Connection, OpenError> + Send + 'static,
    ) -> Result<Self, OpenError> {
        let Connection { stream, model, warning } = connect()?;
        let reopen = Box::new(move || Some(connect().ok()?.stream));
        let watchdog = Watchdog::new(stream, sensor, Timeouts::SOURCE, Some(reopen));
        let (rotation, times) = Default::default();
        Ok(Self { sensor, model, warning, rotation, watchdog, times })
    }
}

impl Source for LiveCamera {
    fn read(&mut self, now: f64) -> Result<ReadOutcome> {
        Ok(match self.watchdog.read(now)? {
            ReadOutcome::Frame(frame) => {
                ReadOutcome::Frame(self.rotation.apply(self.times.number(frame, now)))
            }
            other => other,
        })
    }

    fn is_live(&self) -> bool {
        true
    }
}
