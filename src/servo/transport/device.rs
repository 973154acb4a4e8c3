//! Which bus to use, as the user names it.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Result, bail};

use super::Transport;
use super::serial::{Serial, UNLISTED_ADVICE, usb_adapters};
use super::tcp::Tcp;
use crate::servo::Model;

#[derive(Clone, Debug, PartialEq)]
pub enum Device {
    Serial(PathBuf),
    Tcp {
        host: String,
        port: u16,
    },
    /// Simulated servos of that model, or of the usual one for the configured units.
    Sim(Option<Model>),
}

impl Device {
    /// The first of `--device`, the configured device and the configured bridge, else the only USB adapter.
    pub fn choose(
        option: Option<&Self>,
        configured: Option<&str>,
        bridge: Option<(&str, u16)>,
    ) -> Result<Self> {
        match (option, configured, bridge) {
            (Some(device), ..) => Ok(device.clone()),
            (_, Some(text), _) => text.parse(),
            (.., Some((host, port))) => Ok(Self::Tcp { host: host.into(), port }),
            _ => Self::only_adapter(&usb_adapters()),
        }
    }

    pub fn is_sim(&self) -> bool {
        matches!(self, Self::Sim(_))
    }

    /// `None` for a real bus too.
    pub fn simulated_model(&self) -> Option<Model> {
        if let Self::Sim(model) = self { *model } else { None }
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

    /// `simulated` is called for [`Self::Sim`] alone.
    pub fn open(
        &self,
        baud: u32,
        simulated: impl FnOnce() -> Box<dyn Transport>,
    ) -> Result<Box<dyn Transport>> {
        Ok(match self {
            Self::Serial(path) => Box::new(Serial::open(path, baud)?),
            Self::Tcp { host, port } => Box::new(Tcp::open(self.to_string(), host, *port, baud)?),
            Self::Sim(_) => simulated(),
        })
    }
}

impl FromStr for Device {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let address = match text.split_once("://") {
            None if text.eq_ignore_ascii_case("sim") => return Ok(Self::Sim(None)),
            None if !text.is_empty() => return Ok(Self::Serial(text.into())),
            Some((scheme, address)) if scheme.eq_ignore_ascii_case("tcp") => address,
            _ => "",
        };
        if let Some((host, port)) = address.trim_end_matches('/').rsplit_once(':')
            && let Ok(port @ 1..) = port.parse()
            && !host.is_empty()
        {
            return Ok(Self::Tcp { host: host.trim_matches(['[', ']']).into(), port });
        }
        bail!(
            "{text:?} is not a device: write a serial port's path or name, tcp://HOST:PORT or sim"
        )
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serial(path) => path.display().fmt(f),
            Self::Tcp { host, port } if host.contains(':') => write!(f, "tcp://[{host}]:{port}"),
            Self::Tcp { host, port } => write!(f, "tcp://{host}:{port}"),
            Self::Sim(_) => f.write_str("sim"),
        }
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
    fn the_option_comes_before_the_device_key_and_that_before_the_bridge() {
        let bridge = Some(("localhost", 1234));
        let chosen = |option, key| Device::choose(option, key, bridge).unwrap().to_string();
        assert_eq!(chosen(Some(&Device::Sim(None)), Some("port")), "sim");
        assert_eq!(chosen(None, Some("port")), "port");
        assert_eq!(chosen(None, None), "tcp://localhost:1234");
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
