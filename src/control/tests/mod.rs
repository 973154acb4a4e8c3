//! The controller and its modes, on the simulated clock.

mod capped_servos;
mod desk;
mod faults;
mod following_errors;
mod freezing;
mod gripping;
mod idle;
mod intermediate_goals;
mod looking_ahead;
mod lowering;
mod offline;
mod parking;
mod random_faults;
mod table;
mod two_buses;
mod visits;
mod wild_skeletons;

use super::modes::ImitateMode;
use super::{Command, Controller};
use crate::config::Config;
use crate::harness::fixtures::each_series;
use crate::harness::sim_harness::{FRAME, SAG, SimHarness};
use crate::robot::{JointPositions, Robot};
use crate::servo::Model;
use crate::sim::scene::{Arm, Person};
use crate::sim::servos::{Alarm, SimBus, SimClock, SimServo};
use crate::skeleton::UserId;
use crate::telemetry::{Event, Level, Phase};
use crate::text::Document;
use crate::units::{MotorValue, ServoId};

const ONE: UserId = UserId(1);
const TWO: UserId = UserId(2);
const MOTORS: usize = 16;
/// Radians a second: the slow pace, and what a servo gains on it as it swings into motion.
const GENTLE: f64 = 1.1 * 1.3;

fn person(left: Arm, right: Arm) -> Person {
    Person { arms: [left, right], ..Person::standing(0.0, 2.5) }
}

fn both(arm: Arm) -> Person {
    person(arm, arm)
}

/// The sample robot, built from servos of that model, with these lines in `[general]`.
fn sample_with(model: Model, general: &str) -> Robot {
    let robot = Robot::sample_of(model);
    let text = robot.files.config_text.replace("[general]", &format!("[general]\n{general}"));
    Robot::new(&Config::parse(Document::new("config.ini", &text)).unwrap(), robot.calibration())
        .unwrap()
}

/// An RX-28's units, in the servo's own.
fn units(servo: &SimServo, rx_28: f64) -> f64 {
    rx_28 * Model::RX_28.radian_per_unit() / servo.model.radian_per_unit()
}

impl SimHarness {
    /// The sample robot with torque just on, after `prepare` has been at its servos.
    fn powered(prepare: impl FnOnce(&SimBus)) -> Self {
        Self::powered_as(Model::RX_28, prepare)
    }

    fn powered_as(model: Model, prepare: impl FnOnce(&SimBus)) -> Self {
        let robot = Robot::sample_of(model);
        let sim = SimBus::for_robot(&robot, Some(model), SimClock::stepped());
        // A Feetech's cap would be told of.
        sim.for_each_servo(SimServo::lift_acceleration_cap);
        prepare(&sim);
        Self::new(&robot, sim, ImitateMode::new(&robot, true)).unwrap()
    }

    /// It copies user 1, whose arms hang.
    fn following() -> Self {
        Self::following_as(Model::RX_28, "")
    }

    fn following_as(model: Model, general: &str) -> Self {
        let robot = &sample_with(model, general);
        let sim = SimBus::for_robot(robot, Some(model), SimClock::stepped());
        let mut harness = Self::new(robot, sim, ImitateMode::new(robot, true)).unwrap();
        harness.wait_until(Controller::is_running).unwrap();
        harness.show(1.0, &[(1, both(Arm::RAISED))]);
        harness.show(4.0, &[(1, both(Arm::HANGING))]);
        assert_eq!(harness.phase(), Phase::Following { user: ONE });
        harness.events.clear();
        harness
    }

    /// Returns the greatest speed of any servo meanwhile, in radians a second.
    fn show(&mut self, seconds: f64, people: &[(u32, Person)]) -> f64 {
        let users = Vec::from_iter(people.iter().map(|(id, person)| self.user(*id, person)));
        self.fastest(seconds, |harness| harness.step(Some(users.clone())).unwrap())
    }

    fn show_nothing(&mut self, seconds: f64) -> f64 {
        self.fastest(seconds, |harness| harness.step(None).unwrap())
    }

    fn fastest(&mut self, seconds: f64, step: impl Fn(&mut Self)) -> f64 {
        let speed = |_| {
            let before = self.pose();
            step(self);
            // A servo that settles within its last unit is still.
            Some(self.pose().distance(&before) / FRAME).filter(|&speed| speed > 1e-4).unwrap_or(0.0)
        };
        (0..(seconds / FRAME).round() as usize).map(speed).fold(0.0, f64::max)
    }

    fn handle(&mut self, command: Command) {
        self.controller.handle(command).unwrap();
    }

    fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    fn is_at(&self, pose: &JointPositions) -> bool {
        self.pose().distance(pose) < SAG
    }

    /// Limp arms sink the last few degrees to their stops.
    fn is_at_rest(&self) -> bool {
        self.pose().distance(self.robot.rest_pose()) < 0.08
    }

    fn inject(&self, motor: &str, inject: impl FnOnce(&mut SimServo)) {
        self.servo(self.robot.motor(self.robot.find(motor).unwrap()), inject);
    }

    /// User 1 stands far from the robot's pose: it must set out gently, and get there.
    #[track_caller]
    fn assert_eases_into(&mut self, person: Person) {
        assert!(self.error_from(&person) > 45.0);
        let people = [(1, person)];
        let speed = self.show(0.3, &people);
        assert!(speed < 1.6, "it set out at {speed} rad/s");
        self.show(5.0, &people);
        let error = self.error_from(&people[0].1);
        assert!(error < 6.0, "it is {error}° off");
    }
}
