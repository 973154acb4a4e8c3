//! Why a Kinect did not open, and what to do about it.

use std::ffi::c_int;

use crate::sensor::camera::{OpenError, usb};

const BASES: [u16; 2] = [0x02b0, 0x02c2];
const CAMERAS: [u16; 2] = [0x02ae, 0x02bf];
const SECOND_VERSION: [u16; 3] = [0x02c4, 0x02d8, 0x02d9];

const LISTING: &str = if cfg!(windows) {
    ", and give the Xbox NUI Camera the libusbK driver, with Zadig"
} else if cfg!(target_os = "macos") {
    "; System Information should list an Xbox NUI Camera"
} else {
    "; lsusb should list an Xbox NUI Camera"
};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum OpenFailure {
    #[error("no Kinect is connected\n  Plug in its USB cable and its 12 V supply{LISTING}.")]
    NotConnected,
    #[error("the Kinect's base is on USB but its camera is not\n  Plug in its 12 V supply.")]
    NoPower,
    #[error(
        "the connected Kinect is a version 2 (Xbox One), which is a different device\n  \
         libfreenect needs a version 1: model 1414, 1473 or 1517. For a version 2, install \
         OpenNI2 with libfreenect2's driver, and use --source openni."
    )]
    SecondVersion,
    #[error("no permission to open the Kinect\n  {}", usb::PERMISSION_ADVICE)]
    Access,
    #[error(
        "the Kinect is busy\n  Stop the program that is using it. If an earlier run was killed, \
         unplug the Kinect and plug it in again."
    )]
    Busy,
    #[error(
        "no Kinect can be reached, because libfreenect cannot use USB on this machine\n  \
         In a container or a virtual machine, pass /dev/bus/usb through."
    )]
    NoUsb,
    #[error(
        "the Kinect does not start: {0}\n  Unplug it, plug it into a USB 2 port with no hub, and \
         check its 12 V supply."
    )]
    Other(String),
}

impl OpenFailure {
    /// Version 0.5.3 returns -1 whatever went wrong, and gives libusb's error only in its log.
    pub fn from_library(code: c_int, log: &str) -> Self {
        let is = |usb_code: c_int, name: &str| {
            let ending = format!(": {usb_code}");
            code == usb_code
                || causes(log).any(|line| line.contains(name) || line.ends_with(&ending))
        };
        if is(-3, "LIBUSB_ERROR_ACCESS") {
            Self::Access
        } else if is(-6, "LIBUSB_ERROR_BUSY") {
            Self::Busy
        } else {
            Self::Other(match causes(log).next() {
                Some(line) => line.to_owned(),
                None => format!("libfreenect's error {code}"),
            })
        }
    }

    /// The library sees no camera. What else of Microsoft's is on USB may tell why.
    pub fn no_camera() -> Self {
        Self::from_products(&microsoft_products(&usb::devices()))
    }

    fn from_products(products: &[u16]) -> Self {
        if products.iter().any(|product| BASES.contains(product)) {
            Self::NoPower
        } else if products.iter().any(|product| SECOND_VERSION.contains(product)) {
            Self::SecondVersion
        } else {
            Self::NotConnected
        }
    }
}

impl From<OpenFailure> for OpenError {
    fn from(failure: OpenFailure) -> Self {
        use OpenFailure::{NoUsb, NotConnected, SecondVersion};
        match failure {
            NotConnected | SecondVersion | NoUsb => Self::Absent(failure.to_string()),
            _ => Self::Failed(failure.to_string()),
        }
    }
}

/// The lines of libfreenect's log that may say what went wrong. Models 1473 and 1517 always fail
/// to set their LED, with an error of its own, and work all the same.
pub fn causes(log: &str) -> impl Iterator<Item = &str> {
    log.lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.contains("Failed to set the LED"))
}

/// The lines to add to "no frames". Starting the stream succeeds even if every transfer fails, so
/// only the log tells why.
pub fn silence_details(log: &str, has_ever_sent: bool) -> String {
    const MOST_LINES: usize = 3;
    let mut lines: Vec<_> = causes(log).collect();
    lines.dedup();
    let quoted = lines.iter().take(MOST_LINES).map(|line| format!("\n  libfreenect says: {line}"));
    let versions = "\n  With libfreenect 0.5.6, 0.5.7 or 0.6.0, a Kinect for Windows opens and stays \
                    silent: install another version.";
    quoted.chain((!has_ever_sent).then(|| versions.to_owned())).collect()
}

fn microsoft_products(devices: &[usb::UsbDevice]) -> Vec<u16> {
    const MICROSOFT: u16 = 0x045e;
    devices.iter().filter(|it| it.vendor == MICROSOFT).map(|it| it.product).collect()
}

pub fn is_on_usb() -> bool {
    microsoft_products(&usb::devices()).iter().any(|product| CAMERAS.contains(product))
}

#[cfg(test)]
mod tests {
    use super::OpenFailure::*;
    use super::*;

    #[test]
    fn the_log_tells_failures_apart_when_the_code_does_not() {
        let busy = "Failed to claim camera interface: LIBUSB_ERROR_BUSY\n";
        assert_eq!(OpenFailure::from_library(-1, "Could not open camera: -3\n"), Access);
        assert_eq!(OpenFailure::from_library(-1, busy), Busy);
        assert_eq!(OpenFailure::from_library(-3, ""), Access);
        assert_eq!(OpenFailure::from_library(-6, ""), Busy);
        assert_eq!(OpenFailure::from_library(-1, "send: -32\n"), Other("send: -32".into()));
    }

    #[test]
    fn the_line_about_the_led_is_never_the_cause() {
        for error in ["LIBUSB_ERROR_ACCESS", "-3"] {
            let log =
                |cause| format!("Failed to set the LED of K4W or 1473 device: {error}\n{cause}\n");
            assert_eq!(OpenFailure::from_library(-1, &log("claim: LIBUSB_ERROR_BUSY")), Busy);
            assert_eq!(OpenFailure::from_library(-1, &log("send: -32")), Other("send: -32".into()));
            assert_eq!(silence_details(&log(""), true), "");
        }
    }

    #[test]
    fn a_silence_quotes_the_log_and_if_no_frame_ever_came_the_versions_that_fail() {
        for has_ever_sent in [false, true] {
            let details = silence_details("Failed to submit transfer 0: -1\n", has_ever_sent);
            assert!(details.contains("libfreenect says: Failed to submit"), "{details}");
            assert_eq!(details.contains("0.5.6, 0.5.7 or 0.6.0"), !has_ever_sent, "{details}");
        }
    }

    #[test]
    fn the_devices_on_usb_tell_why_there_is_no_camera() {
        for (vendor, product, expected) in [
            (0x045e, 0x02b0, NoPower),
            (0x045e, 0x02c4, SecondVersion),
            (0x045e, 0x0745, NotConnected),
            (0x0403, 0x02b0, NotConnected),
        ] {
            let devices = [usb::UsbDevice { vendor, product, name: String::new() }];
            assert_eq!(OpenFailure::from_products(&microsoft_products(&devices)), expected);
        }
    }
}
