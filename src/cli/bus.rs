//! `--device`, and opening and scanning the robot's buses for any command.

use std::fmt;

use anyhow::{Context, Result, anyhow, bail, ensure};
use indicatif::ProgressStyle;

use super::files::{FileArgs, Files};
use super::output;
use crate::config::{BusSpec, Config};
use crate::robot::Robot;
use crate::servo::scan::{self, Found};
use crate::servo::{Bus, Device, Model};
use crate::sim::servos::{SimBus, SimClock};

#[derive(clap::Args, Clone, Debug, Default)]
pub struct DeviceArgs {
    /// The servos' bus. sim also stands in for every [bus.NAME] [default: device, or host and port,
    /// in config.ini; else the only USB serial adapter]
    #[arg(long, value_name = "PATH|tcp://HOST:PORT|sim")]
    pub device: Option<Device>,
    #[command(flatten)]
    simulated: ModelArgs,
}

#[derive(clap::Args, Clone, Debug, Default)]
pub struct ModelArgs {
    /// The simulated servos' model, and so their protocol: such as MX-28, XL430, XL-320 or STS3215
    /// [default: RX-28 or MX-28, by radianPerUnit]
    #[arg(long, value_name = "MODEL")]
    pub servo_model: Option<Model>,
}

impl DeviceArgs {
    /// The files, with the sample robot made of the simulated model.
    pub fn load(&self, files: &FileArgs) -> Result<Files> {
        files.load()?.with_sample_for(self.simulated.servo_model)
    }

    pub fn choose(&self, config: &Config) -> Result<Devices> {
        let (file, model) = (config.document.name(), self.simulated.servo_model);
        let given = self.device.as_ref();
        let named = |bus: &BusSpec| match given.filter(|given| given.is_sim() || bus.is_general()) {
            Some(given) => Some(Ok(given.clone())),
            None if bus.device.is_none() && !bus.is_general() => Some(Err(anyhow!(
                "{file}: {} names no port\n  Give its adapter's, as in: device = /dev/ttyACM1",
                bus.section()
            ))),
            None => Some(
                bus.device.as_ref()?.parse().with_context(|| format!("{file}: {}", bus.section())),
            ),
        };
        let mut devices: Vec<Device> =
            config.buses.iter().filter_map(named).collect::<Result<_>>()?;
        let is_sim = devices.iter().any(Device::is_sim);
        ensure!(
            is_sim || model.is_none(),
            "--servo-model is for simulated servos\n  Add --device sim, or leave it out: real servos are asked for their model."
        );
        ensure!(
            given.is_none() || is_sim || config.buses[0].is_general(),
            "--device names the bus of [general], but in {file} every motor is on a [bus.NAME]\n  Leave it out, and change `device` in those sections."
        );
        if devices.len() < config.buses.len() {
            devices.insert(0, Device::spare_adapter(&devices)?);
        }
        for (index, device) in devices.iter().enumerate() {
            let section = config.buses[index].section();
            if device.is_sim() != is_sim {
                bail!(
                    "{file}: {section} is a real bus, and another is simulated\n  Give each a real port, or simulate them all with --device sim."
                );
            }
            if let Some(other) = devices[..index].iter().position(|other| other.is_same(device)) {
                bail!(
                    "{file}: {} and {section} are both on {device}\n  Give each its own port, or make them one bus.",
                    config.buses[other].section()
                );
            }
        }
        Ok(Devices { list: devices, model })
    }
}

/// The device of each of the robot's buses. They are all real, or all simulated.
pub struct Devices {
    pub list: Vec<Device>,
    /// Of the simulated servos. `None` is the usual one for the configured units.
    pub model: Option<Model>,
}

impl Devices {
    pub fn is_sim(&self) -> bool {
        self.list[0].is_sim()
    }

    /// Opens every bus. For `sim`, those are a simulation of this robot.
    pub fn open(&self, robot: &Robot) -> Result<Vec<Bus>> {
        self.open_each(&robot.buses, &self.simulate(robot)).collect()
    }

    /// Nothing for real devices.
    pub fn simulate(&self, robot: &Robot) -> Vec<SimBus> {
        if self.is_sim() { SimBus::all_for(robot, self.model) } else { Vec::new() }
    }

    /// A simulated bus that `sims` lacks has no servos.
    pub fn open_each(
        &self,
        buses: &[BusSpec],
        sims: &[SimBus],
    ) -> impl Iterator<Item = Result<Bus>> {
        self.list.iter().zip(buses).enumerate().map(move |(index, (device, bus))| {
            let empty = || SimBus::new([], SimClock::real());
            device
                .open(bus, || sims.get(index).cloned().unwrap_or_else(empty).transport())
                .map(Bus::new)
        })
    }
}

impl fmt::Display for Devices {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&Vec::from_iter(self.list.iter().map(Device::to_string)).join(" and "))
    }
}

/// Tries every id, with a progress bar, for as long as `go_on` says so.
pub fn scan(bus: &mut Bus, mut go_on: impl FnMut() -> bool) -> Result<Found> {
    let bar = output::progress(
        ProgressStyle::with_template("{prefix} [{bar:30}] {msg}")?.progress_chars("=> "),
    );
    let mut rate = None;
    let found = scan::scan(bus, &mut |progress| {
        if !go_on() {
            return false;
        }
        if rate.replace(progress.baud) != Some(progress.baud) {
            let title = format!("Scanning the bus at {} baud", progress.baud);
            if bar.is_hidden() {
                output::note(&title);
            }
            bar.set_prefix(title);
        }
        bar.set_length(progress.total);
        bar.set_position(progress.done);
        bar.set_message(format!("{} found", progress.found));
        true
    });
    bar.finish_and_clear();
    Ok(found?)
}
