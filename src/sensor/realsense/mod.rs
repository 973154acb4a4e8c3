//! RealSense cameras and their recordings, through librealsense.
//!
//! It drives the depth sensor itself and not a pipeline, which would drop a file's first frames,
//! and wait 15 s inside one call for a camera that was unplugged.

#[allow(unsafe_code, reason = "the C boundary")]
mod device;
#[allow(unsafe_code, reason = "the C boundary")]
mod library;
#[allow(unsafe_code, reason = "the C boundary")]
mod stream;

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow};

use self::device::Device;
use self::library::Library;
use self::stream::DepthStream;
use super::DepthSource;
use super::camera::playback::{Playback, has_extension};
use super::camera::usb::{self, PERMISSION_ADVICE};
use super::camera::{CameraLink, Connect, OpenError};

/// `chosen` is librealsense's file, if the user named one.
pub fn load(chosen: Option<&Path>) -> Result<(PathBuf, Connect), OpenError> {
    let library = Library::load(chosen)?;
    Ok((library.name.clone(), Box::new(move || connect(&library))))
}

fn connect(library: &Library) -> Result<Box<dyn CameraLink>, OpenError> {
    let is_listed = is_on_usb();
    match Device::first_camera(library) {
        Ok(Some(device)) => match DepthStream::open(device) {
            Ok(stream) => Ok(Box::new(stream)),
            Err(error) => Err(OpenError::Failed(explain(&error.to_string()))),
        },
        Ok(None) if is_listed => Err(OpenError::Failed(format!(
            "a RealSense is on USB, but librealsense does not list it\n  {PERMISSION_ADVICE} An L515 or \
             an SR300 needs librealsense 2.54 or older."
        ))),
        Ok(None) => Err(OpenError::Absent(
            "no RealSense is connected\n  Plug it into a USB 3 port.".to_owned(),
        )),
        Err(error) => Err(OpenError::Failed(explain(&error.to_string()))),
    }
}

/// The library's errors have no codes, only these words.
fn explain(error: &str) -> String {
    let says = |words: &[&str]| words.iter().any(|word| error.to_lowercase().contains(word));
    if says(&["permission denied", "status_access"]) {
        format!("no permission to open the RealSense\n  {PERMISSION_ADVICE}")
    } else if says(&["busy"]) {
        "the RealSense is busy\n  Stop the program that is using it, such as the RealSense Viewer."
            .to_owned()
    } else if says(&["power state"]) {
        format!(
            "the RealSense is busy, or not open to you: {error}\n  Stop any program that is using \
             it. {PERMISSION_ADVICE}"
        )
    } else {
        format!(
            "the RealSense does not start: {error}\n  Unplug it, and plug it into a USB 3 port \
             with no hub."
        )
    }
}

fn is_on_usb() -> bool {
    usb::devices().iter().any(|device| device.name.contains("RealSense"))
}

pub fn is_recording(path: &Path) -> bool {
    has_extension(path, "bag") || has_extension(path, "db3")
}

pub fn open_recording(path: &Path, chosen: Option<&Path>) -> Result<Box<dyn DepthSource>> {
    let library =
        Library::load(chosen).with_context(|| format!("cannot play {}", path.display()))?;
    let playback = Playback::open(path, |file| {
        let device = Device::from_file(&library, &file).map_err(|error| {
            let newer = if has_extension(path, "db3") {
                " A .db3 needs a newer one than 2.56."
            } else {
                ""
            };
            anyhow!(
                "{error}\n  It must be a whole recording by the RealSense SDK, and not one by ROS. \
                 This is librealsense {}.{newer}",
                library.version()
            )
        })?;
        DepthStream::open(device)
    })?;
    Ok(Box::new(playback))
}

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
            assert!(explain(error).contains(advice), "{error}");
        }
    }
}
