//! What Linux lists on USB, which tells why a library sees no camera.

use std::path::Path;

/// What to do about a camera that the user may not open.
pub const PERMISSION_ADVICE: &str = if cfg!(windows) {
    "Install its USB driver, and let desktop apps use cameras in Windows's privacy settings."
} else if cfg!(target_os = "macos") {
    "Stop any other program that uses it, or run this one with sudo."
} else {
    "Save what `acroban-kinect doctor --udev-rules` prints as \
     /etc/udev/rules.d/60-acroban-kinect.rules, and plug it in again."
};

#[derive(Debug, PartialEq, Eq)]
pub struct UsbDevice {
    pub vendor: u16,
    pub product: u16,
    pub name: String,
}

/// Empty on other systems.
pub fn devices() -> Vec<UsbDevice> {
    devices_in(Path::new("/sys/bus/usb/devices"))
}

fn devices_in(folder: &Path) -> Vec<UsbDevice> {
    let describe = |device: &Path| {
        let read = |file| Some(std::fs::read_to_string(device.join(file)).ok()?.trim().to_owned());
        let id = |file| u16::from_str_radix(&read(file)?, 16).ok();
        let name = read("product").unwrap_or_default();
        Some(UsbDevice { vendor: id("idVendor")?, product: id("idProduct")?, name })
    };
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries.filter_map(|entry| describe(&entry.path())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn devices_are_listed_and_their_interfaces_are_not() {
        let folder = tempfile::tempdir().unwrap();
        ["1-2", "1-2:1.0"]
            .iter()
            .for_each(|it| std::fs::create_dir(folder.path().join(it)).unwrap());
        for (file, text) in [("idVendor", "045e\n"), ("idProduct", "02b0\n"), ("product", "NUI\n")]
        {
            std::fs::write(folder.path().join("1-2").join(file), text).unwrap();
        }
        let expected = UsbDevice { vendor: 0x045e, product: 0x02b0, name: "NUI".to_owned() };
        assert_eq!(devices_in(folder.path()), [expected]);
    }
}
