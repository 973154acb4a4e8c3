//! A Kinect v1, through libfreenect.

mod library;
mod log_lines;
mod stream;

use super::camera::usb::UsbDevice;
use super::camera::{Backend, OpenError};
use crate::depth::Sensor;

pub const BACKEND: Backend = Backend {
    sensor: Sensor::Kinect,
    title: "libfreenect",
    option: "--freenect",
    oldest_version: "0.5",
    package: cfg_select! {
        windows => "it with freenect.dll on the PATH",
        target_os = "macos" => "libfreenect with Homebrew",
        _ => "libfreenect0.5 (Debian, Ubuntu) or libfreenect (Fedora, Arch)",
    },
    linux: || ["libfreenect.so.0.5", "libfreenect.so.0", "libfreenect.so"].map(Into::into).into(),
    macos: "libfreenect.dylib",
    windows: "freenect.dll",
    windows_folders: &[],
    bind: |handle| Ok(Box::new(library::Library::bind(handle)?)),
    extensions: &[],
    recognise,
    usb_version: 2,
    if_absent: cfg_select! {
        windows => "Plug in its USB cable and its 12 V supply, and give the Xbox NUI Camera the \
                    libusbK driver, with Zadig.",
        target_os = "macos" => "Plug in its USB cable and its 12 V supply; System Information \
                                should list an Xbox NUI Camera.",
        _ => "Plug in its USB cable and its 12 V supply; lsusb should list an Xbox NUI Camera.",
    },
    if_busy: ". If an earlier run was killed, unplug the Kinect and plug it in again",
};

/// A version 1's base is on USB even with no supply, and its camera is not.
fn recognise(device: &UsbDevice) -> Option<OpenError> {
    const MICROSOFT: u16 = 0x045e;
    match (device.vendor, device.product) {
        (MICROSOFT, 0x02b0 | 0x02c2) => Some(OpenError::Failed(
            "the Kinect's base is on USB but its camera is not\n  Plug in its 12 V supply.".into(),
        )),
        (MICROSOFT, 0x02c4 | 0x02d8 | 0x02d9) => Some(OpenError::Absent(
            "the connected Kinect is a version 2 (Xbox One), which is a different device\n  \
             libfreenect needs a version 1: model 1414, 1473 or 1517. For a version 2, install \
             OpenNI2 with libfreenect2's driver, and use --source openni."
                .into(),
        )),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_devices_on_usb_tell_why_there_is_no_camera() {
        let clue = |ids: &[(u16, u16)]| {
            let device = |&(vendor, product)| UsbDevice { vendor, product, name: String::new() };
            BACKEND.clue(&Vec::from_iter(ids.iter().map(device)))
        };
        let (base, second) = ((0x045e, 0x02b0), (0x045e, 0x02c4));
        for ids in [&[base][..], &[base, second], &[second, base]] {
            assert!(matches!(clue(ids), Some(OpenError::Failed(why)) if why.contains("12 V")));
        }
        assert!(
            matches!(clue(&[second]), Some(OpenError::Absent(why)) if why.contains("version 2"))
        );
        assert_eq!(clue(&[(0x045e, 0x0745), (0x0403, 0x02b0)]), None);
    }
}
