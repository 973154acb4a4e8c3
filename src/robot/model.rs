//! The robot that the two files describe together: its description, and its settings.

use std::sync::Arc;

use super::description::Description;
use super::joint_positions::MotorIndex;
use super::load::{from_chains, from_urdf};
use super::motor::{FoundAt, Motor};
use super::validate;
use super::warnings::find_warnings;
use crate::config::{BusSpec, Calibration, Config, General, HandoverConfig};
use crate::text::Problems;

#[derive(Clone, Debug, derive_more::Deref)]
pub struct Robot {
    #[deref]
    description: Description,
    /// `[general]`: the limits of speed and acceleration, and the look-ahead.
    pub general: General,
    pub buses: Vec<BusSpec>,
    pub handover: HandoverConfig,
    pub files: Arc<RobotFiles>,
}

/// What the robot was loaded from, for messages and for recordings.
#[derive(Debug)]
pub struct RobotFiles {
    pub config_name: String,
    /// The text of `config.ini`, naming its URDF as [`Robot::URDF_COPY`].
    pub config_text: String,
    /// The text of a URDF that needs no mesh files.
    pub urdf_text: Option<String>,
    calibration: Calibration,
    /// The optional motors that are left out, since the calibration does not list them.
    pub absent_motors: Vec<String>,
    warnings: Vec<String>,
}

impl Robot {
    /// Recordings store the URDF under this name, so it never changes.
    pub const URDF_COPY: &str = "recorded-robot.urdf";

    pub fn new(config: &Config, calibration: &Calibration) -> Result<Self, Problems> {
        Self::found_at(config, calibration, |_| None)
    }

    /// The same, with each motor that stays at the place where its servo was found.
    pub fn found_at(
        config: &Config,
        calibration: &Calibration,
        found: impl Fn(&Motor) -> Option<FoundAt>,
    ) -> Result<Self, Problems> {
        let mut motors = Motor::all(config, calibration);
        let checked = validate::calibration(config, calibration, &motors);
        motors.iter_mut().for_each(|motor| motor.stay_at(found(motor)));
        let described = match &config.urdf {
            Some(given) => from_urdf::describe(config, given, motors, calibration.is_sample),
            None => from_chains::describe(config, motors),
        };
        let (description, ()) = Problems::both(described, checked)?;
        let absent = config.missing_from(calibration).into_iter();
        let files = Arc::new(RobotFiles {
            config_name: config.document.name().to_owned(),
            config_text: config.text_with_urdf_at(Self::URDF_COPY),
            urdf_text: config.urdf.as_ref().map(|given| given.urdf.standalone.clone()),
            calibration: calibration.clone(),
            absent_motors: absent.map(|missing| missing.motor.name.clone()).collect(),
            warnings: find_warnings(&description, config, calibration),
        });
        let (general, handover) = (config.general.clone(), config.handover.clone());
        Ok(Self { description, general, buses: config.buses.clone(), handover, files })
    }

    pub fn calibration(&self) -> &Calibration {
        &self.files.calibration
    }

    /// Keeps a motor to a servo that has this speed and acceleration, and trails by that time.
    pub fn limit_motor(&mut self, index: MotorIndex, speed: f64, acceleration: f64, trailing: f64) {
        let motor = &mut self.description.motors[index.0];
        motor.trailing_time = motor.trailing_time.max(trailing);
        motor.max_speed = motor.max_speed.min(speed);
        motor.max_acceleration = motor.max_acceleration.min(acceleration);
    }

    /// The speed and the acceleration that all of these motors can make, if they move at all.
    pub fn common_limits(&self, motors: impl IntoIterator<Item = MotorIndex>) -> (f64, f64) {
        let motors = motors.into_iter().map(|index| self.motor(index));
        let allowed = (self.general.max_speed, self.general.max_acceleration);
        motors.filter(|motor| motor.can_move()).fold(allowed, |(speed, acceleration), motor| {
            (speed.min(motor.max_speed), acceleration.min(motor.max_acceleration))
        })
    }

    /// [`Self::common_limits`] of every motor.
    pub fn slowest_limits(&self) -> (f64, f64) {
        self.common_limits(self.indexed().map(|(index, _)| index))
    }
}

/// What is allowed in the two files, but probably not meant.
pub fn warnings(robot: &Robot) -> &[String] {
    &robot.files.warnings
}
