//! A short look through a camera, for `doctor`.

use std::path::PathBuf;

use super::{CameraKind, Libraries, LiveCamera, OpenError, usb};
use crate::depth::Camera;
use crate::sensor::{ReadOutcome, Source};

/// A second's worth. The first few may be blank, while the projector starts.
const FRAMES: usize = 30;

/// What [`probe`] found.
pub struct Probe {
    /// The name under which the library was loaded.
    pub library: Option<PathBuf>,
    pub picture: Result<TestFrame, OpenError>,
}

pub struct TestFrame {
    pub model: Option<String>,
    pub warning: Option<String>,
    pub camera: Camera,
    /// The share of the pixels that have depth, in the median frame.
    pub percent_seen: usize,
}

/// Loads the library, opens the camera and reads some frames. `clock` gives seconds.
pub fn probe(kind: CameraKind, libraries: &Libraries, clock: impl Fn() -> f64) -> Probe {
    let loaded = kind.load(libraries, &usb::devices());
    let library = loaded.as_ref().ok().map(|(name, _)| name.clone());
    let picture =
        loaded.and_then(|(_, library)| sample_frames(kind, kind.connect(library)?, clock));
    Probe { library, picture }
}

pub(super) fn sample_frames(
    kind: CameraKind,
    mut live: LiveCamera,
    clock: impl Fn() -> f64,
) -> Result<TestFrame, OpenError> {
    let (mut pictures, unplugged) = (Vec::new(), live.sensor.unplugged());
    while pictures.len() < FRAMES {
        match live.read(clock()).map_err(|error| OpenError::Failed(error.to_string()))? {
            ReadOutcome::Frame(frame) => {
                let seen = frame.millimetres.iter().filter(|&&depth| depth > 0).count();
                pictures.push((100 * seen / frame.millimetres.len().max(1), frame.camera));
            }
            // To the library's caller, the end of fakenect's dump is an unplugging.
            ReadOutcome::Absent(reason) if reason == unplugged && !pictures.is_empty() => break,
            ReadOutcome::Absent(reason) => {
                return Err(OpenError::Failed(format!(
                    "{reason}\n  Plug it into a USB {} port with no hub. Virtual machines often \
                     cannot carry its stream.",
                    kind.backend().usb_version
                )));
            }
            _ => {}
        }
    }
    pictures.sort_by_key(|picture| picture.0);
    let (percent_seen, camera) = pictures[pictures.len() / 2];
    Ok(TestFrame { model: live.model, warning: live.warning, camera, percent_seen })
}
