//! What a calibration has to ask for, and which answers cannot be right.

use anyhow::{Result, anyhow};

use super::CalibrationFile;
use crate::config::{Config, MotorCalibration, MotorSpec};
use crate::units::MotorValue;

/// A joint that follows an arm needs more range than this.
const LEAST_RANGE_DEGREES: f64 = 10.0;
/// A joint may stop somewhat short of its zero, but not by this much.
const FURTHEST_ZERO_DEGREES: f64 = 30.0;

pub struct MotorTask<'a> {
    pub motor: &'a MotorSpec,
    /// What need not be asked again. `None` if the motor has to be identified.
    pub known: Option<MotorCalibration>,
}

impl<'a> MotorTask<'a> {
    pub fn all(config: &'a Config) -> Vec<Self> {
        config.motors.iter().map(|motor| Self { motor, known: None }).collect()
    }

    pub fn named(config: &'a Config, names: &[String]) -> Result<Vec<Self>> {
        let mut tasks: Vec<Self> = Vec::new();
        for name in names {
            let motor = config
                .motor(name)
                .map_err(|cause| anyhow!("{}: {cause}", config.document.name()))?;
            if tasks.iter().all(|task| task.motor.name != motor.name) {
                tasks.push(Self { motor, known: None });
            }
        }
        Ok(tasks)
    }

    /// The motors that an interrupted calibration did not reach.
    pub fn unfinished(config: &'a Config, file: &CalibrationFile) -> Vec<Self> {
        let unfinished = file.unfinished();
        let missing = Self::missing(config, file);
        let mut tasks = Self::all(config);
        tasks.retain(|task| {
            unfinished.contains(&task.motor.name)
                || missing.iter().any(|m| m.motor.name == task.motor.name)
        });
        tasks
    }

    /// What the file lacks. Optional motors alone start no calibration, unless one was interrupted.
    pub fn missing(config: &'a Config, file: &CalibrationFile) -> Vec<Self> {
        let unfinished = file.unfinished();
        let calibration = file.calibration();
        let missing = config.missing_from(calibration);
        let due = |name: &String| {
            missing
                .iter()
                .any(|m| m.motor.name == *name && (m.is_needed() || unfinished.contains(name)))
        };
        // An optional motor that an interrupted calibration had skipped is not asked for again.
        let take_all = unfinished.is_empty() && config.motors.iter().any(|motor| due(&motor.name));
        let lacks = |name: &String| missing.iter().any(|missing| missing.motor.name == *name);
        let motors = config
            .motors
            .iter()
            .filter(|motor| due(&motor.name) || (take_all && lacks(&motor.name)));
        motors.map(|motor| Self { motor, known: calibration.motor(&motor.name).cloned() }).collect()
    }
}

/// Why a motor's values look wrong.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum RangeWarning {
    #[error("its two ends have the same value")]
    NoRange,
    #[error("its range is only {0:.0}°")]
    TinyRange(f64),
    #[error("its zero lies {0:.0}° outside its range")]
    ZeroOutside(f64),
}

pub fn check_range(motor: &MotorSpec, positions: &[(String, MotorValue)]) -> Option<RangeWarning> {
    let travel = motor.travel.as_ref()?;
    let at =
        |name: &String| positions.iter().find(|(known, _)| known == name).map(|&(_, value)| value);
    let (zero, min, max) = (at(&travel.zero)?, at(&travel.min)?, at(&travel.max)?);
    let degrees = |units: u16| (f64::from(units) * motor.radian_per_unit).to_degrees();
    let range = degrees(min.distance(max));
    let outside = degrees(zero.distance(zero.clamp(min.min(max), min.max(max))));
    if min == max {
        Some(RangeWarning::NoRange)
    } else if range < LEAST_RANGE_DEGREES {
        Some(RangeWarning::TinyRange(range))
    } else {
        (outside > FURTHEST_ZERO_DEGREES).then_some(RangeWarning::ZeroOutside(outside))
    }
}
