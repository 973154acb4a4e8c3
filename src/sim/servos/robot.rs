//! Simulated servos for the robot of a configuration, whether or not it has been calibrated.

use super::gravity::Gravity;
use super::{SimBus, SimClock, SimServo};
use crate::config::{Calibration, Config, MotorCalibration, MotorSpec};
use crate::robot::{Motor, Robot};
use crate::servo::Model;
use crate::units::{MotorValue, ServoId};

/// How far beyond its calibrated range a joint meets its mechanical stops, in degrees.
const BEYOND_RANGE: f64 = 4.0;

impl SimBus {
    /// The robot's servos, of the usual model for their units, limp in its rest pose.
    pub fn for_robot(robot: &Robot, clock: SimClock) -> Self {
        Self::with_models(robot, |motor| Model::usual_for(motor.radians_per_unit()), clock)
    }

    /// They carry the robot's limbs, and talk at the configured rate.
    pub fn with_models(robot: &Robot, model_of: impl Fn(&Motor) -> Model, clock: SimClock) -> Self {
        let servos = robot.indexed().map(|(index, motor)| {
            let model = model_of(motor);
            let mut servo = SimServo::new(motor.id, model, motor.value(robot.rest_pose()[index]));
            if !motor.is_held() {
                let (lowest, highest) = motor.value_range();
                let beyond = model.units_in_degrees(BEYOND_RANGE);
                let highest = highest.0.saturating_add(beyond).min(model.highest().0);
                servo.set_stops(lowest.0.saturating_sub(beyond).into()..=highest.into());
            }
            servo
        });
        let sim = Self::new(servos, clock);
        sim.world().gravity = Some(Gravity::new(robot));
        if let Some(baud) = robot.config().general.baud {
            sim.world().baud = baud;
            sim.for_each_servo(|servo| servo.baud = baud);
        }
        sim
    }
}

/// A complete calibration for a simulated robot: the known values, else the sample's, else made-up ones.
pub fn simulated_calibration(config: &Config, known: &Calibration) -> Calibration {
    let sample = Calibration::built_in();
    let mut imagined = Calibration::empty("the simulated robot");
    for motor in &config.motors {
        let own = known.motor(&motor.name);
        let sampled = sample.motor(&motor.name);
        let is_free =
            |id: &ServoId| known.motors.iter().chain(&imagined.motors).all(|other| other.id != *id);
        let spare = sampled
            .map(|sampled| sampled.id)
            .into_iter()
            .chain(ServoId::all().skip(1))
            .find(is_free);
        let Some(id) = own.map(|own| own.id).or(spare) else { continue };
        let value = |name: &String| {
            let given = own.into_iter().chain(sampled).find_map(|known| known.position(name));
            (name.clone(), given.unwrap_or_else(|| made_up(motor, name)))
        };
        let positions = motor.positions.iter().map(value).collect();
        imagined.motors.push(MotorCalibration { name: motor.name.clone(), id, positions, line: 0 });
    }
    imagined
}

/// The ends a quarter turn to each side of the servo's middle, and all else at the middle.
fn made_up(motor: &MotorSpec, position: &str) -> MotorValue {
    let model = Model::usual_for(motor.radian_per_unit);
    let (middle, quarter_turn) = (model.positions / 2, model.units_in_degrees(90.0));
    MotorValue(match &motor.travel {
        Some(travel) if travel.zero != position && travel.min == position => middle - quarter_turn,
        Some(travel) if travel.zero != position && travel.max == position => middle + quarter_turn,
        _ => middle,
    })
}
