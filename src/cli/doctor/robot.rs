//! The robot's half of `doctor`: the two files, the ports and the links.

use super::Report;
use super::servos::ServoExamination;
use crate::cli::bus::{self, DeviceArgs, Devices};
use crate::cli::files::{FileArgs, Files};
use crate::config::{BusSpec, Calibration, Config};
use crate::robot::Robot;
use crate::servo::driver::{Finding, ServoSpec, check_ports, slow_adapter};
use crate::servo::scan::{self, Found};
use crate::servo::transport::serial;
use crate::servo::{Bus, BusError, Device};
use crate::sim::servos::simulated_calibration;
use crate::text::advice::CALIBRATE;
use crate::units::ServoId;

const TRIAL_READS: u64 = 100;
/// The share of lost replies, in percent, from which the link is called bad. Fewer go unnoticed.
const TOO_MANY_LOST: u64 = 20;

pub fn examine(report: &mut Report, files: &FileArgs, device: &DeviceArgs) {
    report.section("Files");
    let (config, robot) = examine_files(report, device.load(files));

    report.section("Bus");
    for adapter in serial::usb_adapters() {
        report.ok(format_args!("USB serial adapter {}", adapter.display()));
    }
    let Some(devices) = report.check(device.choose(&config)) else { return };
    let made_up =
        || Robot::new(&config, &simulated_calibration(&config, &Calibration::empty(""))).ok();
    let sims =
        robot.clone().or_else(made_up).map(|robot| devices.simulate(&robot)).unwrap_or_default();
    let mut motors = robot.as_ref().map(ServoSpec::by_bus).unwrap_or_default();
    motors.resize(config.buses.len(), Vec::new());
    let (mut buses, mut opened) = (Vec::new(), Vec::new());
    for (index, bus) in devices.open_each(&config.buses, &sims).enumerate() {
        let Some(bus) = report.check(bus) else { continue };
        report.ok(format_args!("{} opens", bus.transport().name()));
        buses.push(bus);
        opened.push(index);
    }
    if config.buses.len() > 1 {
        name_ports(report, &devices, &config);
    }
    // Each servo of a swapped port would be a problem of its own.
    if buses.len() == motors.len() && report.check(check_ports(&mut buses, &motors)).is_none() {
        return;
    }
    let is_calibrated = robot.as_ref().is_some_and(|robot| !robot.calibration().is_sample);
    for (mut bus, index) in buses.into_iter().zip(opened) {
        let (spec, motors) = (&config.buses[index], &motors[index]);
        let mut suffix = String::new();
        if config.buses.len() > 1 {
            suffix = format!(" of {}", spec.section());
            report.section(&format!("Link{suffix}"));
        }
        let Some(found) = examine_link(report, &mut bus, spec, motors) else { continue };
        report.section(&format!("Servos{suffix}"));
        ServoExamination { report, bus, max_speed: config.general.max_speed, is_calibrated }
            .run(&Finding::all(motors, &found, spec.sts3215_volts));
    }
}

/// Names such as `ttyACM0` go by the order in which the adapters were found.
fn name_ports(report: &mut Report, devices: &Devices, config: &Config) {
    let ports = Vec::from_iter(devices.list.iter().filter_map(Device::port));
    for (device, bus) in devices.list.iter().zip(&config.buses) {
        let Some(port) = device.port().filter(|port| !port.starts_with("/dev/serial")) else {
            continue;
        };
        if let Some(stable) = serial::stable_name(port, &ports) {
            report.note(format_args!(
                "{device} may be another adapter after a reboot. For this one, write under {}:\ndevice = {}",
                bus.section(),
                stable.display()
            ));
        }
    }
}

/// Broken files do not end the examination: the bus can be looked at without them.
fn examine_files(report: &mut Report, files: anyhow::Result<Files>) -> (Config, Option<Robot>) {
    let Some(files) = report.check(files) else { return (Config::built_in(), None) };
    report.ok(files.config.document.name());
    report.check(files.config.check_confirmed());
    let robot = report.check(files.robot_or_sample());
    let advice = format!("so the names below may be wrong. Run: {CALIBRATE}");
    match robot.as_ref().map(Robot::calibration) {
        Some(_) if files.calibration.is_none() && files.config.urdf.is_some() => {
            report.note(format_args!("the servos are not calibrated, {advice}"))
        }
        Some(sample) if sample.is_sample => {
            report.note(format_args!("{} is a sample, {advice}", sample.document.name()))
        }
        Some(calibration) => report.ok(calibration.document.name()),
        None => {}
    }
    (files.config, robot)
}

fn examine_link(
    report: &mut Report,
    bus: &mut Bus,
    spec: &BusSpec,
    motors: &[ServoSpec],
) -> Option<Found> {
    let configured = bus.transport().baud();
    let mut found = report.check(bus::scan(bus, || true))?;
    if found.is_empty() {
        let advice = bus.transport().silence_advice();
        report.problem(format_args!("no servo answers, at any id\n{advice}."));
        return None;
    }
    // A motor is called absent only after as many tries as a run would give it.
    let unseen: Vec<_> =
        motors.iter().map(|motor| motor.id).filter(|id| !found.contains_key(id)).collect();
    let baud = bus.transport().baud();
    let count = found.len();
    found.extend(report.check(scan::examine(bus, &unseen))?);
    if baud == configured {
        report.ok(format_args!("servos that answer at {baud} baud: {count}"));
    } else {
        report.problem(format_args!(
            "the servos answer at {baud} baud, not at {configured}\nAdd `baud = {baud}` to {} in config.ini.", spec.section()
        ));
    }
    if bus.link.stats.echoes {
        report.ok("the adapter echoes what it is sent, which does no harm");
    }
    if let Some((&id, _)) = found.iter().find(|(_, presence)| presence.is_ok()) {
        let lost = report.check(percent_lost(bus, id))?;
        let advice =
            "Check the cables, and put the adapter and the camera on different USB controllers.";
        match lost {
            0 => report.ok(format_args!("no reply lost in {TRIAL_READS} reads")),
            1..TOO_MANY_LOST => report.note(format_args!(
                "{lost}% of replies are lost, which retries make up for\n{advice}"
            )),
            _ => report.problem(format_args!("{lost}% of replies are lost\n{advice}")),
        }
    }
    match (slow_adapter(bus), bus.link.stats.latency) {
        (Some(slow), _) => report.problem(slow),
        (None, Some(latency)) => {
            report.ok(format_args!("the link's latency is {:.1} ms", latency.as_secs_f64() * 1e3))
        }
        (None, None) => {}
    }
    Some(found)
}

fn percent_lost(bus: &mut Bus, id: ServoId) -> Result<u64, BusError> {
    let before = bus.link.stats.requests;
    for _ in 0..TRIAL_READS {
        bus.read(id)?;
    }
    let requests = bus.link.stats.requests - before;
    Ok(100 * (requests - TRIAL_READS) / requests)
}
