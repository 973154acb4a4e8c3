//! `calibrate --record-offsets`: adds the servos' homing offsets to a calibration that is right.

use anyhow::{Result, anyhow, ensure};

use crate::cli::bus::Devices;
use crate::cli::files::Files;
use crate::cli::output::{note, say};
use crate::servo::Identity;
use crate::servo::calibration::CalibrationFile;
use crate::servo::driver::{Finding, ServoSpec, check_ports, find_servos, fit_servos};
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
    let mut recorded = Vec::new();
    for (bus, mut motors) in buses.iter_mut().zip(motors) {
        let found = find_servos(bus, &motors)?;
        for ServoSpec { name, id, offset, .. } in &mut motors {
            if let (Ok((Identity { offset: Some(now), .. }, _)), None) = (&found[id], *offset) {
                *offset = Some(*now);
                file.set_offset(&name.to_lowercase(), *offset)?;
                recorded
                    .push(format!("{name} (id {id}) has a homing offset of {}", now.in_words()));
            }
        }
        fit_servos(&Finding::all(&motors, &found, None))
            .map_err(|problems| anyhow!("{path} is left as it is{problems}"))?;
    }
    if recorded.is_empty() {
        note(format_args!("{path} lacks no offset, and is left as it is"));
        return Ok(());
    }
    file.save()?;
    recorded.iter().for_each(say);
    file.backup
        .iter()
        .for_each(|old| note(format_args!("The old file is kept as {}", old.display())));
    note(format_args!("Recorded in {path}. To try each joint slowly, run: {JOG}"));
    Ok(())
}
