//! A serial port as the bus, and the search for USB adapters.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, anyhow};
use serialport::{ErrorKind, SerialPort, SerialPortType};

use super::{Transport, received};

/// A port that takes no bytes for this long is treated as unplugged.
const WRITE_TIMEOUT: Duration = Duration::from_secs(1);

/// Linux's links to each adapter, by its serial number and by the socket that it is in.
const BY_ID: &str = "/dev/serial/by-id";
const BY_PATH: &str = "/dev/serial/by-path";

/// What to do about an adapter that has no port.
pub const UNLISTED_ADVICE: &str = if cfg!(windows) {
    "If it is plugged in, Device Manager should list it under Ports, with a name such as COM3. If \
     not, install its driver: FTDI's VCP driver for a U2D2."
} else if cfg!(target_os = "macos") {
    "If it is plugged in, `ls /dev/cu.*` should list it."
} else {
    "If it is plugged in: on Ubuntu, brltty takes FT232R and CH340 adapters for braille displays. \
     Unless you use one, run `sudo apt remove brltty` and plug the adapter in again."
};

pub struct Serial {
    path: PathBuf,
    /// A name of the same adapter that survives replugging, when `ttyUSB0` may become `ttyUSB1`. A name by
    /// socket is kept, since adapters with no serial number share one name by id.
    lasting_path: Option<PathBuf>,
    baud: u32,
    port: Option<Box<dyn SerialPort>>,
}

impl Serial {
    pub fn open(path: &Path, baud: u32) -> Result<Self> {
        let port = open_port(path, baud).map_err(|error| explain(path, &error))?;
        let lasting_path = link_in(Path::new(BY_ID), path).filter(|_| !path.starts_with(BY_PATH));
        Ok(Self { path: path.into(), lasting_path, baud, port: Some(port) })
    }

    fn with_port<T>(
        &mut self,
        timeout: Duration,
        action: impl FnOnce(&mut dyn SerialPort) -> io::Result<T>,
    ) -> io::Result<T> {
        let port = self.port.as_deref_mut().ok_or(io::ErrorKind::NotConnected)?;
        port.set_timeout(timeout)?;
        // While a dead port stays open, the kernel cannot give its name back to the adapter.
        action(port).inspect_err(|_| self.port = None)
    }
}

impl Transport for Serial {
    fn name(&self) -> String {
        self.path.display().to_string()
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.with_port(WRITE_TIMEOUT, |port| port.write_all(bytes))
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        if !cfg!(windows) {
            return self.with_port(wait, |port| received(port.read(buffer)));
        }
        // Windows counts whole milliseconds, and some drivers wait for all the bytes that are asked for.
        let rounded = Duration::from_millis(wait.as_micros().div_ceil(1000).max(1) as u64);
        self.with_port(rounded, |port| match port.bytes_to_read()? as usize {
            0 if wait.is_zero() => Ok(0),
            waiting => {
                let count = waiting.max(1).min(buffer.len());
                received(port.read(&mut buffer[..count]))
            }
        })
    }

    fn reopen(&mut self) -> io::Result<()> {
        self.port = None;
        self.port = Some(open_port(self.lasting_path.as_ref().unwrap_or(&self.path), self.baud)?);
        Ok(())
    }

    fn baud(&self) -> u32 {
        self.baud
    }

    fn set_baud(&mut self, baud: u32) -> bool {
        let changed = self.port.as_mut().is_some_and(|port| port.set_baud_rate(baud).is_ok());
        if changed {
            self.baud = baud;
        }
        changed
    }

    fn latency_fix(&self) -> Option<String> {
        Some(if cfg!(windows) {
            format!(
                "For an FTDI adapter, open {} in Device Manager, and under Port Settings, Advanced, set Latency Timer to 1",
                self.name()
            )
        } else if cfg!(target_os = "linux") {
            let device = self.path.canonicalize().unwrap_or_default();
            let name = device.file_name().unwrap_or_default().display();
            let timer = format!("/sys/bus/usb-serial/devices/{name}/latency_timer");
            let now = match Path::new(&timer).exists() {
                true => format!("Run: echo 1 | sudo tee {timer}"),
                false => "For an FTDI adapter, set its latency_timer to 1".into(),
            };
            format!(
                "{now}\n  To make that last, install the rules that `acroban-kinect doctor --udev-rules` prints"
            )
        } else {
            "For an FTDI adapter, set the latency timer of its driver to 1 ms".into()
        })
    }
}

fn open_port(path: &Path, baud: u32) -> serialport::Result<Box<dyn SerialPort>> {
    let settings = serialport::new(path.to_string_lossy(), baud);
    // Unix raises DTR by itself. A microcontroller bridge may send nothing without it.
    let port = if cfg!(windows) { settings.dtr_on_open(true) } else { settings }.open_native()?;
    #[cfg(target_os = "linux")]
    super::low_latency::request(&port);
    // Best effort: the decoder skips stale bytes in any case.
    let _ = port.clear(serialport::ClearBuffer::Input);
    Ok(Box::new(port))
}

/// A name of that port which a reboot does not change. Of several adapters with no serial number of
/// their own, only one has a link by id, so then the sockets name them all.
pub fn stable_name(port: &Path, all_ports: &[&Path]) -> Option<PathBuf> {
    stable_name_in([BY_ID, BY_PATH].map(Path::new), port, all_ports)
}

fn stable_name_in(folders: [&Path; 2], port: &Path, all_ports: &[&Path]) -> Option<PathBuf> {
    let names_all = |folder: &&Path| all_ports.iter().all(|port| link_in(folder, port).is_some());
    link_in(folders.into_iter().find(names_all)?, port)
}

fn link_in(folder: &Path, port: &Path) -> Option<PathBuf> {
    let device = port.canonicalize().ok()?;
    let mut links = std::fs::read_dir(folder).ok()?.flatten().map(|link| link.path());
    links.find(|link| link.canonicalize().is_ok_and(|target| target == device))
}

fn explain(path: &Path, error: &serialport::Error) -> anyhow::Error {
    let path = path.to_string_lossy();
    // On Windows serialport has one kind for a port that is absent and for one that is in use.
    let is_absent = || {
        let device = format!(r"\\.\{}", path.trim_start_matches(r"\\.\"));
        std::fs::File::open(device).is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
    };
    let absent =
        anyhow!("the serial port {path} does not exist\n  Plug the adapter in. {UNLISTED_ADVICE}");
    let busy = format!("the serial port {path} is busy\n  Close the program that is using it");
    match error.kind() {
        ErrorKind::Io(io::ErrorKind::NotFound) => absent,
        ErrorKind::NoDevice if cfg!(windows) && is_absent() => absent,
        // This is how serialport reports a port that another program has locked.
        ErrorKind::NoDevice if cfg!(target_os = "linux") => {
            anyhow!("{busy}. To find which: fuser -v {path}")
        }
        ErrorKind::NoDevice => anyhow!("{busy}, such as Dynamixel Wizard."),
        ErrorKind::Io(io::ErrorKind::PermissionDenied) => anyhow!(
            "permission denied for the serial port {path}\n  \
             Join its group, then log in again: sudo usermod -aG dialout $USER (uucp on Arch)"
        ),
        _ => anyhow!("cannot use {path} as a serial port: {error}\n  Check its name, and `baud`."),
    }
}

/// The USB serial adapters that are plugged in.
pub fn usb_adapters() -> Vec<PathBuf> {
    // serialport panics without this folder, which some containers lack.
    if cfg!(target_os = "linux") && !Path::new("/sys/class/tty").is_dir() {
        return Vec::new();
    }
    let ports = serialport::available_ports().unwrap_or_default().into_iter();
    let mut paths: Vec<PathBuf> = ports
        .filter(|port| matches!(port.port_type, SerialPortType::UsbPort(_)))
        // macOS lists each adapter twice, and its `tty.` name waits for a carrier.
        .filter(|port| !port.port_name.starts_with("/dev/tty."))
        .map(|port| port.port_name.into())
        .collect();
    paths.sort();
    paths
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use crate::config::BusSpec;
    use crate::servo::Device;

    fn failure(path: &Path) -> String {
        failure_on("general", path)
    }

    fn failure_on(bus: &str, path: &Path) -> String {
        let bus =
            BusSpec { name: bus.into(), device: None, baud: Some(57_600), sts3215_volts: None };
        Device::Serial(path.into()).open(&bus, || unreachable!()).err().unwrap().to_string()
    }

    #[test]
    fn a_failure_points_to_the_setting_of_its_own_bus() {
        let folder = tempfile::tempdir().unwrap();
        for path in [folder.path(), &folder.path().join("ttyUSB9")] {
            let (general, named) = (failure(path), failure_on("right", path));
            assert!(general.contains("--device") && general.contains("[general]"), "{general}");
            assert!(named.contains("under [bus.right]"), "{named}");
            assert!(!named.contains("--device") && !named.contains("[general]"), "{named}");
        }
    }

    #[test]
    fn a_missing_port_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let message = failure(&folder.path().join("ttyUSB9"));
        assert!(message.contains("ttyUSB9 does not exist") && message.contains("--demo"));
    }

    #[test]
    fn a_denied_port_points_to_the_group() {
        let denied = serialport::Error::new(ErrorKind::Io(io::ErrorKind::PermissionDenied), "");
        assert!(explain(Path::new("ttyUSB0"), &denied).to_string().contains("dialout"));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_port_in_use_is_called_busy() {
        let (_master, slave) = serialport::TTYPort::pair().unwrap();
        let path = PathBuf::from(slave.name().unwrap());
        let _first = Serial::open(&path, 57_600).unwrap();
        assert!(failure(&path).contains("is busy"));
    }

    #[test]
    fn ports_are_named_by_id_unless_one_has_no_id_of_its_own() {
        let folder = tempfile::tempdir().unwrap();
        let [by_id, by_path, first, second] =
            ["id", "path", "0", "1"].map(|name| folder.path().join(name));
        [&by_id, &by_path].iter().for_each(|folder| std::fs::create_dir(folder).unwrap());
        [&first, &second].iter().for_each(|port| std::fs::write(port, "").unwrap());
        let link = |port: &Path, link: PathBuf| std::os::unix::fs::symlink(port, link).unwrap();
        let name = || stable_name_in([&by_id, &by_path], &first, &[&first, &second]);
        link(&first, by_id.join("usb-a"));
        assert_eq!(name(), None);
        link(&first, by_path.join("socket-1"));
        link(&second, by_path.join("socket-2"));
        assert_eq!(name(), Some(by_path.join("socket-1")));
        link(&second, by_id.join("usb-b"));
        assert_eq!(name(), Some(by_id.join("usb-a")));
    }

    #[test]
    fn a_plain_file_is_not_a_port() {
        let file = tempfile::NamedTempFile::new().unwrap();
        assert!(failure(file.path()).contains("as a serial port"));
    }
}
