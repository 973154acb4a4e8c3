//! The kinds of live camera, and which one is used when none is named.

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::{Connect, LiveCamera, OpenError};
use crate::depth::Sensor;
use crate::sensor::{kinect, openni, realsense};

/// The libraries' files, where the user named them.
#[derive(Clone, Debug, Default)]
pub struct Libraries {
    pub freenect: Option<PathBuf>,
    pub realsense: Option<PathBuf>,
    pub openni: Option<PathBuf>,
}

/// Displayed as `--source` names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum CameraKind {
    Kinect,
    RealSense,
    #[strum(to_string = "openni", serialize = "openni2")]
    OpenNi,
}

impl CameraKind {
    pub const ALL: [Self; 3] = [Self::Kinect, Self::RealSense, Self::OpenNi];

    pub fn sensor(self) -> Sensor {
        match self {
            Self::Kinect => Sensor::Kinect,
            Self::RealSense => Sensor::RealSense,
            Self::OpenNi => Sensor::OpenNi,
        }
    }

    pub fn library_name(self) -> &'static str {
        match self {
            Self::Kinect => "libfreenect",
            Self::RealSense => "librealsense",
            Self::OpenNi => "OpenNI2",
        }
    }

    /// Loads its library. Gives the name under which that was found, and the way to the camera.
    pub(super) fn load(self, libraries: &Libraries) -> Result<(PathBuf, Connect), OpenError> {
        match self {
            Self::Kinect => kinect::load(libraries.freenect.as_deref()),
            Self::RealSense => realsense::load(libraries.realsense.as_deref()),
            Self::OpenNi => openni::load(libraries.openni.as_deref()),
        }
    }

    pub fn open(self, libraries: &Libraries) -> Result<LiveCamera, OpenError> {
        LiveCamera::open(self.sensor(), self.load(libraries)?.1)
    }
}

/// A Kinect if there is one, else the one other camera that is plugged in.
pub fn open_any(libraries: &Libraries) -> Result<LiveCamera> {
    choose(|kind| kind.open(libraries))
}

fn choose<T>(open: impl Fn(CameraKind) -> Result<T, OpenError>) -> Result<T> {
    use OpenError::Absent;
    let no_kinect = match open(CameraKind::Kinect) {
        Err(Absent(reason)) => reason,
        kinect => return Ok(kinect?),
    };
    match (open(CameraKind::RealSense), open(CameraKind::OpenNi)) {
        (Err(Absent(_)), Err(Absent(_))) => bail!(
            "{no_kinect}\n  No RealSense or OpenNI2 camera was found either: `acroban-kinect \
             doctor` says why."
        ),
        (only, Err(Absent(_))) | (Err(Absent(_)), only) => Ok(only?),
        _ => bail!(
            "there is no Kinect, and both a RealSense and an OpenNI2 camera are plugged in\n  \
             Choose with --source realsense or --source openni."
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kinect_comes_first_and_a_camera_that_fails_is_not_passed_over() {
        // For each kind: it works, fails or is absent.
        let chosen = |states: &str| {
            let open = |kind: CameraKind| match states.as_bytes()[kind as usize] {
                b'w' => Ok(kind.to_string()),
                b'f' => Err(OpenError::Failed(format!("{kind} fails"))),
                _ => Err(OpenError::Absent(format!("no {kind}"))),
            };
            choose(open).unwrap_or_else(|error| error.to_string())
        };
        for (states, expected) in [
            ("www", "kinect"),
            ("fww", "kinect fails"),
            ("-w-", "realsense"),
            ("--w", "openni"),
            ("--f", "openni fails"),
            (
                "-wf",
                "there is no Kinect, and both a RealSense and an OpenNI2 camera are plugged in",
            ),
            ("---", "no kinect"),
        ] {
            assert_eq!(chosen(states).lines().next(), Some(expected), "{states}");
        }
    }
}
