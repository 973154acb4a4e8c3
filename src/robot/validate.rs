//! Checks that need both files.

use super::motor::{self, Motor};
use crate::config::{Calibration, Config, Missing, MotorCalibration, MotorSpec, OffsetLine};
use crate::text::advice::CALIBRATE;
use crate::text::{Problems, did_you_mean, quoted};

/// Whether the calibration gives everything that the configuration needs, in values a servo has.
pub(super) fn calibration(
    config: &Config,
    calibration: &Calibration,
    motors: &[Motor],
) -> Result<(), Problems> {
    let mut problems = calibration.document.problems();
    for missing in config.missing_from(calibration).iter().filter(|missing| missing.is_needed()) {
        report_missing(config, missing, &mut problems);
    }
    config.check_ids(calibration, &mut problems);
    check(config, calibration, motors, &mut problems);
    problems.or(())
}

/// The mistakes in what a calibration has, whatever it lacks.
pub fn check_calibrated(config: &Config, calibration: &Calibration, problems: &mut Problems) {
    check(config, calibration, &Motor::all(config, calibration), problems);
}

fn check(config: &Config, calibration: &Calibration, motors: &[Motor], problems: &mut Problems) {
    for known in &calibration.motors {
        match config.motor(&known.name) {
            Ok(spec) => check_values(motors, spec, known, problems),
            Err(_) => check_stray(config, calibration, known, problems),
        }
    }
    calibration.offsets.iter().for_each(|it| check_offset(config, calibration, it, problems));
}

/// An offset may outlast its motor's line, which calibration turns into a comment when it skips the
/// motor. A name that neither file has anywhere else is mistyped.
fn check_offset(config: &Config, all: &Calibration, offset: &OffsetLine, problems: &mut Problems) {
    let OffsetLine { motor, line, .. } = offset;
    let names_it =
        |text: &str| text.to_lowercase().split([' ', '\t', '#', ';']).any(|it| it == motor);
    let is_named = || all.document.lines().any(|(other, text)| other != *line && names_it(text));
    if !problems.is_full()
        && all.motor(motor).is_none()
        && config.motor(motor).is_err()
        && !is_named()
    {
        let hint = did_you_mean(motor, all.motors.iter().map(|it| it.name.as_str()));
        let advice = "Correct the name, or remove the line";
        problems
            .add(*line, format!("OFFSET: there is no motor {}{hint}\n  {advice}", quoted(motor)));
    }
}

fn report_missing(config: &Config, missing: &Missing, problems: &mut Problems) {
    let MotorSpec { name, line, .. } = missing.motor;
    let file = config.document.name();
    let advice = format!("{file}:{line} asks for it. Add it, or run: {CALIBRATE} {name}");
    let Some(known) = missing.known else {
        return problems.add(None, format!("no line for motor {name}\n  {advice}"));
    };
    for position in &missing.positions {
        problems
            .add(known.line, format!("{name} has no position {}\n  {advice}", quoted(position)));
    }
}

fn check_values(
    motors: &[Motor],
    spec: &MotorSpec,
    known: &MotorCalibration,
    problems: &mut Problems,
) {
    let (name, highest) = (&spec.name, spec.highest_value());
    let advice = format!("Correct it, or run: {CALIBRATE} {name}");
    for (position, value) in known.positions.iter().filter(|(_, value)| *value > highest) {
        let cause = format!("{position}:{value} is beyond the servo's range of 0 to {highest}");
        problems.add(known.line, format!("{name}: {cause}\n  {advice}"));
    }
    if let Some(travel) = &spec.travel
        && let Some(value) = known.position(&travel.min)
        && known.position(&travel.max) == Some(value)
    {
        let cause = format!("its ends, {} and {}, are both {value}", travel.min, travel.max);
        problems.add(known.line, format!("{name} has no range: {cause}\n  {advice}"));
    }
    let is_complete = spec.positions.iter().all(|position| known.position(position).is_some());
    if is_complete && motor::find(motors, name).is_none() {
        let cause = "has no range: its ends are both beyond one limit of the URDF";
        problems.add(known.line, format!("{name} {cause}\n  {advice}"));
    }
}

/// A motor that the configuration does not use is harmless, unless it is a misspelling of one that
/// it does use: an optional motor would then silently stay limp.
fn check_stray(
    config: &Config,
    all: &Calibration,
    stray: &MotorCalibration,
    problems: &mut Problems,
) {
    let absent = config.motors.iter().filter(|spec| all.motor(&spec.name).is_none());
    let names = absent.map(|spec| spec.name.as_str());
    let alike: Vec<&str> =
        names.filter(|name| strsim::osa_distance(name, &stray.name) <= 2).collect();
    if !alike.is_empty() {
        let (file, hint) = (config.document.name(), did_you_mean(&stray.name, alike));
        problems.add(stray.line, format!("{file} has no motor {}{hint}", quoted(&stray.name)));
    }
}
