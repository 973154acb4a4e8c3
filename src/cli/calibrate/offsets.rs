//! `calibrate --record-offsets`: adds the servos' homing offsets to a calibration that is right.

use anyhow::{Result, bail, ensure};

use crate::cli::bus::Devices;
use crate::cli::files::Files;
use crate::cli::output::{note, say};
use crate::servo::calibration::CalibrationFile;
use crate::servo::driver::{ServoSpec, Unusable, check_ports, verify};
use crate::servo::scan::{self, Presence};
use crate::text::advice::{CALIBRATE, JOG};

/// It only reads the servos. The file is changed only if every servo then passes with it.
pub fn record(files: &Files, devices: &Devices) -> Result<()> {
    let (robot, path) = (files.robot()?, files.calibration_path.display());
    ensure!(
        !devices.is_sim(),
        "simulated servos cannot vouch for {path}\n  Name the real robot's bus with --device."
    );
    ensure!(
        !robot.calibration().is_sample,
        "{path} is a sample, so it is not right for this robot\n  Run: {CALIBRATE}"
    );
    let mut file =
        CalibrationFile::new(files.calibration_path.clone(), robot.calibration().clone());
    let (motors, mut buses) = (ServoSpec::by_bus(&robot), devices.open(&robot)?);
    check_ports(&mut buses, &motors)?;
    let mut found = Vec::new();
    for (bus, motors) in buses.iter_mut().zip(&motors) {
        found.push(scan::examine(bus, &Vec::from_iter(motors.iter().map(|motor| motor.id)))?);
    }

    let (mut recorded, mut problems) = (Vec::new(), Vec::new());
    let on_bus = |(motors, found)| std::iter::repeat(found).zip(motors);
    for (found, mut motor) in motors.into_iter().zip(&found).flat_map(on_bus) {
        let (presence, label) = (&found[&motor.id], motor.label());
        if let (Presence::Found(identity, _), None) = (presence, motor.offset)
            && let Some(offset) = identity.offset
        {
            motor.offset = Some(offset);
            file.set_offset(&motor.name.to_lowercase(), motor.offset)?;
            recorded.push(format!("{label} has a homing offset of {}", offset.in_words()));
        }
        match verify(&motor, presence) {
            Ok(_) => {}
            Err(Unusable::Absent) if motor.optional => {}
            Err(unusable) => problems.push(format!("{label} {unusable}.")),
        }
    }
    if !problems.is_empty() {
        bail!("{path} is left as it is\n  {}", problems.join("\n  "));
    }
    if recorded.is_empty() {
        note(format_args!("{path} lacks no offset, and is left as it is"));
        return Ok(());
    }
    file.save()?;
    recorded.iter().for_each(say);
    file.backup()
        .iter()
        .for_each(|it| note(format_args!("The old file is kept as {}", it.display())));
    note(format_args!("Recorded in {path}. To try each joint slowly, run: {JOG}"));
    Ok(())
}
