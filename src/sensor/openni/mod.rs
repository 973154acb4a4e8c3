//! The Xtion and its kin, and `.oni` recordings, through OpenNI2.

mod device;
mod library;
mod stream;

use self::library::Library;
use super::camera::usb::UsbDevice;
use super::camera::{Backend, OpenError};
use crate::depth::Sensor;

pub const BACKEND: Backend = Backend {
    sensor: Sensor::OpenNi,
    title: "OpenNI2",
    option: "--openni",
    oldest_version: "2.2",
    package: cfg_select! {
        windows => "the OpenNI 2 SDK for x64",
        target_os = "macos" => "the OpenNI 2 SDK",
        _ => "libopenni2-0 (Debian, Ubuntu)",
    },
    linux: || ["libOpenNI2.so.0", "libOpenNI2.so"].map(Into::into).into(),
    macos: "libOpenNI2.dylib",
    windows: "OpenNI2.dll",
    windows_folders: &[("OPENNI2_REDIST64", "")],
    bind: |handle| Ok(Box::new(Library::bind(handle)?)),
    extensions: &["oni"],
    recognise,
    usb_version: 2,
    if_absent: "Plug it in. Any but an Xtion or a PrimeSense needs its maker's driver in \
                OpenNI2/Drivers, beside the library.",
    if_busy: ", or plug it in again",
};

/// The product ids are those of Orbbec's udev rules. Its colour cameras have 0x05 for a high byte.
fn recognise(device: &UsbDevice) -> Option<OpenError> {
    const PRIMESENSE: u16 = 0x1d27;
    const ORBBEC: u16 = 0x2bc5;
    match (device.vendor, device.product) {
        (ORBBEC, 0x0660 | 0x0668..0x0680 | 0x0700..) => Some(OpenError::Absent(
            "the Orbbec camera on USB is a newer kind, such as a Gemini 2, a Femto or an Astra 2, \
             which needs Orbbec's own SDK\n  This program does not use that. A tracker that does \
             can send its skeletons to --source -."
                .into(),
        )),
        (PRIMESENSE, _) | (ORBBEC, 0x0400..0x0500 | 0x0600..) => Some(OpenError::Failed(
            "a PrimeSense or Orbbec camera is on USB, but no driver of OpenNI2 lists it\n  An \
             Astra needs Orbbec's own build of OpenNI2: name its file with --openni."
                .into(),
        )),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orbbecs_newer_cameras_are_no_astras() {
        let kind = |vendor, product| recognise(&UsbDevice { vendor, product, name: String::new() });
        // An Xtion, an Astra and an Astra Pro Plus.
        for (vendor, product) in [(0x1d27, 0x0601), (0x2bc5, 0x0401), (0x2bc5, 0x060f)] {
            assert!(matches!(kind(vendor, product), Some(OpenError::Failed(_))));
        }
        // An Astra 2, a Femto Bolt, a Gemini 2 and a Gemini 335.
        for product in [0x0660, 0x066b, 0x0670, 0x0800] {
            assert!(matches!(kind(0x2bc5, product), Some(OpenError::Absent(_))));
        }
        assert_eq!([kind(0x2bc5, 0x0536), kind(0x045e, 0x0800)], [None, None]);
    }

    #[test]
    fn each_failure_has_its_own_next_step() {
        for (error, advice) in [
            ("Could not open \"1d27/0601@3/2\": Failed to open the USB device!", "no permission"),
            ("Could not open \"1d27/0601@3/2\": Failed to set USB interface!", "is busy"),
            ("Could not open \"1d27/0601@3/2\": USB transfer timeout!", "USB 2 port"),
        ] {
            assert!(BACKEND.explain(error).to_string().contains(advice), "{error}");
        }
    }
}
