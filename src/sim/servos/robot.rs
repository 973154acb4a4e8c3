//! Simulated servos for the robot of a configuration, whether or not it has been calibrated.

use super::gravity::Gravity;
use super::{SimBus, SimClock, SimServo};
use crate::config::{Calibration, Config, General, MotorCalibration, MotorSpec};
use crate::robot::{Robot, nominal_calibration};
use crate::servo::Model;
use crate::text::{Document, Problems};
use crate::units::{MotorValue, ServoId};

/// How far beyond its calibrated range a joint meets its mechanical stops, in degrees.
const BEYOND_RANGE: f64 = 4.0;

impl SimBus {
    /// Every bus of the robot, in real time.
    pub fn all_for(robot: &Robot, model: Option<Model>) -> Vec<Self> {
        (0..robot.buses.len())
            .map(|bus| Self::for_bus(robot, bus, model, SimClock::real()))
            .collect()
    }

    /// The servos of one of the robot's buses, limp in its rest pose, of that model or the usual one
    /// for their units. They carry the robot's limbs, and talk at the configured rate.
    pub fn for_bus(robot: &Robot, bus: usize, model: Option<Model>, clock: SimClock) -> Self {
        let motors = || robot.indexed().filter(|(_, motor)| motor.bus == bus);
        let servos = motors().map(|(index, motor)| {
            let model = model.unwrap_or_else(|| {
                usual_model(&robot.general, motor.radians_per_unit(), motor.value_range().1)
            });
            let mut servo = SimServo::new(motor.id, model, motor.value(robot.rest_pose()[index]));
            servo.set_offset(motor.offset().unwrap_or_default());
            servo.is_gripper = robot.is_gripper(index);
            if !motor.is_held() {
                let (lowest, highest) = motor.value_range();
                let beyond = model.units_in_degrees(BEYOND_RANGE);
                let highest = highest.0.saturating_add(beyond).min(model.highest().0);
                let travel = lowest.0.saturating_sub(beyond).into()..=highest.into();
                servo.shaft.stops = servo.in_radians(travel);
            }
            servo
        });
        let sim = Self::new(servos, clock);
        sim.bus_model().gravity =
            Some(Gravity::new(robot, motors().map(|(index, _)| index).collect()));
        let spec = &robot.buses[bus];
        if !spec.is_general() {
            sim.bus_model().name = format!("the simulated {}", spec.section());
        }
        if let Some(baud) = spec.baud {
            sim.bus_model().baud = baud;
            sim.for_each_servo(|servo| servo.baud = baud);
        }
        sim
    }

    /// Every servo as LeRobot leaves it, and a gripper's as it leaves that.
    pub fn set_up_as_lerobot(&self) {
        self.for_each_servo(|servo| match servo.is_gripper {
            true => servo.set_up_as_lerobot_gripper(),
            false => servo.set_up_as_lerobot(),
        });
    }

    /// Takes the limbs' weight off the servos.
    pub fn support_limbs(&self) {
        self.bus_model().gravity = None;
        self.for_each_servo(|servo| servo.shaft.load = 0.0);
    }
}

/// A geared motor's unit says nothing of its servo, so that is taken to be like the others.
fn usual_model(general: &General, radian_per_unit: f64, highest: MotorValue) -> Model {
    let is_mx = match Model::is_any_models_unit(radian_per_unit) {
        true => Model::MX_28.has_unit(radian_per_unit),
        false => highest > Model::RX_28.highest() || Model::MX_28.has_unit(general.radian_per_unit),
    };
    if is_mx { Model::MX_28 } else { Model::RX_28 }
}

/// The sample robot as it would be with servos of that model: its files, in the model's units.
pub fn sample_for(
    model: Model,
    config: &Config,
    sample: &Calibration,
) -> Result<(Config, Calibration), Problems> {
    let unit = |line: &str| match line.trim_start().to_lowercase().starts_with("radianperunit") {
        true => format!("radianPerUnit = {}deg / {}\n", model.degrees, model.positions),
        false => format!("{line}\n"),
    };
    let text: String = config.document.text().lines().map(unit).collect();
    let converted = Config::parse(Document::new(config.document.name(), &text))?;
    let scale = Model::RX_28.radian_per_unit() / converted.general.radian_per_unit;
    let line = |motor: &MotorCalibration| {
        let values = motor
            .positions
            .iter()
            .map(|(name, value)| format!(" {name}:{:.0}", f64::from(value.0) * scale));
        format!("{} {}{}\n", motor.name, motor.id, String::from_iter(values))
    };
    let lines = String::from_iter(sample.motors.iter().map(line));
    let text = format!("# SAMPLE: in the units of an {}\n{lines}", model.name);
    Ok((converted, Calibration::parse(Document::new(sample.document.name(), &text))?))
}

/// A complete calibration for a simulated robot: the known values, else the sample's, else made-up ones.
pub fn simulated_calibration(config: &Config, known: &Calibration) -> Calibration {
    let sample = nominal_calibration(config).unwrap_or_else(Calibration::built_in);
    let mut simulated = Calibration::empty("the simulated robot");
    for motor in &config.motors {
        let own = known.motor(&motor.name);
        let sampled = sample.motor(&motor.name);
        let is_free = |id: &ServoId| {
            let mut taken = known.motors.iter().chain(&simulated.motors);
            !taken.any(|other| other.id == *id && config.bus_of(&other.name) == Some(motor.bus))
        };
        let spare = sampled
            .map(|sampled| sampled.id)
            .into_iter()
            .chain(ServoId::all().skip(1))
            .find(is_free);
        let Some(id) = own.map(|own| own.id).or(spare) else { continue };
        let value = |name: &String| {
            let given = own.into_iter().chain(sampled).find_map(|known| known.position(name));
            (name.clone(), given.unwrap_or_else(|| made_up(config, motor, name)))
        };
        let positions = motor.positions.iter().map(value).collect();
        let name = motor.name.clone();
        simulated.motors.push(MotorCalibration {
            name,
            id,
            positions,
            offset: None,
            model: None,
            line: 0,
        });
    }
    simulated
}

/// The ends a quarter turn to each side of the servo's middle, and all else at the middle.
fn made_up(config: &Config, motor: &MotorSpec, position: &str) -> MotorValue {
    let model = usual_model(&config.general, motor.radian_per_unit, MotorValue(0));
    let (middle, quarter_turn) = (model.positions / 2, model.units_in_degrees(90.0));
    MotorValue(match &motor.travel {
        Some(travel) if travel.zero != position && travel.min == position => middle - quarter_turn,
        Some(travel) if travel.zero != position && travel.max == position => middle + quarter_turn,
        _ => middle,
    })
}
