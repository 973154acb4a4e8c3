//! The demonstration on the simulated clock, and its threads on the real one.

mod faults;
mod idle;
mod parking;
mod threads;
mod visits;

use super::Demonstration;
use super::control::Control;
use super::rig::{FRAME, Rig};
use crate::history::{Command, Event, Phase};
use crate::robot::{Pose, Robot};
use crate::sim::scene::{Arm, Person};
use crate::sim::servos::{Clock, SimBus};
use crate::skeleton::UserId;

const ONE: UserId = UserId(1);
const TWO: UserId = UserId(2);
const MOTORS: usize = 16;
/// Radians a second: the slow pace, and a unit's rounding.
const GENTLE: f64 = 1.1 + 0.16;

fn person(left: Arm, right: Arm) -> Person {
    Person { arms: [left, right], ..Person::standing(0.0, 2.5) }
}

fn both(arm: Arm) -> Person {
    person(arm, arm)
}

impl Rig {
    /// The sample robot with torque just on, after `prepare` has been at its servos.
    fn powered(prepare: impl FnOnce(&SimBus)) -> Rig {
        let robot = Robot::sample();
        let sim = SimBus::for_robot(&robot, Clock::stepped());
        prepare(&sim);
        Rig::new(&robot, sim, Demonstration::new(&robot, true)).unwrap()
    }

    /// It copies user 1, whose arms hang.
    fn following() -> Rig {
        let mut rig = Rig::powered(|_| {});
        rig.wait_until(Control::is_running).unwrap();
        rig.show(1.0, &[(1, both(Arm::RAISED))]);
        rig.show(4.0, &[(1, both(Arm::HANGING))]);
        assert_eq!(rig.phase(), Phase::Following { user: ONE });
        rig.told.clear();
        rig
    }

    /// Returns the greatest speed of any servo meanwhile, in radians a second.
    fn show(&mut self, seconds: f64, people: &[(u32, Person)]) -> f64 {
        let users = Vec::from_iter(people.iter().map(|(id, person)| self.user(*id, person)));
        self.fastest(seconds, |rig| rig.step(Some(users.clone())).unwrap())
    }

    fn show_nothing(&mut self, seconds: f64) -> f64 {
        self.fastest(seconds, |rig| rig.step(None).unwrap())
    }

    fn fastest(&mut self, seconds: f64, step: impl Fn(&mut Rig)) -> f64 {
        let speed = |_| {
            let before = self.pose();
            step(self);
            self.pose().distance(&before) / FRAME
        };
        (0..(seconds / FRAME).round() as usize).map(speed).fold(0.0, f64::max)
    }

    fn obey(&mut self, command: Command) {
        self.control.obey(command).unwrap();
    }

    fn take_told(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.told)
    }

    fn is_at(&self, pose: &Pose) -> bool {
        self.pose().distance(pose) < 0.02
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
