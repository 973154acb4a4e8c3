//! What libfreenect's log tells of a failure.

use std::ffi::c_int;

/// Why a call failed. Version 0.5.3 returns -1 whatever went wrong, and gives libusb's error only
/// in its log.
pub fn cause(code: c_int, log: &str) -> String {
    for (usb_code, name) in [(-3, "LIBUSB_ERROR_ACCESS"), (-6, "LIBUSB_ERROR_BUSY")] {
        let tells = |line: &str| line.contains(name) || line.ends_with(&format!(": {usb_code}"));
        if code == usb_code || causes(log).any(tells) {
            return name.to_owned();
        }
    }
    causes(log).next().map_or(format!("libfreenect's error {code}"), str::to_owned)
}

/// The lines that may say what went wrong. Models 1473 and 1517 always fail to set their LED, with
/// an error of its own, and work all the same.
fn causes(log: &str) -> impl Iterator<Item = &str> {
    let lines = log.lines().map(str::trim);
    lines.filter(|line| !line.is_empty() && !line.contains("Failed to set the LED"))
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

#[cfg(test)]
mod tests {
    use super::super::BACKEND;
    use super::*;

    const ACCESS: &str = "no permission to open the Kinect";
    const BUSY: &str = "the Kinect is busy";
    const OTHER: &str = "the Kinect does not start: send: -32";

    fn headline(code: c_int, log: &str) -> String {
        BACKEND.explain(&cause(code, log)).to_string().lines().next().unwrap().to_owned()
    }

    #[test]
    fn the_log_tells_failures_apart_when_the_code_does_not() {
        assert_eq!(headline(-1, "Could not open camera: -3\n"), ACCESS);
        assert_eq!(headline(-1, "Failed to claim camera interface: LIBUSB_ERROR_BUSY\n"), BUSY);
        assert_eq!(headline(-3, ""), ACCESS);
        assert_eq!(headline(-6, ""), BUSY);
        assert_eq!(headline(-1, "send: -32\n"), OTHER);
    }

    #[test]
    fn the_line_about_the_led_is_never_the_cause() {
        for error in ["LIBUSB_ERROR_ACCESS", "-3"] {
            let log =
                |cause| format!("Failed to set the LED of K4W or 1473 device: {error}\n{cause}\n");
            assert_eq!(headline(-1, &log("claim: LIBUSB_ERROR_BUSY")), BUSY);
            assert_eq!(headline(-1, &log("send: -32")), OTHER);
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
}
