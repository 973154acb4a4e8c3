//! The robot's half of `doctor`: the two files, the port, the link and each servo.

use std::collections::BTreeMap;

use super::Report;
use crate::cli::bus::{self, DeviceArgs};
use crate::cli::files::{FileArgs, Files};
use crate::config::Config;
use crate::robot::Robot;
use crate::servo::driver::{
    CheckedServo, Misplacement, MotorEvent, ServoSpec, Unusable, conflicts, faults_of,
    slow_adapter, usable, verify,
};
use crate::servo::scan::{self, Presence};
use crate::servo::transport::serial;
use crate::servo::{Bus, BusError, OtherDevice, ServoReading, torque};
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
    let Some(device) = report.check(device.choose(&config)) else { return };
    let opened = match &robot {
        Some(robot) => bus::open(&device, robot),
        None => bus::open_with(&device, &config, None),
    };
    let Some(mut bus) = report.check(opened) else { return };
    report.ok(format_args!("{} opens", bus.transport().name()));
    let motors: Vec<_> = robot.iter().flat_map(Robot::motors).map(ServoSpec::from).collect();
    let Some(found) = examine_link(report, &mut bus, &motors) else { return };

    report.section("Servos");
    let mut fit = Vec::new();
    for motor in &motors {
        let label = format!("{} (id {})", motor.name, motor.id);
        match verify(motor, found.get(&motor.id).unwrap_or(&Presence::Absent)) {
            Ok(checked) => {
                describe(report, &mut bus, &label, motor.id, &checked);
                checked.remarks(motor).for_each(|it| report.note(format_args!("{label} {it}")));
                fit.push((label, motor.id, checked.identity));
            }
            Err(Unusable::Absent) if motor.optional => {
                report.note(format_args!("{label} {}", MotorEvent::Skipped))
            }
            Err(unusable) => report.problem(format_args!("{label} {unusable}")),
        }
    }
    for (id, presence) in found.iter().filter(|(id, _)| motors.iter().all(|motor| motor.id != **id))
    {
        let label = format!("servo {id} (no motor's)");
        match usable(presence) {
            Ok(checked) => describe(report, &mut bus, &label, *id, &checked),
            Err(Unusable::OtherDevice(board @ OtherDevice::Board(_))) => {
                report.ok(format_args!("id {id} {board}, and is left alone"));
            }
            Err(Unusable::OtherDevice(unknown @ OtherDevice::Unknown(..))) => {
                report.note(format_args!("id {id} is no motor's, and is left alone. It {unknown}"));
            }
            Err(unusable) => report.problem(format_args!("{label} {unusable}")),
        }
    }
    conflicts(&fit).into_iter().for_each(|problem| report.problem(problem));
}

/// Broken files do not end the examination: the bus can be looked at without them.
fn examine_files(report: &mut Report, files: anyhow::Result<Files>) -> (Config, Option<Robot>) {
    let Some(files) = report.check(files) else { return (Config::built_in(), None) };
    report.ok(files.config.document.name());
    let robot = report.check(files.robot_or_sample());
    match robot.as_ref().map(Robot::calibration) {
        Some(_) if files.calibration.is_none() && files.config.urdf.is_some() => report.note(
            "the servos are not calibrated, so the names below may be wrong. Run: acroban-kinect calibrate",
        ),
        Some(calibration) if calibration.is_sample => report.note(format_args!(
            "{} is a sample, so the names below may be wrong. Run: acroban-kinect calibrate",
            calibration.document.name()
        )),
        Some(calibration) => report.ok(calibration.document.name()),
        None => {}
    }
    (files.config, robot)
}

fn examine_link(
    report: &mut Report,
    bus: &mut Bus,
    motors: &[ServoSpec],
) -> Option<BTreeMap<ServoId, Presence>> {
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
            "the servos answer at {baud} baud, not at {configured}\nAdd `baud = {baud}` to [general] in config.ini."
        ));
    }
    if bus.stats().echoes {
        report.ok("the adapter echoes what it is sent, which does no harm");
    }
    if let Some((&id, _)) =
        found.iter().find(|(_, presence)| matches!(presence, Presence::Found(..)))
    {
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
    match (slow_adapter(bus), bus.stats().latency) {
        (Some(slow), _) => report.problem(slow),
        (None, Some(latency)) => {
            report.ok(format_args!("the link's latency is {:.1} ms", latency.as_secs_f64() * 1e3))
        }
        (None, None) => {}
    }
    Some(found)
}

fn percent_lost(bus: &mut Bus, id: ServoId) -> Result<u64, BusError> {
    let before = bus.stats().requests;
    for _ in 0..TRIAL_READS {
        bus.read(id)?;
    }
    let requests = bus.stats().requests - before;
    Ok(100 * (requests - TRIAL_READS) / requests)
}

fn describe(report: &mut Report, bus: &mut Bus, label: &str, id: ServoId, checked: &CheckedServo) {
    let Some(steady) = report.check(torque::steady_reading(bus, id, checked.model)) else { return };
    let mut problems: Vec<_> = faults_of(checked).map(|event| event.to_string()).collect();
    let misplacement =
        if steady.is_some() { checked.misplacement() } else { Some(Misplacement::Unsteady) };
    problems.extend(misplacement.map(|why| why.to_string()));
    if problems.is_empty() {
        let ServoReading { position, volts, celsius, torque_on, .. } = checked.reading;
        let torque = if torque_on { "holding" } else { "limp" };
        report.ok(format_args!(
            "{label:32} {} at {:4}, {torque}, {volts:.1} V, {celsius} °C",
            checked.model.name, position.0
        ));
    }
    problems.iter().for_each(|problem| report.problem(format_args!("{label} {problem}")));
}
