//! The robot's servos as one object: checked before they move, given safe goals, and watched.
//!
//! Call [`Driver::connect`] and [`Driver::torque_on`], which wait for replies. Then, for each
//! frame, take each joint's [`Driver::feedback`] and call [`Driver::write_goals`]; and call
//! [`Driver::poll`] when [`Driver::poll_again_in`] says. These cannot fail and do not wait: faults
//! become events. Time is the transport's, so a simulated bus brings simulated time.
//!
//! Where the wire has room, [`Driver::write_intermediate_goals`] sends more goals between the reads.

mod event;
mod following_error;
mod health;
mod placement;
mod poller;
mod power;
mod recovery;
mod schedule;
mod servo;
#[cfg(test)]
mod tests;
mod verify;

use std::ops::RangeInclusive;
use std::time::Duration;

use anyhow::{Result, bail};

pub use event::{DriverEvent, MotorEvent, Shutdown};
pub use following_error::SAG;
pub use health::faults_of;
pub use placement::Misplacement;
pub use servo::Feedback;
pub use verify::{CheckedServo, ServoSpec, Unusable, conflicts, gear_ratio, usable, verify};

use super::scan::{self, Presence};
use super::{Bus, BusError, BusStats, ServoReading};
use crate::robot::Robot;
use crate::servo::{Identity, ServoGoal};
use crate::units::{MotorValue, ServoId};
use poller::Poller;
use schedule::{INTERMEDIATE_SHARE, ReadWindow};
use servo::{Servo, ServoState};

/// A reply this much slower than the wire points to an adapter's latency timer.
const SLOW_ADAPTER: Duration = Duration::from_millis(8);
/// With more than this still to cross the wire, a newer goal may yet replace the one in hand.
const SHORT_BACKLOG: Duration = Duration::from_millis(2);
/// Up to this rate, a whole robot's goals and one reading may not fit in a frame.
const SLOW_BAUD: u32 = 115_200;
/// How often to look for a reply that is due.
const POLL_PERIOD: Duration = Duration::from_micros(700);

/// Where one motor is to go. The driver clamps the value, and keeps the speed above 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MotorCommand {
    pub id: ServoId,
    pub value: MotorValue,
    /// In radians a second.
    pub speed: f64,
}

pub struct Driver {
    bus: Bus,
    servos: Vec<Servo>,
    poller: Poller,
    events: Vec<DriverEvent>,
    /// The robot is meant to have torque.
    engaged: bool,
    read_window: ReadWindow,
    /// The goals of one write. It is kept so that the control path allocates nothing.
    outbox: Vec<ServoGoal>,
    /// How long the last write of goals took on the wire.
    write_time: Duration,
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
    /// It has shut itself down, but not to no torque at all.
    Weakened,
    Unreachable,
}

impl Driver {
    /// [`Self::connect`] for a whole robot.
    pub fn for_robot(bus: Bus, robot: &Robot) -> Result<Self> {
        Self::connect(bus, &Vec::from_iter(robot.motors().iter().map(ServoSpec::from)))
    }

    /// Checks every motor's servo, and writes to none. The error lists all that are unfit.
    pub fn connect(mut bus: Bus, motors: &[ServoSpec]) -> Result<Self> {
        let ids: Vec<_> = motors.iter().map(|motor| motor.id).collect();
        let mut found = scan::examine(&mut bus, &ids)?;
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
        // A motor that would end the start is worth a second look.
        let missing = motors.iter().filter(|it| !it.optional && found[&it.id] == Presence::Absent);
        let missing = Vec::from_iter(missing.map(|motor| motor.id));
        if !missing.is_empty() {
            found.extend(scan::examine(&mut bus, &missing)?);
        }
        let (mut servos, mut events, mut problems) = (Vec::new(), Vec::new(), Vec::new());
        for motor in motors {
            let (name, id) = (motor.name.clone(), motor.id);
            match verify(motor, &found[&id]) {
                Ok(checked) => {
                    let CheckedServo { model, identity: Identity { limits, .. }, reading, .. } =
                        &checked;
                    log::debug!("{name} (id {id}) is an {}: {limits:?}, {reading:?}", model.name);
                    let servo = Servo::new(name, id, checked);
                    events.extend(servo.checked.remarks(motor).map(|it| servo.event(it)));
                    servos.push(servo);
                }
                Err(Unusable::Absent) if motor.optional => {
                    events.push(DriverEvent::Motor { name, id, kind: MotorEvent::Skipped });
                }
                Err(unusable) => problems.push(format!("{name} (id {id}) {unusable}.")),
            }
        }
        let fit = servos.iter().map(|it| (it.label(), it.id, it.checked.identity.clone()));
        problems.extend(conflicts(&Vec::from_iter(fit)).into_iter().map(|problem| problem + "."));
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
        let poller = Poller::starting_at(bus.now());
        Ok(Self {
            bus,
            servos,
            poller,
            events,
            engaged: false,
            read_window: ReadWindow::default(),
            outbox: Vec::new(),
            write_time: Duration::ZERO,
        })
    }

    /// What to allow for in a motor's next goal. `None` for a motor that is left out.
    pub fn feedback(&mut self, id: ServoId) -> Option<Feedback> {
        let servo = self.servos.iter_mut().find(|servo| servo.id == id)?;
        if self.poller.in_outage() {
            return Some(Feedback::Detached { position: servo.checked.reading.position });
        }
        Some(servo.feedback(self.poller.is_unresponsive(servo)))
    }

    /// Sends a frame's goals in one sync write. Those of absent, limp or faulty motors are dropped.
    pub fn write_goals(&mut self, goals: impl IntoIterator<Item = MotorCommand>) {
        if self.is_online() {
            self.set_goals(goals);
            self.while_plugged_in(Self::flush);
        }
    }

    /// The wire has room for one write of intermediate goals in each such time. `None` if it has
    /// room for none.
    pub fn intermediate_period(&self) -> Option<Duration> {
        (self.is_online() && !self.is_wire_slow())
            .then(|| self.write_time.div_f64(INTERMEDIATE_SHARE))
    }

    /// When to look again whether intermediate goals can go out. `None` if they can now.
    pub fn wire_busy_for(&self) -> Option<Duration> {
        let backlog = self.bus.backlog();
        (self.has_unsent() || self.bus.is_late_reply_possible() || backlog > SHORT_BACKLOG)
            .then(|| backlog.max(POLL_PERIOD))
    }

    /// Sends goals between two frames, after which the reads go on where they were. They are
    /// dropped unless the wire is free: see [`Self::wire_busy_for`].
    pub fn write_intermediate_goals(&mut self, goals: impl IntoIterator<Item = MotorCommand>) {
        if self.is_online() && self.wire_busy_for().is_none() {
            self.set_goals(goals);
            self.while_plugged_in(Self::send_goals);
            self.read_window.extend(self.write_time);
        }
    }

    /// Takes in what the servos have said, goes on with any recovery, and asks the next of them.
    /// The reads make way for any intermediate goals that are due in that time.
    pub fn poll(&mut self, goals_in: Option<Duration>) {
        self.while_plugged_in(|driver| {
            driver.collect(Duration::ZERO)?;
            driver.flush()?;
            if driver.has_unsent() { Ok(()) } else { driver.request_next(goals_in) }
        });
    }

    /// `None` if there is nothing to do before the next frame.
    pub fn poll_again_in(&self) -> Option<Duration> {
        (self.poller.is_reading() || self.has_unsent()).then(|| self.bus.backlog().max(POLL_PERIOD))
    }

    pub fn take_events(&mut self) -> Vec<DriverEvent> {
        std::mem::take(&mut self.events)
    }

    fn is_wire_slow(&self) -> bool {
        self.bus.transport().baud() <= SLOW_BAUD
    }

    fn set_goals(&mut self, goals: impl IntoIterator<Item = MotorCommand>) {
        for goal in goals {
            if let Some(servo) = self.servos.iter_mut().find(|servo| servo.id == goal.id) {
                servo.set_goal(goal.value, goal.speed);
            }
        }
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
        self.read_window.begin(self.bus.now());
        self.send_goals()
    }

    fn send_goals(&mut self) -> Result<(), BusError> {
        let (now, backlog, is_slow) = (self.bus.now(), self.bus.backlog(), self.is_wire_slow());
        self.outbox.clear();
        self.outbox.extend(self.servos.iter_mut().filter_map(|it| it.take_goal(now, is_slow)));
        self.bus.write_goals(&self.outbox)?;
        self.write_time = self.bus.backlog().saturating_sub(backlog);
        Ok(())
    }

    /// Starts to give torque back to the servos that have shut down, and their whole range to
    /// those that have stalled. Returns how many there are.
    pub fn rearm(&mut self) -> usize {
        let mut count = 0;
        for servo in &mut self.servos {
            if servo.state == ServoState::Tripped {
                servo.enter(ServoState::Locating { rearm: true });
                count += 1;
            } else if servo.clear_stall() {
                self.events.push(servo.event(MotorEvent::Retrying));
                count += 1;
            }
        }
        count
    }

    /// Gives the stalled joints their whole range again, with no event.
    pub fn retry_stalled(&mut self) {
        for servo in &mut self.servos {
            servo.clear_stall();
        }
    }

    /// Whether heat or its supply calls for a motor to be kept in the rest pose.
    pub fn must_rest(&self, id: ServoId) -> bool {
        self.servo(id).is_some_and(|servo| servo.health.must_rest())
    }

    /// Call it when such a motor is at rest. If it is beyond its rating, it goes limp.
    pub fn release_at_rest(&mut self, id: ServoId) {
        let servo = self.servos.iter_mut().find(|servo| servo.id == id);
        if let Some(servo) = servo.filter(|it| it.is_holding() && it.health.must_be_limp()) {
            // Its next reading, which shows torque, brings the write.
            servo.enter(ServoState::Resting { rearm: false });
        }
    }

    /// False from the start of an outage until [`DriverEvent::Reconnected`].
    pub fn is_online(&self) -> bool {
        !self.poller.in_outage()
    }

    /// The latest reading. `None` for a motor left out.
    pub fn reading(&self, id: ServoId) -> Option<ServoReading> {
        Some(self.servo(id)?.checked.reading)
    }

    pub fn temperature_limit(&self, id: ServoId) -> Option<u8> {
        Some(self.servo(id)?.checked.temperature_limit())
    }

    pub fn position(&self, id: ServoId) -> Option<MotorValue> {
        Some(self.reading(id)?.position)
    }

    /// The goals that a motor can be given: its calibrated range within the servo's own limits.
    pub fn range(&self, id: ServoId) -> Option<RangeInclusive<MotorValue>> {
        Some(self.servo(id)?.checked.range.clone())
    }

    /// The part of [`Self::range`] that is not beyond a place where the joint has stalled.
    pub fn free_range(&self, id: ServoId) -> Option<RangeInclusive<MotorValue>> {
        Some(self.servo(id)?.free_range.clone())
    }

    /// Only readings that were asked for `since` that time of [`Self::now`] count.
    pub fn condition(&self, id: ServoId, since: Duration) -> Option<Condition> {
        let servo = self.servo(id)?;
        Some(match servo.state {
            ServoState::Lost | ServoState::Replaced => Condition::Unreachable,
            state if state.is_recovering() || self.poller.is_unresponsive(servo) => {
                Condition::Unsettled
            }
            _ if servo.read_at < since => Condition::Unread,
            ServoState::Holding if servo.must_restart => Condition::Unsettled,
            ServoState::Holding if servo.has_stalled => Condition::Stalled,
            ServoState::Holding if servo.following_error.is_lagging() => Condition::Unsettled,
            ServoState::Holding => Condition::Following,
            _ if servo.checked.reading.is_weakened() => Condition::Weakened,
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
pub fn slow_adapter(bus: &Bus) -> Option<DriverEvent> {
    let latency = bus.stats().latency.filter(|&latency| latency > SLOW_ADAPTER)?;
    Some(DriverEvent::SlowAdapter { latency, fix: bus.transport().latency_fix()? })
}
