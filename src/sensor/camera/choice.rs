//! The kinds of live camera, and which one is used when none is named.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::{Backend, CameraLibrary, LiveCamera, OpenError, usb};
use crate::depth::Sensor;
use crate::sensor::{kinect, openni, realsense};

/// The libraries' files, where the user named them.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct Libraries {
    /// libfreenect's file [default: the system's]
    #[arg(long, value_name = "FILE")]
    pub freenect: Option<PathBuf>,
    /// librealsense's file [default: the system's]
    #[arg(long, value_name = "FILE")]
    pub realsense: Option<PathBuf>,
    /// OpenNI2's file [default: the system's]
    #[arg(long, value_name = "FILE")]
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

    pub(super) fn backend(self) -> &'static Backend {
        [&kinect::BACKEND, &realsense::BACKEND, &openni::BACKEND][self as usize]
    }

    pub fn sensor(self) -> Sensor {
        self.backend().sensor
    }

    pub fn library_name(self) -> &'static str {
        self.backend().title
    }

    /// The kind whose library writes files with such a name.
    pub fn that_records(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?.to_lowercase();
        Self::ALL.into_iter().find(|kind| kind.backend().extensions.contains(&&*extension))
    }

    pub(super) fn connect(self, library: Box<dyn CameraLibrary>) -> Result<LiveCamera, OpenError> {
        LiveCamera::open(self.sensor(), move || self.backend().connect(&*library))
    }
}

/// With no kind: a Kinect if there is one, else the one other camera that is plugged in.
pub fn open(kind: Option<CameraKind>, libraries: &Libraries) -> Result<LiveCamera> {
    let open = |kind: CameraKind| kind.connect(kind.load(libraries, &usb::devices())?.1);
    kind.map_or_else(|| choose(open), |kind| Ok(open(kind)?))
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
