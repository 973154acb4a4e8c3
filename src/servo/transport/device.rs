//! Which bus to use, as the user names it.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Result, anyhow, bail};

use super::Transport;
use super::serial::{Serial, UNLISTED_ADVICE, usb_adapters};
use super::tcp::Tcp;
use crate::config::BusSpec;
use crate::platform::is_same_file;

/// The rate that Acroban's laboratory used.
const DEFAULT_BAUD: u32 = 1_000_000;

#[derive(Clone, Debug, PartialEq, derive_more::Display)]
pub enum Device {
    #[display("{}", _0.display())]
    Serial(PathBuf),
    /// `HOST:PORT`.
    #[display("tcp://{_0}")]
    Tcp(String),
    #[display("sim")]
    Sim,
}

impl Device {
    /// The one USB serial adapter that is none of the `taken` devices.
    pub fn spare_adapter(taken: &[Self]) -> Result<Self> {
        let is_spare =
            |path: &PathBuf| !taken.iter().any(|other| other.is_same(&Self::Serial(path.clone())));
        Self::only_adapter(&Vec::from_iter(usb_adapters().into_iter().filter(is_spare)))
    }

    /// Whether both are one real port, under any of its names.
    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Serial(own), Self::Serial(other)) => own == other || is_same_file(own, other),
            _ => self == other && !self.is_sim(),
        }
    }

    pub fn is_sim(&self) -> bool {
        *self == Self::Sim
    }

    pub fn port(&self) -> Option<&Path> {
        if let Self::Serial(path) = self { Some(path) } else { None }
    }

    fn only_adapter(adapters: &[PathBuf]) -> Result<Self> {
        match adapters {
            [only] => Ok(Self::Serial(only.clone())),
            [] => bail!(
                "no USB serial adapter for the robot was found\n  \
                 Plug it in, or name the bus with --device. To try without a robot, use --demo or --no-robot.\n  \
                 {UNLISTED_ADVICE}"
            ),
            several => {
                let names: Vec<_> = several.iter().map(|path| path.display().to_string()).collect();
                bail!(
                    "there are several USB serial adapters: {}\n  \
                     Name the robot's with --device, or with `device` in [general].",
                    names.join(", ")
                )
            }
        }
    }

    /// Opens it as that bus. `simulated` is called for [`Self::Sim`] alone.
    pub fn open(
        &self,
        bus: &BusSpec,
        simulated: impl FnOnce() -> Box<dyn Transport>,
    ) -> Result<Box<dyn Transport>> {
        let baud = bus.baud.unwrap_or(DEFAULT_BAUD);
        log::debug!("opening the bus {self} at {baud} baud");
        let option = if bus.is_general() { "by --device, or else " } else { "" };
        let advise = |error| {
            anyhow!(
                "{error}\n  The port is named {option}in config.ini, under {}. To try without a robot, use --demo or --no-robot.",
                bus.section()
            )
        };
        Ok(match self {
            Self::Serial(path) => Box::new(Serial::open(path, baud).map_err(advise)?),
            Self::Tcp(address) => Box::new(Tcp::open(address, baud).map_err(advise)?),
            Self::Sim => simulated(),
        })
    }
}

impl FromStr for Device {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let address = match text.split_once("://") {
            None if text.eq_ignore_ascii_case("sim") => return Ok(Self::Sim),
            None if !text.is_empty() => return Ok(Self::Serial(text.into())),
            Some((scheme, address)) if scheme.eq_ignore_ascii_case("tcp") => {
                address.trim_end_matches('/')
            }
            _ => "",
        };
        let (host, port) = address.rsplit_once(':').unwrap_or_default();
        if !host.is_empty() && matches!(port.parse::<u16>(), Ok(1..)) {
            return Ok(Self::Tcp(address.to_owned()));
        }
        bail!(
            "{text:?} is not a device: write a serial port's path or name, tcp://HOST:PORT or sim"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn devices_read_back_as_written() {
        for text in ["sim", "/dev/ttyUSB0", "tcp://localhost:2000", "tcp://[::1]:2000"] {
            assert_eq!(text.parse::<Device>().unwrap().to_string(), text);
        }
        for text in
            ["", "tcp://localhost", "tcp://:1", "tcp://localhost:70000", "udp://localhost:1"]
        {
            assert!(text.parse::<Device>().is_err(), "{text}");
        }
    }

    #[test]
    fn an_adapter_is_taken_only_if_it_is_the_only_one() {
        assert_eq!(Device::only_adapter(&["a".into()]).unwrap(), Device::Serial("a".into()));
        let none = Device::only_adapter(&[]).unwrap_err().to_string();
        assert!(none.contains("--demo") && none.contains(UNLISTED_ADVICE));
        let several = Device::only_adapter(&["a".into(), "b".into()]).unwrap_err();
        assert!(several.to_string().contains("a, b"));
    }
}
