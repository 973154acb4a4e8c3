//! The Xtion and its kin, and `.oni` recordings, through OpenNI2.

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
use super::camera::{CameraLink, Connect, OpenError, usb};

/// `chosen` is OpenNI2's file, if the user named one.
pub fn load(chosen: Option<&Path>) -> Result<(PathBuf, Connect), OpenError> {
    let library = Library::load(chosen)?;
    Ok((library.name.clone(), Box::new(move || connect(&library))))
}

fn connect(library: &Library) -> Result<Box<dyn CameraLink>, OpenError> {
    match Device::first_camera(library).and_then(|it| it.map(DepthStream::open).transpose()) {
        Ok(Some(stream)) => Ok(Box::new(stream)),
        Ok(None) if is_on_usb() => Err(OpenError::Failed(
            "a PrimeSense or Orbbec camera is on USB, but no driver of OpenNI2 lists it\n  An \
             Astra needs Orbbec's own build of OpenNI2: name its file with --openni."
                .to_owned(),
        )),
        Ok(None) => Err(OpenError::Absent(
            "no OpenNI2 camera is connected\n  Plug it in. Any but an Xtion or a PrimeSense needs \
             its maker's driver in OpenNI2/Drivers, beside the library."
                .to_owned(),
        )),
        Err(error) => Err(OpenError::Failed(explain(&error.to_string()))),
    }
}

/// The library's errors have one code for all of these, and differ only in their words.
fn explain(error: &str) -> String {
    let says = |words: &[&str]| words.iter().any(|word| error.to_lowercase().contains(word));
    if says(&["open the usb device", "access denied"]) {
        format!("no permission to open the OpenNI2 camera\n  {}", usb::PERMISSION_ADVICE)
    } else if says(&["set usb interface", "busy"]) {
        "the OpenNI2 camera is busy\n  Stop the program that is using it, or plug it in again."
            .to_owned()
    } else {
        format!(
            "the OpenNI2 camera does not start: {error}\n  Unplug it, and plug it into a USB 2 \
             port with no hub."
        )
    }
}

fn is_on_usb() -> bool {
    const PRIMESENSE_AND_ORBBEC: [u16; 2] = [0x1d27, 0x2bc5];
    usb::devices().iter().any(|device| PRIMESENSE_AND_ORBBEC.contains(&device.vendor))
}

pub fn is_recording(path: &Path) -> bool {
    has_extension(path, "oni")
}

pub fn open_recording(path: &Path, chosen: Option<&Path>) -> Result<Box<dyn DepthSource>> {
    let library =
        Library::load(chosen).with_context(|| format!("cannot play {}", path.display()))?;
    let playback = Playback::open(path, |file| {
        let device = Device::from_file(&library, &file).map_err(|error| {
            anyhow!("{error}\n  It may be cut short, or no recording by OpenNI. Copy it again.")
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
            ("Could not open \"1d27/0601@3/2\": Failed to open the USB device!", "no permission"),
            ("Could not open \"1d27/0601@3/2\": Failed to set USB interface!", "is busy"),
            ("Could not open \"1d27/0601@3/2\": USB transfer timeout!", "USB 2 port"),
        ] {
            assert!(explain(error).contains(advice), "{error}");
        }
    }
}
