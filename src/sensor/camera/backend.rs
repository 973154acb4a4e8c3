//! What each kind of camera must supply, and why one did not open.

use std::ffi::CStr;
use std::path::PathBuf;

use anyhow::Result;

use super::usb::{self, PERMISSION_ADVICE, UsbDevice};
use crate::depth::Sensor;
use crate::sensor::Source;

/// Why a camera did not open, with what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum OpenError {
    /// Nothing suggests that there is such a camera.
    #[error("{0}")]
    Absent(String),
    #[error("{0}")]
    Failed(String),
}

/// An open camera or recording.
pub struct Connection {
    /// Its frames are not mirrored or numbered, and their times are on the device's own clock.
    pub stream: Box<dyn Source>,
    pub model: Option<String>,
    /// What was assumed, or could be better, for the user.
    pub warning: Option<String>,
}

/// A maker's library, once it is loaded.
pub trait CameraLibrary: Send {
    /// Opens one of the library's own recordings, or with no file its first camera. `None` if there
    /// is no camera, or if the recording has no depth.
    fn open(&self, file: Option<&CStr>) -> Result<Option<Connection>>;
}

pub struct Backend {
    pub sensor: Sensor,
    /// The library's name.
    pub title: &'static str,
    /// The option that names its file.
    pub option: &'static str,
    pub oldest_version: &'static str,
    /// What to install.
    pub package: &'static str,
    /// The names of its file on each system.
    pub linux: fn() -> Vec<PathBuf>,
    pub macos: &'static str,
    pub windows: &'static str,
    /// Where its installer puts the DLL: environment variables, each with a folder below it.
    pub windows_folders: &'static [(&'static str, &'static str)],
    pub bind: fn(&libloading::Library) -> Result<Box<dyn CameraLibrary>>,
    /// The extensions of the library's own recordings.
    pub extensions: &'static [&'static str],
    /// What to say if this device is on USB and the library lists no camera: `Failed` for a camera
    /// that needs the library, and `Absent` for a relative that it cannot drive.
    pub recognise: fn(&UsbDevice) -> Option<OpenError>,
    /// The kind of port that suits the camera.
    pub usb_version: u8,
    /// The next step if there is no camera, and if it is busy.
    pub if_absent: &'static str,
    pub if_busy: &'static str,
}

impl Backend {
    pub fn connect(&self, library: &dyn CameraLibrary) -> Result<Connection, OpenError> {
        let connection = library.open(None).map_err(|error| {
            error.downcast().unwrap_or_else(|error| self.explain(&error.to_string()))
        })?;
        let absent = || format!("no {} is connected\n  {}", self.sensor, self.if_absent);
        connection.ok_or_else(|| self.clue(&usb::devices()).unwrap_or(OpenError::Absent(absent())))
    }

    /// What the devices on USB tell of a camera that was not found.
    pub fn clue(&self, devices: &[UsbDevice]) -> Option<OpenError> {
        let clues = devices.iter().filter_map(self.recognise);
        clues.max_by_key(|clue| matches!(clue, OpenError::Failed(_)))
    }

    /// The libraries' errors have no codes that tell these causes apart, only their words.
    pub fn explain(&self, error: &str) -> OpenError {
        let Self { sensor, usb_version, if_busy, .. } = self;
        let says = |words: &[&str]| words.iter().any(|word| error.to_lowercase().contains(word));
        OpenError::Failed(if says(&["denied", "_access", "open the usb device"]) {
            format!("no permission to open the {sensor}\n  {PERMISSION_ADVICE}")
        } else if says(&["busy", "set usb interface"]) {
            format!("the {sensor} is busy\n  Stop the program that is using it{if_busy}.")
        } else if says(&["power state"]) {
            format!(
                "the {sensor} is busy, or not open to you: {error}\n  Stop any program that is \
                 using it. {PERMISSION_ADVICE}"
            )
        } else {
            format!(
                "the {sensor} does not start: {error}\n  Unplug it, plug it into a USB \
                 {usb_version} port with no hub, and check {}.",
                sensor.remedy()
            )
        })
    }
}
