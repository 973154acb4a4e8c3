//! The robot's servos as one object: checked before they move, given safe goals, and watched.
//!
//! Call [`Driver::connect`] and [`Driver::torque_on`], which wait for replies. Then call
//! [`Driver::send`] for each frame and [`Driver::poll`] at least as often; these two cannot fail,
//! and report faults as events. Time is the transport's, so a simulated bus brings simulated time.

mod event;
mod health;
mod power;
mod servo;
#[cfg(test)]
mod tests;
mod verify;
mod watch;

use std::ops::RangeInclusive;
use std::time::Duration;

use anyhow::{Result, bail};

pub use event::{Event, MotorNews};
pub use health::ailments;
pub use verify::{Fit, MotorSpec, Unfit, usable, verify};

use crate::dynamixel::survey::{self, Presence};
use crate::dynamixel::{Bus, BusError, BusStats, Reading, torque};
use crate::robot::Robot;
use crate::servo::{MotorValue, ServoId};
use servo::{Servo, State};
use watch::Watch;

/// A reply this much slower than the wire points to an adapter's latency timer.
const SLOW_ADAPTER: Duration = Duration::from_millis(8);
/// With more than this still to cross the wire, a newer goal may yet replace the one in hand.
const SHORT_BACKLOG: Duration = Duration::from_millis(2);
/// While goals flow, a read follows each write, in the gap before the next. After this long with
/// no goals, reads go out by themselves.
const IDLE: Duration = Duration::from_millis(100);

/// Where one motor is to go. The driver clamps the value, and keeps the speed above 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    pub id: ServoId,
    pub value: MotorValue,
    /// In radians a second.
    pub speed: f64,
}

pub struct Driver {
    bus: Bus,
    servos: Vec<Servo>,
    watch: Watch,
    events: Vec<Event>,
    /// The robot is meant to have torque.
    engaged: bool,
    written_at: Duration,
    rest: Vec<(ServoId, MotorValue)>,
}

impl Driver {
    /// [`Self::connect`] for a whole robot, with its rest pose set.
    pub fn for_robot(bus: Bus, robot: &Robot) -> Result<Self> {
        let motors: Vec<_> = robot.motors().iter().map(MotorSpec::from).collect();
        let mut driver = Self::connect(bus, &motors)?;
        let rest = robot.rest_pose();
        driver.set_rest_pose(
            robot.indexed().map(|(index, motor)| (motor.id, motor.value(rest[index]))),
        );
        Ok(driver)
    }

    /// Checks every motor's servo, and writes to none. The error lists all that are unfit.
    pub fn connect(mut bus: Bus, motors: &[MotorSpec]) -> Result<Self> {
        let ids: Vec<_> = motors.iter().map(|motor| motor.id).collect();
        let found = survey::examine(&mut bus, &ids)?;
        let device = bus.transport().name();
        if !ids.is_empty() && found.values().all(|presence| *presence == Presence::Absent) {
            let sought: Vec<_> =
                motors.iter().map(|m| format!("{} (id {})", m.name, m.id)).collect();
            bail!(
                "no servo answers on {device}\n  Missing: {}.\n  {}.\n  \
                 `acroban-kinect doctor` tries every id and rate. To try without a robot, use --demo or --no-robot.",
                sought.join(", "),
                bus.transport().silence_advice()
            );
        }
        let (mut servos, mut events, mut problems) = (Vec::new(), Vec::new(), Vec::new());
        for motor in motors {
            let (name, id) = (motor.name.clone(), motor.id);
            match verify(motor, &found[&id]) {
                Ok(fit) => {
                    let servo = Servo::new(name, id, fit);
                    if servo.fit.range != motor.range {
                        events.push(servo.event(MotorNews::Narrowed(servo.fit.range.clone())));
                    }
                    servos.push(servo);
                }
                Err(Unfit::Absent) if motor.optional => {
                    events.push(Event::Motor { name, id, news: MotorNews::Skipped });
                }
                Err(unfit) => problems.push(format!("{name} (id {id}) {unfit}.")),
            }
        }
        if !problems.is_empty() {
            bail!(
                "the robot on {device} cannot be driven; nothing has moved\n  {}\n  \
                 `acroban-kinect doctor` examines every servo.",
                problems.join("\n  ")
            );
        }
        events.extend(slow_adapter(&bus));
        // A search asks ids that no servo has, and their silence is no loss.
        bus.reset_counts();
        let watch = Watch::starting_at(bus.now());
        Ok(Self {
            bus,
            servos,
            watch,
            events,
            engaged: false,
            written_at: Duration::ZERO,
            rest: Vec::new(),
        })
    }

    /// Sends a frame's goals in one sync write. Those of absent, limp or faulty motors are dropped.
    pub fn send(&mut self, goals: impl IntoIterator<Item = Goal>) {
        if !self.is_online() {
            return;
        }
        let now = self.bus.now();
        for goal in goals {
            if let Some(servo) = self.servos.iter_mut().find(|servo| servo.id == goal.id) {
                servo.aim(goal.value, goal.speed, now, self.watch.doubts(servo));
            }
        }
        self.while_plugged_in(Self::flush);
    }

    /// Takes in what the servos have said, goes on with any recovery, and returns the news.
    pub fn poll(&mut self) -> Vec<Event> {
        self.while_plugged_in(|driver| {
            driver.flush()?;
            driver.collect(Duration::ZERO)?;
            if driver.bus.now() >= driver.written_at + IDLE {
                driver.ask_next()?;
            }
            Ok(())
        });
        std::mem::take(&mut self.events)
    }

    fn flush(&mut self) -> Result<(), BusError> {
        let backlog = self.bus.backlog();
        if backlog > SHORT_BACKLOG || self.servos.iter().all(|servo| servo.unsent.is_none()) {
            return Ok(());
        }
        // Between frames the wire is long free. Only a goal hard on the heels of the last finds a
        // reply on it, and talking over that would destroy both.
        self.collect(backlog)?;
        let targets =
            self.servos.iter_mut().filter_map(|s| s.unsent.take().filter(|_| s.is_holding()));
        torque::send(&mut self.bus, targets)?;
        self.written_at = self.bus.now();
        self.ask_next()
    }

    /// Starts to give torque back to the servos that have shut down, and counts them.
    pub fn rearm(&mut self) -> usize {
        let tripped = self.servos.iter_mut().filter(|servo| servo.state == State::Tripped);
        tripped.map(|servo| servo.state = State::Waking { last: None, rearm: true }).count()
    }

    /// False from [`Event::Unplugged`] or [`Event::Silent`] until [`Event::Reconnected`].
    pub fn is_online(&self) -> bool {
        !self.watch.in_outage()
    }

    /// The latest reading. Servos are read in turn, one a frame. `None` for a motor left out.
    pub fn reading(&self, id: ServoId) -> Option<Reading> {
        Some(self.servo(id)?.fit.reading)
    }

    /// The latest measured position: fresh after torque-on and, for the servos concerned, after an
    /// event that calls for easing.
    pub fn position(&self, id: ServoId) -> Option<MotorValue> {
        Some(self.reading(id)?.position)
    }

    /// The goals that a motor can be given: its calibrated range within the servo's own limits.
    pub fn range(&self, id: ServoId) -> Option<RangeInclusive<MotorValue>> {
        Some(self.servo(id)?.fit.range.clone())
    }

    /// Whether a motor has torque and takes goals.
    pub fn is_holding(&self, id: ServoId) -> bool {
        self.servo(id).is_some_and(Servo::is_holding)
    }

    pub fn stats(&self) -> BusStats {
        self.bus.stats()
    }

    fn servo(&self, id: ServoId) -> Option<&Servo> {
        self.servos.iter().find(|servo| servo.id == id)
    }
}

/// The warning about the adapter's latency, if the replies so far call for one.
pub fn slow_adapter(bus: &Bus) -> Option<Event> {
    let latency = bus.stats().latency.filter(|&latency| latency > SLOW_ADAPTER)?;
    Some(Event::SlowAdapter { latency, fix: bus.transport().latency_fix()? })
}
