//! The servos of one bus as one object: checked before they move, given safe goals, and watched.
//!
//! Call [`Driver::connect`] and [`torque_on`], which wait for replies. Then, for each frame, take
//! each [`Driver::joint_state`] and call [`Driver::write_goals`]; and call [`Driver::poll`] when
//! [`Driver::poll_again_in`] says. These cannot fail and do not wait: faults become events. Time is
//! the transport's, so a simulated bus brings simulated time.
//!
//! Where the wire has room, [`Driver::write_intermediate_goals`] sends more goals between the reads.

mod capability;
mod connect;
mod event;
mod following_error;
mod grip;
mod health;
mod inventory;
mod joint_state;
mod placement;
mod poller;
mod power;
mod recovery;
mod runaway;
mod schedule;
mod second;
mod servo;
mod spikes;
mod swap;
#[cfg(test)]
mod tests;
mod together;
mod verify;

use std::time::Duration;

pub use capability::Slowed;
pub use connect::{find_servos, slow_adapter};
pub use event::{DriverEvent, MotorEvent, Shutdown};
pub use grip::Jaw;
pub use health::faults_of;
pub use inventory::{Finding, Role, conflicts, fit_servos};
pub use placement::Misplacement;
pub use power::{hold, torque_on};
pub use swap::check_ports;
pub use together::on_each_bus;
pub use verify::{CheckedServo, ServoSpec, gear_ratio};

use super::{Bus, BusError, BusStats, ServoGoal};
use crate::units::{MotorValue, ServoId};
use poller::Poller;
use schedule::{INTERMEDIATE_SHARE, ReadWindow};
use servo::{Servo, ServoState};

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
    /// A servo beyond its rating then goes limp where it is, and gets torque only if that moves nothing.
    pub is_frozen: bool,
    read_window: ReadWindow,
    /// The goals of one write. It is kept so that the control path allocates nothing.
    outbox: Vec<ServoGoal>,
    /// The goals that have yet to go out are intermediate ones.
    is_unsent_intermediate: bool,
    /// How long the last write of goals took on the wire.
    write_time: Duration,
}

impl Driver {
    /// Sends a frame's goals in one sync write. Those of absent, limp or faulty motors are dropped.
    pub fn write_goals(&mut self, goals: impl IntoIterator<Item = MotorCommand>) {
        if self.is_online() {
            self.is_unsent_intermediate = false;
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
        (self.has_unsent() || self.is_wire_busy(true))
            .then(|| self.bus.link.backlog().max(POLL_PERIOD))
    }

    /// Sends goals between two frames, as soon as the wire is free. The reads then go on where they
    /// were.
    pub fn write_intermediate_goals(&mut self, goals: impl IntoIterator<Item = MotorCommand>) {
        if self.intermediate_period().is_some() {
            self.is_unsent_intermediate |= !self.has_unsent();
            self.set_goals(goals);
            self.while_plugged_in(Self::flush);
        }
    }

    /// False once this frame's intermediate goals have had their share of the wire.
    pub fn has_room_for_goals(&self) -> bool {
        self.read_window.has_room_for_goals()
    }

    /// Whether the whole bus has just stopped answering, as when its servos lose their power.
    pub fn is_falling_silent(&self) -> bool {
        self.poller.is_falling_silent()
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
        (self.poller.is_reading() || self.has_unsent())
            .then(|| self.bus.link.backlog().max(POLL_PERIOD))
    }

    pub fn take_events(&mut self) -> Vec<DriverEvent> {
        std::mem::take(&mut self.events)
    }

    fn is_wire_slow(&self) -> bool {
        self.bus.transport().baud() <= SLOW_BAUD
    }

    /// Intermediate goals can wait, so they also allow for a link that is suddenly slower.
    fn is_wire_busy(&self, for_intermediate_goals: bool) -> bool {
        self.bus.link.is_reply_pending()
            || self.bus.link.backlog() > SHORT_BACKLOG
            || (for_intermediate_goals && self.bus.link.is_late_reply_possible())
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
        if self.bus.link.is_reply_pending() {
            self.collect(Duration::ZERO)?;
        }
        if !self.has_unsent() || self.is_wire_busy(self.is_unsent_intermediate) {
            return Ok(());
        }
        let (now, backlog, is_slow) =
            (self.bus.now(), self.bus.link.backlog(), self.is_wire_slow());
        self.outbox.clear();
        self.outbox
            .extend(self.servos.iter_mut().filter_map(|servo| servo.take_goal(now, is_slow)));
        self.bus.write_goals(&self.outbox)?;
        self.write_time = self.bus.link.backlog().saturating_sub(backlog);
        match self.is_unsent_intermediate {
            true => self.read_window.extend(self.write_time),
            false => self.read_window.begin(now),
        }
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
        self.servos.iter_mut().for_each(|servo| _ = servo.clear_stall());
    }

    /// Call it when a motor that must rest is at rest. If it is beyond its rating, it goes limp.
    pub fn release_at_rest(&mut self, id: ServoId) {
        let servo = self.servos.iter_mut().find(|servo| servo.id == id);
        if let Some(servo) = servo.filter(|servo| servo.is_holding() && servo.must_be_limp()) {
            // Torque is switched off after the next reading.
            servo.enter(ServoState::Resting { rearm: false });
        }
    }

    /// False from the start of an outage until [`DriverEvent::Reconnected`].
    pub fn is_online(&self) -> bool {
        self.poller.outage.is_none()
    }

    pub fn stats(&self) -> BusStats {
        self.bus.link.stats
    }

    /// A motor's servo, with its latest reading. `None` for a motor that is left out.
    pub fn checked(&self, id: ServoId) -> Option<&CheckedServo> {
        self.servos.iter().map(|servo| &servo.checked).find(|servo| servo.id == id)
    }

    /// The servo of that id, and any second servos of its joint.
    fn servos_of(&self, id: ServoId) -> impl Iterator<Item = &Servo> {
        self.servos.iter().filter(move |servo| servo.joint_id() == id)
    }
}
