//! What a calibration has to ask for, and which answers cannot be right.

use anyhow::{Result, anyhow};

use super::{CalibrationFile, limits};
use crate::config::{Config, Missing, MotorCalibration, MotorSpec};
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
        let mut names = file.unfinished();
        names.extend(Self::missing(config, file).iter().map(|task| task.motor.name.clone()));
        Self::all(config).into_iter().filter(|task| names.contains(&task.motor.name)).collect()
    }

    /// What the file lacks. Optional motors alone start no calibration, unless one was interrupted.
    pub fn missing(config: &'a Config, file: &CalibrationFile) -> Vec<Self> {
        let (unfinished, missing) = (file.unfinished(), config.missing_from(file.calibration()));
        let is_due = |lack: &Missing| lack.is_needed() || unfinished.contains(&lack.motor.name);
        // An optional motor that an interrupted calibration had skipped is not asked for again.
        let take_all = unfinished.is_empty() && missing.iter().any(is_due);
        let task = |motor: &'a MotorSpec| {
            let lack = missing.iter().find(|lack| lack.motor.name == motor.name)?;
            (take_all || is_due(lack)).then(|| Self { motor, known: lack.known.cloned() })
        };
        config.motors.iter().filter_map(task).collect()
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
    #[error("both its ends are beyond one limit of the URDF")]
    BeyondLimits,
    #[error("its two ends seem to be swapped, which would make it move the wrong way")]
    Swapped,
    #[error("its zero seems to be {0:.0}° from where the URDF has it")]
    ZeroOff(f64),
    #[error("its range is {measured:.0}°, and the URDF's is only {expected:.0}°")]
    FarWider { measured: f64, expected: f64 },
    /// No mistake: many a URDF has placeholders for limits.
    #[error(
        "it will use {measured:.0}° of the URDF's {expected:.0}°, which is right if it goes no further"
    )]
    Narrower { measured: f64, expected: f64 },
}

impl RangeWarning {
    /// The next step, for a warning that the person may overrule.
    pub fn advice(self) -> Option<&'static str> {
        Some(match self {
            Self::NoRange | Self::BeyondLimits | Self::Narrower { .. } => return None,
            Self::TinyRange(_) => "Say no, and take the joint all the way to each end.",
            Self::ZeroOutside(_) | Self::ZeroOff(_) => {
                "Say no, and put the joint's zero just as it is described. If it was so, say yes: the URDF's limits are not this robot's."
            }
            Self::Swapped => {
                "Say no, and mind which way each end is asked for: left and right are the robot's own."
            }
            Self::FarWider { .. } => {
                "If the joint did turn that far, say yes: it will keep to the URDF's limits. If not, press Ctrl-C, \
                 and check that this is its servo, and that radianPerUnit in config.ini allows for its unit and any gear."
            }
        })
    }
}

pub fn check_range(motor: &MotorSpec, positions: &[(String, MotorValue)]) -> Option<RangeWarning> {
    let travel = motor.travel.as_ref()?;
    let at =
        |name: &String| positions.iter().find(|(known, _)| known == name).map(|&(_, value)| value);
    let (zero, min, max) = (at(&travel.zero)?, at(&travel.min)?, at(&travel.max)?);
    let degrees = |units: u16| (f64::from(units) * motor.radian_per_unit).to_degrees();
    let range = degrees(min.distance(max));
    let outside = degrees(zero.distance(zero.clamp(min.min(max), min.max(max))));
    let sign = if max < min { -1.0 } else { 1.0 };
    let from_zero = |end: MotorValue| sign * (degrees(end.0) - degrees(zero.0));
    let ends = [min, max].map(from_zero);
    let urdf = limits::from_zero(motor);
    let half_span = urdf.map_or(f64::INFINITY, |[lower, upper]| (upper - lower) / 2.0);
    if min == max {
        Some(RangeWarning::NoRange)
    } else if urdf.is_some_and(|[lower, upper]| ends[0] >= upper || ends[1] <= lower) {
        Some(RangeWarning::BeyondLimits)
    } else if range < LEAST_RANGE_DEGREES.min(half_span) {
        Some(RangeWarning::TinyRange(range))
    } else if outside > FURTHEST_ZERO_DEGREES {
        Some(RangeWarning::ZeroOutside(outside))
    } else {
        limits::compare(motor, ends)
    }
}
