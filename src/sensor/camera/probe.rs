//! A short look through a camera, for `doctor`.

use std::path::PathBuf;

use super::{CameraKind, Libraries, LiveCamera, OpenError};
use crate::depth::{Camera, Sensor};
use crate::sensor::{DepthSource, ReadOutcome};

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
    pub warnings: Vec<String>,
    pub camera: Camera,
    /// The share of the pixels that have depth, in the median frame.
    pub percent_seen: usize,
}

/// Loads the library, opens the camera and reads some frames. `clock` gives seconds.
pub fn probe(kind: CameraKind, libraries: &Libraries, clock: impl Fn() -> f64) -> Probe {
    match kind.load(libraries) {
        Ok((name, connect)) => Probe {
            library: Some(name),
            picture: LiveCamera::open(kind.sensor(), connect)
                .and_then(|it| sample_frames(it, clock)),
        },
        Err(error) => Probe { library: None, picture: Err(error) },
    }
}

pub(super) fn sample_frames(
    mut live: LiveCamera,
    clock: impl Fn() -> f64,
) -> Result<TestFrame, OpenError> {
    let mut pictures = Vec::new();
    while pictures.len() < FRAMES {
        match live.read(clock()).map_err(|error| OpenError::Failed(error.to_string()))? {
            ReadOutcome::Frame(frame) => {
                let seen = frame.millimetres.iter().filter(|&&depth| depth > 0).count();
                pictures.push((100 * seen / frame.millimetres.len().max(1), frame.camera));
            }
            // To the library's caller, the end of fakenect's dump is an unplugging.
            ReadOutcome::Absent(reason) if reason == live.unplugged() && !pictures.is_empty() => {
                break;
            }
            ReadOutcome::Absent(reason) => {
                let version = if live.sensor == Sensor::RealSense { 3 } else { 2 };
                return Err(OpenError::Failed(format!(
                    "{reason}\n  Plug it into a USB {version} port with no hub. Virtual machines \
                     often cannot carry its stream."
                )));
            }
            ReadOutcome::NotYet | ReadOutcome::End => {}
        }
    }
    pictures.sort_by_key(|picture| picture.0);
    let (percent_seen, camera) = pictures[pictures.len() / 2];
    Ok(TestFrame { model: live.model, warnings: live.warnings, camera, percent_seen })
}
