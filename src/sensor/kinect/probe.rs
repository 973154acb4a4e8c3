//! A short look through the Kinect, for `doctor`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::Kinect;
use super::library::Library;
use crate::depth::Camera;
use crate::sensor::{DepthSource, ReadOutcome};

/// A second's worth. The first few may be blank, while the projector starts.
const FRAMES: usize = 30;

/// What [`probe`] found. Each error says what to do about it.
pub struct Probe {
    /// The name under which libfreenect was loaded.
    pub library: Result<PathBuf>,
    /// `None` when there is no library to ask with.
    pub camera: Option<Result<TestFrame>>,
}

pub struct TestFrame {
    pub camera: Camera,
    /// The share of the pixels that have depth, in the median frame.
    pub percent_seen: usize,
}

/// Loads the library, opens the camera and reads some frames. `clock` gives seconds.
pub fn probe(library: Option<&Path>, clock: impl Fn() -> f64) -> Probe {
    match Library::load(library) {
        Ok(library) => Probe {
            library: Ok(library.name.clone()),
            camera: Some(
                Kinect::through(library)
                    .map_err(Into::into)
                    .and_then(|it| sample_frames(it, clock)),
            ),
        },
        Err(error) => Probe { library: Err(error), camera: None },
    }
}

pub(super) fn sample_frames(mut kinect: Kinect, clock: impl Fn() -> f64) -> Result<TestFrame> {
    let mut pictures = Vec::new();
    while pictures.len() < FRAMES {
        match kinect.read(clock())? {
            ReadOutcome::Frame(frame) => {
                let seen = frame.millimetres.iter().filter(|&&depth| depth > 0).count();
                let percent_seen = 100 * seen / frame.millimetres.len().max(1);
                pictures.push(TestFrame { camera: frame.camera, percent_seen });
            }
            // To the library's caller, the end of fakenect's dump is an unplugging.
            ReadOutcome::Absent(reason) if reason == super::UNPLUGGED && !pictures.is_empty() => {
                break;
            }
            ReadOutcome::Absent(reason) => bail!(
                "{reason}\n  Plug it into a USB 2 port with no hub. Virtual machines often cannot \
                 carry its stream."
            ),
            ReadOutcome::NotYet | ReadOutcome::End => {}
        }
    }
    pictures.sort_by_key(|picture| picture.percent_seen);
    Ok(pictures.swap_remove(pictures.len() / 2))
}
