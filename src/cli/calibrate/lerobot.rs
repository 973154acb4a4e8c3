//! `calibrate --from`: takes over LeRobot's calibration. It only reads the servos.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::cli::bus::Devices;
use crate::cli::output::{note, say};
use crate::config::{Config, MotorSpec};
use crate::robot::check_calibrated;
use crate::servo::calibration::lerobot::{self, LeRobotFile, Servos, StoredSettings};
use crate::servo::calibration::{CalibrationFile, MotorTask};
use crate::servo::{Bus, Unusable, scan};
use crate::text::advice::{CALIBRATE, JOG};
use crate::units::ServoId;

pub fn read(paths: &[PathBuf]) -> Result<Vec<LeRobotFile>> {
    Ok(paths.iter().map(|path| LeRobotFile::read(path)).collect::<Result<_, _>>()?)
}

/// Saves all that LeRobot's files give, and returns what is left to ask of the arms that they are for.
pub fn import<'a>(
    sources: &[LeRobotFile],
    config: &'a Config,
    devices: &Devices,
    file: &mut CalibrationFile,
) -> Result<Vec<MotorTask<'a>>> {
    file.check_writable()?;
    let entries = sources.iter().flat_map(|source| source.entries.values());
    let ids = Vec::from_iter(BTreeSet::from_iter(entries.map(|entry| entry.id)));
    let examined = devices.open_each(&config.buses, &[]).map(|bus| examine(bus?, &ids));
    let buses: Vec<_> = examined.collect::<Result<_>>()?;
    ensure!(
        buses
            .iter()
            .flat_map(|(_, servos)| servos.values())
            .any(|it| !matches!(it, Err(Unusable::Absent))),
        "no servo answers on {devices}\n  Switch the arm on, and close any program that uses its port."
    );
    let pairs = lerobot::pair_up(config, sources, &buses)?;

    let before = sorted_lines(file);
    file.keep_backup();
    if file.calibration().is_sample {
        file.forget_sample()?;
    }
    let gaps: Vec<_> =
        pairs.iter().map(|pair| lerobot::import(config, pair, file)).collect::<Result<_>>()?;
    let mut problems = file.calibration().document.problems();
    check_calibrated(config, file.calibration(), &mut problems);
    problems.without_lines().or(())?;
    if sorted_lines(file) != before {
        file.save()?;
    }

    let missing = config.missing_from(file.calibration());
    for (pair, gap) in pairs.iter().zip(gaps) {
        let (name, id) = (&pair.motor.name, pair.entry.id);
        let lacks = missing.iter().find(|missing| missing.motor.name == *name);
        match (lacks, gap) {
            (None, _) => say(format_args!("{name} (id {id}) is LeRobot's {}", pair.name)),
            (Some(lacks), Some(gap)) => say(format_args!(
                "{name} (id {id}) {gap}, so you will be asked for: {}",
                lacks.positions.join(", ")
            )),
            (Some(_), None) => note(format_args!(
                "{name} is optional, and is left out. To add it, run: {CALIBRATE} {name}"
            )),
        }
    }
    let is_concerned = |bus| pairs.iter().any(|pair| pair.motor.bus == bus);
    let needed = missing.iter().filter(|missing| missing.is_needed());
    let (now, later): (Vec<_>, Vec<_>) =
        needed.partition(|missing| is_concerned(missing.motor.bus));
    for missing in now.iter().filter(|missing| missing.known.is_none()) {
        say(format_args!(
            "{} is not in LeRobot's file, so you will be asked for it",
            missing.motor.name
        ));
    }
    if now.is_empty() {
        file.backup
            .iter()
            .for_each(|old| note(format_args!("The old file is kept as {}", old.display())));
        note(format_args!("Calibration saved in {}", file.path.display()));
    }
    match later.first() {
        Some(other) => note(format_args!(
            "The motors on {} are still to do. Run: {CALIBRATE} --from THEIR_FILE.json",
            buses[other.motor.bus].0
        )),
        None if now.is_empty() => note(format_args!("To try each joint slowly, run: {JOG}")),
        None => {}
    }
    let task = |motor: &'a MotorSpec| {
        let missing = now.iter().find(|missing| missing.motor.name == motor.name)?;
        Some(MotorTask { motor, known: missing.known.cloned() })
    };
    Ok(config.motors.iter().filter_map(task).collect())
}

/// The bus's name, and what it has at those ids.
fn examine(mut bus: Bus, ids: &[ServoId]) -> Result<(String, Servos)> {
    let found = scan::examine(&mut bus, ids)?;
    let servos = found.into_iter().map(|(id, presence)| {
        let settings = presence.and_then(|(identity, _)| {
            let limits = bus.stored_limits(id).ok_or(Unusable::Unreadable)?;
            Ok(StoredSettings { model: identity.model, offset: identity.offset, limits })
        });
        (id, settings)
    });
    Ok((bus.transport().name(), servos.collect()))
}

/// Taking the same calibration again only changes the order of the lines.
fn sorted_lines(file: &CalibrationFile) -> BTreeSet<String> {
    file.calibration().document.text().lines().map(str::to_owned).collect()
}
