//! With `--device sim`: a simulated robot, and the hand that moves its joints.

use anyhow::Result;

use crate::cli::output::note;
use crate::config::{Calibration, Config, MotorCalibration, MotorSpec};
use crate::robot::Robot;
use crate::servo::Model;
use crate::servo::calibration::{Prompt, asked_angle, asked_range};
use crate::sim::servos::{Gesture, SimBus, simulated_calibration};
use crate::units::MotorValue;

pub struct SimulatedHand {
    pub buses: Vec<SimBus>,
    /// The values to which it moves the joints.
    truth: Calibration,
}

impl SimulatedHand {
    pub fn new(config: &Config, known: &Calibration, model: Option<Model>) -> Result<Self> {
        note("A simulated hand moves the joints. You only have to answer.");
        let mut truth = simulated_calibration(config, known);
        for motor in truth.motors.iter_mut().filter(|new| known.motor(&new.name).is_none()) {
            config.motor(&motor.name).into_iter().for_each(|spec| do_as_asked(spec, motor));
        }
        let buses = SimBus::all_for(&Robot::new(config, &truth)?, model);
        // It supports the limbs too. A limp wrist would otherwise swing, and pass for the shaken joint.
        if config.urdf.is_some() {
            buses.iter().for_each(SimBus::support_limbs);
        }
        Ok(Self { buses, truth })
    }

    pub fn follow(&self, motor: &MotorSpec, step: Prompt) {
        let Some(truth) = self.truth.motor(&motor.name) else { return };
        let gesture = match step {
            Prompt::Identifying { .. } => Some(Gesture::SHAKE),
            Prompt::Position(name) => truth.position(name).map(Gesture::Put),
            // A long way takes a while.
            Prompt::NotSettling => return,
            _ => None,
        };
        self.buses[motor.bus].with_servo(truth.id, |servo| servo.hand = gesture);
    }
}

/// A URDF's limits may reach the servo's seam or dead zone. The angles that are asked for do not.
fn do_as_asked(spec: &MotorSpec, motor: &mut MotorCalibration) {
    let Some(range) = asked_range(spec).filter(|_| spec.travel.is_some()) else { return };
    let middle = f64::from(spec.highest_value().0) / 2.0;
    for (name, value) in &mut motor.positions {
        let angle = asked_angle(spec, name).unwrap_or(spec.zero_angle());
        *value = MotorValue((middle + (angle - range.lerp(0.5)) / spec.radian_per_unit) as u16);
    }
}
