//! The robot's servos as one object: checked before they move, given safe goals, and watched.
//!
//! Call [`Driver::connect`] and [`Driver::torque_on`], which wait for replies. Then, for each frame,
//! take each joint's [`Driver::feedback`] and call [`Driver::send`]; and call [`Driver::poll`] when
//! [`Driver::poll_again_in`] says. These cannot fail and do not wait: faults become events. Time is
//! the transport's, so a simulated bus brings simulated time.

mod event;
mod health;
mod power;
mod recovery;
mod schedule;
mod servo;
#[cfg(test)]
mod tests;
mod tracking;
mod verify;
mod watch;

use std::ops::RangeInclusive;
use std::time::Duration;

use anyhow::{Result, bail};

pub use event::{Event, MotorNews};
pub use health::ailments;
pub use servo::Feedback;
pub use tracking::SAG;
pub use verify::{Fit, Misplacement, MotorSpec, Unfit, usable, verify};

use super::scan::{self, Presence};
use super::{Bus, BusError, BusStats, Reading};
use crate::robot::Robot;
use crate::servo::Target;
use crate::units::{MotorValue, ServoId};
use schedule::Gap;
use servo::{Servo, State};
use watch::Watch;

/// A reply this much slower than the wire points to an adapter's latency timer.
const SLOW_ADAPTER: Duration = Duration::from_millis(8);
/// With more than this still to cross the wire, a newer goal may yet replace the one in hand.
const SHORT_BACKLOG: Duration = Duration::from_millis(2);
/// How often to look for a reply that is due.
const POLL_PERIOD: Duration = Duration::from_micros(700);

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
    gap: Gap,
    /// The goals of one write. It is kept so that the control path allocates nothing.
    outbox: Vec<Target>,
}

/// What a joint is doing, as far as that bears on turning torque off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    Following,
    /// Its turn to be read has yet to come.
    Unread,
    /// Behind its goals, silent for a moment, or being restarted. That ends soon, one way or another.
    Unsettled,
    Stalled,
    Limp,
    Unreachable,
}

impl Driver {
    /// [`Self::connect`] for a whole robot.
    pub fn for_robot(bus: Bus, robot: &Robot) -> Result<Self> {
        Self::connect(bus, &Vec::from_iter(robot.motors().iter().map(MotorSpec::from)))
    }

    /// Checks every motor's servo, and writes to none. The error lists all that are unfit.
    pub fn connect(mut bus: Bus, motors: &[MotorSpec]) -> Result<Self> {
        let ids: Vec<_> = motors.iter().map(|motor| motor.id).collect();
        let found = scan::examine(&mut bus, &ids)?;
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
                    log::debug!(
                        "{} is an {}: {:?}",
                        servo.label(),
                        servo.fit.model.name,
                        servo.fit
                    );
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
        log::debug!("the link to {device}: {:?}", bus.stats());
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
            gap: Gap::default(),
            outbox: Vec::new(),
        })
    }

    /// What to allow for in a motor's next goal. `None` for a motor that is left out.
    pub fn feedback(&mut self, id: ServoId) -> Option<Feedback> {
        let servo = self.servos.iter_mut().find(|servo| servo.id == id)?;
        if self.watch.in_outage() {
            return Some(Feedback::Detached { position: servo.fit.reading.position });
        }
        Some(servo.feedback(self.watch.doubts(servo)))
    }

    /// Sends a frame's goals in one sync write. Those of absent, limp or faulty motors are dropped.
    pub fn send(&mut self, goals: impl IntoIterator<Item = Goal>) {
        if !self.is_online() {
            return;
        }
        for goal in goals {
            if let Some(servo) = self.servos.iter_mut().find(|servo| servo.id == goal.id) {
                servo.aim(goal.value, goal.speed);
            }
        }
        self.while_plugged_in(Self::flush);
    }

    /// Takes in what the servos have said, goes on with any recovery, and asks the next of them.
    pub fn poll(&mut self) {
        self.while_plugged_in(|driver| {
            driver.collect(Duration::ZERO)?;
            driver.flush()?;
            if driver.has_unsent() { Ok(()) } else { driver.ask_next() }
        });
    }

    /// `None` if there is nothing to do before the next frame.
    pub fn poll_again_in(&self) -> Option<Duration> {
        (self.watch.is_reading() || self.has_unsent()).then(|| self.bus.backlog().max(POLL_PERIOD))
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    fn has_unsent(&self) -> bool {
        self.servos.iter().any(|servo| servo.unsent.is_some())
    }

    fn flush(&mut self) -> Result<(), BusError> {
        // Between frames the wire is long free. Only a goal hard on the heels of the last finds a
        // reply on it, and is left to a later poll.
        if self.bus.is_reply_pending() {
            self.collect(Duration::ZERO)?;
        }
        if !self.has_unsent() || self.bus.is_reply_pending() || self.bus.backlog() > SHORT_BACKLOG {
            return Ok(());
        }
        let now = self.bus.now();
        self.outbox.clear();
        self.outbox.extend(self.servos.iter_mut().filter_map(|it| it.take_goal(now)));
        self.bus.write_goals(&self.outbox)?;
        self.gap.begin(now);
        Ok(())
    }

    /// Starts to give torque back to the servos that have shut down, and their whole range to
    /// those that have stalled. Returns how many there are.
    pub fn rearm(&mut self) -> usize {
        let mut count = 0;
        for servo in &mut self.servos {
            if servo.state == State::Tripped {
                servo.enter(State::Waking { rearm: true });
                count += 1;
            } else if servo.free() {
                self.events.push(servo.event(MotorNews::Retrying));
                count += 1;
            }
        }
        count
    }

    /// Gives the stalled joints their whole range again, with no event.
    pub fn retry_stalled(&mut self) {
        for servo in &mut self.servos {
            servo.free();
        }
    }

    /// Whether heat or its supply calls for a motor to be kept in the rest pose.
    pub fn must_rest(&self, id: ServoId) -> bool {
        self.servo(id).is_some_and(|servo| servo.health.must_rest())
    }

    /// Call it when such a motor is at rest. If it is beyond its rating, it goes limp.
    pub fn relieve(&mut self, id: ServoId) {
        let servo = self.servos.iter_mut().find(|servo| servo.id == id);
        if let Some(servo) = servo.filter(|it| it.is_holding() && it.health.must_be_limp()) {
            // Its next reading, which shows torque, brings the write.
            servo.enter(State::Resting { rearm: false });
        }
    }

    /// False from [`Event::Unplugged`] or [`Event::Silent`] until [`Event::Reconnected`].
    pub fn is_online(&self) -> bool {
        !self.watch.in_outage()
    }

    /// The latest reading. `None` for a motor left out.
    pub fn reading(&self, id: ServoId) -> Option<Reading> {
        Some(self.servo(id)?.fit.reading)
    }

    pub fn position(&self, id: ServoId) -> Option<MotorValue> {
        Some(self.reading(id)?.position)
    }

    /// The goals that a motor can be given: its calibrated range within the servo's own limits.
    pub fn range(&self, id: ServoId) -> Option<RangeInclusive<MotorValue>> {
        Some(self.servo(id)?.fit.range.clone())
    }

    /// The part of [`Self::range`] that is not beyond a place where the joint has stalled.
    pub fn free_range(&self, id: ServoId) -> Option<RangeInclusive<MotorValue>> {
        Some(self.servo(id)?.free_range.clone())
    }

    /// Only readings that were asked for `since` that time of [`Self::now`] count.
    pub fn condition(&self, id: ServoId, since: Duration) -> Option<Condition> {
        let servo = self.servo(id)?;
        Some(match servo.state {
            State::Lost | State::Replaced => Condition::Unreachable,
            state if state.is_recovering() || self.watch.doubts(servo) => Condition::Unsettled,
            _ if servo.read_at < since => Condition::Unread,
            State::Holding if servo.must_restart => Condition::Unsettled,
            State::Holding if servo.has_stalled => Condition::Stalled,
            State::Holding if servo.tracking.is_lagging() => Condition::Unsettled,
            State::Holding => Condition::Following,
            _ => Condition::Limp,
        })
    }

    pub fn now(&self) -> Duration {
        self.bus.now()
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
