//! RealSense cameras and their recordings, through librealsense.
//!
//! It drives the depth sensor itself and not a pipeline, which would drop a file's first frames,
//! and wait 15 s inside one call for a camera that was unplugged.

mod device;
mod library;
mod stream;

use anyhow::ensure;

use self::library::Library;
use super::camera::usb::PERMISSION_ADVICE;
use super::camera::{Backend, OpenError};
use crate::depth::Sensor;

pub const BACKEND: Backend = Backend {
    sensor: Sensor::RealSense,
    title: "librealsense",
    option: "--realsense",
    oldest_version: "2.34",
    package: "the RealSense SDK 2 (librealsense on conda-forge and Homebrew)",
    linux: || {
        // The file's name changes with each minor version.
        let versioned = (33..100).rev().map(|minor| format!("librealsense2.so.2.{minor}"));
        ["librealsense2.so".into()].into_iter().chain(versioned.map(Into::into)).collect()
    },
    macos: "librealsense2.dylib",
    windows: "realsense2.dll",
    windows_folders: &[
        ("ProgramFiles(x86)", r"Intel RealSense SDK 2.0\bin\x64"),
        ("USERPROFILE", r"Documents\RealSense SDK 2.0\bin\x64"),
    ],
    bind: |handle| {
        let library = Library::bind(handle)?;
        ensure!(library.api_version() / 10_000 == 2, "its version is {}", library.version());
        Ok(Box::new(library))
    },
    extensions: &["bag", "db3"],
    recognise: |device| {
        device.name.contains("RealSense").then_some(OpenError::Failed(format!(
            "a RealSense is on USB, but librealsense does not list it\n  {PERMISSION_ADVICE} An \
             L515 or an SR300 needs librealsense 2.54 or older."
        )))
    },
    usb_version: 3,
    if_absent: "Plug it into a USB 3 port.",
    if_busy: ", such as the RealSense Viewer",
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_failure_has_its_own_next_step() {
        for (error, advice) in [
            ("Cannot open '/dev/video0' Last Error: Permission denied", PERMISSION_ADVICE),
            ("xioctl(VIDIOC_S_FMT) failed, errno=16 Last Error: Device or resource busy", "Viewer"),
            ("failed to set power state", "Stop any program"),
            ("get_xu(...). xioctl(UVCIOC_CTRL_QUERY) failed", "USB 3 port"),
        ] {
            assert!(BACKEND.explain(error).to_string().contains(advice), "{error}");
        }
    }
}
