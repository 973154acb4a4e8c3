//! What the answers to the poller's requests mean, and the silences.

use std::time::Duration;

use super::Outage;
use crate::servo::driver::schedule::Read;
use crate::servo::driver::servo::ServoState;
use crate::servo::driver::{Driver, DriverEvent, MotorEvent};
use crate::servo::{BusError, Identity, ReadError, Reply, Unusable};
use crate::units::ServoId;

/// With 8% of replies lost, this many in a row happen less than once in a year of running.
const MISSES_UNTIL_LOST: u32 = 10;
/// The whole bus is taken for dead when nothing has answered for this long.
const SILENT_AFTER: Duration = Duration::from_millis(2500);
/// After an outage, how long the servos that are back wait for the others.
const RECONNECT_TIMEOUT: Duration = Duration::from_secs(4);

impl Driver {
    /// Waits for the reply to the last read, or for its time to run out.
    pub(in crate::servo::driver) fn finish_reading(&mut self) {
        while self.poller.is_reading() {
            self.while_plugged_in(|driver| driver.collect(Duration::MAX));
        }
    }

    /// Deals with the replies to the last request that come within `wait`.
    pub(in crate::servo::driver) fn collect(&mut self, wait: Duration) -> Result<(), BusError> {
        while let Some(read) = self.poller.asked {
            let Some(answer) = self.bus.poll_reply(wait)? else { break };
            self.poller.asked = None;
            match (read, answer) {
                (Read::FactoryId, Err(_)) => {}
                (Read::FactoryId, Ok(_)) => {
                    self.poller.has_found_unknown = true;
                    // A driver's servos are all of one family.
                    let family = self.servos[0].model.family();
                    self.events.push(DriverEvent::UnknownServoAtFactoryId(family));
                }
                (Read::Alone(index), Ok((_, reply))) => self.take_reply(index, reply)?,
                (Read::Sync(_), Ok((id, reply))) => self.take_sync_reply(id, reply)?,
                // The rest of a sync read may only have been waiting for this servo.
                (Read::Alone(index) | Read::Sync(index), Err(cause)) => {
                    self.take_miss(index, cause)
                }
            }
            self.end_outage_if_all_are_back();
        }
        Ok(())
    }

    fn take_reply(&mut self, index: usize, reply: Reply) -> Result<(), BusError> {
        let was_unresponsive = self.poller.is_unresponsive(&self.servos[index]);
        (self.servos[index].misses, self.poller.misses_in_a_row) = (0, 0);
        (self.poller.last_responder, self.poller.answered_at) = (index, self.bus.now());
        match reply {
            Reply::Reading(reading) => {
                self.servos[index].take_reading(reading, &mut self.events);
                let event = self.step_servo(index)?;
                let servo = &mut self.servos[index];
                if was_unresponsive && servo.is_holding() && servo.following_error.is_lagging() {
                    // It has missed some goals, which is no stall.
                    servo.restart_goals();
                }
                // After an outage, one message stands for all the servos.
                let is_online = self.is_online();
                self.events.extend(event.filter(|event| is_online || !event.calls_for_easing()));
            }
            Reply::Identity(identity) => self.take_identity(index, identity),
            Reply::Ack => {}
        }
        Ok(())
    }

    fn take_sync_reply(&mut self, id: ServoId, reply: Reply) -> Result<(), BusError> {
        let group = &mut self.poller.group;
        let place = group.iter().position(|&index| self.servos[index].id == id);
        let index = place.map(|place| group.remove(place));
        self.poller.asked = group.first().copied().map(Read::Sync);
        let Some(index) = index else { return Ok(()) };
        self.poller.has_sync_reply = true;
        self.servos[index].must_read_alone = reply == Reply::Ack;
        self.take_reply(index, reply)
    }

    fn take_identity(&mut self, index: usize, identity: Result<Identity, Unusable>) {
        if let Some(outage) = &mut self.poller.outage {
            outage.last_return = Some(self.bus.now());
        }
        let servo = &mut self.servos[index];
        if identity.as_ref() != Ok(&servo.identity) {
            servo.enter(ServoState::Replaced);
            self.events.push(servo.event(MotorEvent::Replaced));
        } else {
            servo.steady_readings = 0;
            servo.enter(if self.engaged { ServoState::LOCATING } else { ServoState::Limp });
        }
    }

    fn take_miss(&mut self, index: usize, cause: ReadError) {
        let bus_was_alive = self.poller.misses_in_a_row == 0;
        self.poller.misses_in_a_row = self.poller.misses_in_a_row.saturating_add(1);
        let servo = &mut self.servos[index];
        if bus_was_alive && servo.state != ServoState::Lost {
            servo.misses += 1;
            if servo.misses >= MISSES_UNTIL_LOST {
                servo.enter(ServoState::Lost);
                self.events
                    .push(servo.event(MotorEvent::Lost { garbled: cause == ReadError::Garbled }));
            }
        }
        if self.poller.misses_in_a_row >= MISSES_UNTIL_LOST
            && self.bus.now() - self.poller.answered_at > SILENT_AFTER
        {
            self.begin_outage(DriverEvent::Silent { device: self.bus.transport().name() }, None);
        }
    }

    fn end_outage_if_all_are_back(&mut self) {
        let Some(Outage { last_return: Some(last_return), .. }) = self.poller.outage else {
            return;
        };
        let settled = |state: ServoState| state != ServoState::Lost && !state.is_recovering();
        if self.servos.iter().all(|servo| settled(servo.state))
            || self.bus.now() > last_return + RECONNECT_TIMEOUT
        {
            self.poller.outage = None;
            let motors = self.servos.iter().map(|servo| servo.name.clone()).collect();
            self.events
                .push(DriverEvent::Reconnected { device: self.bus.transport().name(), motors });
            for servo in self.servos.iter().filter(|servo| servo.state == ServoState::Lost) {
                self.events.push(servo.event(MotorEvent::Lost { garbled: false }));
            }
        }
    }
}
