//! A day at an exhibition, on the simulated clock: visits, each with a fault, on a lossy bus.
//!
//! The harness checks every goal. Here, each visit must end with the robot copying its visitor and
//! then going back to the start pose, so that no fault can leave it stuck.

use std::f64::consts::PI;
use std::fmt;

use anyhow::{Context, Result, ensure};
use strum::VariantArray;

use super::fault_injection::Fault;
use super::sim_harness::{FRAME, SAG, SimHarness};
use crate::control::modes::ImitateMode;
use crate::control::{Command, Controller};
use crate::robot::Robot;
use crate::servo::{Model, Series};
use crate::sim::scene::{Arm, Leg, Person, performer};
use crate::sim::servos::{SimBus, SimClock, SimServo};
use crate::skeleton::{Joint, Landmark, User, UserId, Vec3};
use crate::telemetry::{Event, Level, Phase};
use crate::units::ServoId;

/// Seconds within which the robot must be over any fault.
const RECOVERY: f64 = 12.0;
/// Seconds to reach a pose, besides half a turn at the robot's speed. An arm that is only a little
/// off waits for some of them before it swings to its other solution.
const SETTLING: f64 = 5.3;

pub struct Soak {
    sim: SimHarness,
    random: fastrand::Rng,
    /// The faults still to come before each has had its turn.
    unplayed: Vec<Fault>,
    visits: u32,
    warnings: usize,
}

impl Soak {
    /// The sample robot, with servos of the named model. X servos are in extended position mode,
    /// with two on each shoulder.
    pub fn start(model: &str, seed: u64) -> Result<Self> {
        let model: Model = model.parse().map_err(anyhow::Error::msg)?;
        let robot = Robot::sample_of(model);
        let sim = SimBus::for_robot(&robot, Some(model), SimClock::stepped());
        if model.series == Series::X {
            sim.for_each_servo(SimServo::set_up_as_lerobot);
            let shoulders = robot.limbs().iter().map(|limb| robot.motor(limb.motors[0]).id);
            shoulders
                .zip(ServoId::all().skip(100))
                .for_each(|(first, id)| sim.add_second_servo(first, id));
        }
        sim.set_faults(|faults| {
            (faults.lost_replies, faults.lost_requests) = (0.08, 0.01);
            (faults.echo, faults.stray_bytes) = (true, true);
        });
        let mut sim = SimHarness::new(&robot, sim, ImitateMode::new(&robot, true))?;
        sim.wait_until(Controller::is_running)?;
        let random = fastrand::Rng::with_seed(seed);
        Ok(Self { sim, random, unplayed: Vec::new(), visits: 0, warnings: 0 })
    }

    /// Goes on until the clock is past that many seconds.
    pub fn run_until(&mut self, seconds: f64) -> Result<()> {
        while self.sim.now() < seconds {
            if self.unplayed.is_empty() {
                self.unplayed.extend(Fault::VARIANTS);
            }
            let fault = self.unplayed.swap_remove(self.random.usize(..self.unplayed.len()));
            self.visits += 1;
            self.visit(fault).with_context(|| {
                let (visit, now, events) = (self.visits, self.sim.now(), &self.sim.events);
                format!("visit {visit}, with {fault:?}, failed at {now:.1} s after {events:?}")
            })?;
            let events = self.sim.events.drain(..);
            self.warnings += events.filter(|event| event.level() == Level::Warning).count();
        }
        Ok(())
    }

    /// Parks the robot.
    pub fn finish(&mut self) -> Result<()> {
        self.sim.controller.handle(Command::Quit)?;
        self.sim.wait_until(Controller::is_stopped)?;
        ensure!(
            self.sim.events.ends_with(&[Event::Parked]),
            "it did not park: {:?}",
            self.sim.events
        );
        Ok(())
    }

    fn visit(&mut self, fault: Fault) -> Result<()> {
        let motors = self.sim.robot.motors();
        let victim = motors[self.random.usize(..motors.len())].id;
        let [before, during] = [30.0, 15.0].map(|longest| 4.0 + longest * self.random.f64());
        let arrived = self.sim.now();
        let performing = |now| Some(performer(now - arrived));
        self.show(before, None, performing)?;
        fault.begin(&mut self.sim, victim)?;
        self.show(during, Some(fault), performing)?;
        fault.end(&mut self.sim, victim)?;
        self.show(RECOVERY, None, performing)?;

        let arms = [Arm::RAISED, Arm::HANGING];
        let still = Person { arms, ..Person::standing(0.0, 2.7) };
        let swing = PI / self.sim.robot.slowest_limits().0;
        self.show(SETTLING + swing, None, |_| Some(still.clone()))?;
        let (phase, error) = (self.sim.phase(), self.sim.error_from(&still));
        ensure!(
            phase == Phase::Following { user: UserId(self.visitor().into()) },
            "it is {phase:?}"
        );
        let pose = self.sim.pose();
        ensure!(error < 10.0, "an arm is {error:.0}° from the visitor's, in {pose:.2?}");

        let pause = 8.0 + 10.0 * self.random.f64();
        self.show(pause, None, |_| None)?;
        let away = self.sim.pose().distance(self.sim.robot.start_pose());
        ensure!(away < SAG, "it stays {:.0}° from the start pose", away.to_degrees());
        ensure!(self.sim.limp_servos() == 0, "a servo stays limp");
        let leaders = self.sim.events.iter().filter(|event| matches!(event, Event::Ready(_)));
        ensure!(leaders.count() == 1, "the robot changed its user");
        Ok(())
    }

    /// Visitors have the odd ids, and passers-by the even ones.
    fn visitor(&self) -> u32 {
        2 * self.visits - 1
    }

    fn show(
        &mut self,
        seconds: f64,
        fault: Option<Fault>,
        visitor: impl Fn(f64) -> Option<Person>,
    ) -> Result<()> {
        for _ in 0..(seconds / FRAME) as usize {
            let now = self.sim.now();
            let visitor = visitor(now).map(|person| self.sim.user(self.visitor(), &person));
            let mut users = Vec::from_iter(visitor.into_iter().chain(self.passer_by(now)));
            let wildness = if fault == Some(Fault::WildSkeletons) { 0.3 } else { 0.0 };
            users.iter_mut().for_each(|user| self.disturb(user, wildness));
            self.sim.step((fault != Some(Fault::KinectUnplugged)).then_some(users))?;
        }
        Ok(())
    }

    /// Somebody crosses the back of the room every so often.
    fn passer_by(&self, now: f64) -> Option<User> {
        const PERIOD: f64 = 17.0;
        let walked = now % PERIOD;
        let legs = Leg::walking(walked, 1.0);
        let person = Person { turn: 1.5, legs, ..Person::standing(walked - 2.0, 3.7) };
        (walked < 4.0).then(|| self.sim.user(2 + 2 * (now / PERIOD) as u32, &person))
    }

    /// Adds a tracker's noise, and makes nonsense of that share of the joints.
    fn disturb(&mut self, user: &mut User, wildness: f64) {
        for joint in Joint::ALL {
            let Landmark { position, confidence } = &mut user.skeleton[joint];
            let scatter = Vec3::from_fn(|_, _| self.random.f64() - 0.5);
            *position += scatter * 0.015;
            match (self.random.f64() < wildness).then(|| self.random.u8(..4)) {
                None => {}
                Some(0) => *position += scatter * 2.0,
                Some(1) => *position = Vec3::zeros(),
                Some(2) => position.x = f64::NAN,
                Some(_) => *confidence = 0.0,
            }
        }
    }
}

impl fmt::Display for Soak {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (hours, goals) = (self.sim.now() / 3600.0, self.sim.goals_checked);
        let Self { visits, warnings, .. } = self;
        write!(out, "{hours:.1} h: {visits} visits, {warnings} warnings, {goals} goals checked")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::fixtures::each_series;

    #[test]
    fn half_an_hour_with_every_fault_leaves_nothing_stuck() {
        for model in each_series() {
            let mut soak = Soak::start(model.name, 1).unwrap();
            soak.run_until(1800.0).unwrap();
            soak.finish().unwrap();
            assert!(soak.visits as usize >= Fault::VARIANTS.len() && soak.warnings >= 12, "{soak}");
        }
    }

    #[test]
    #[ignore = "takes minutes; benches/soak.rs also watches the memory"]
    fn eight_hours_leave_nothing_stuck() {
        for model in each_series() {
            let mut soak = Soak::start(model.name, 2011).unwrap();
            soak.run_until(8.0 * 3600.0).unwrap();
            soak.finish().unwrap();
            println!("{soak}");
        }
    }
}
