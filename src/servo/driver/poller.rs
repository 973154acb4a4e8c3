//! Polling: one read at a time, never waited for, and what its answers and silences mean.

use std::time::Duration;

use super::servo::{Servo, ServoState};
use super::{Driver, DriverEvent, MotorEvent, schedule};
use crate::servo::{BusError, Identity, Query, ReadError, Reply, RequestStatus, ServoReading};
use crate::units::ServoId;

/// With 8% of replies lost, this many in a row happen less than once in a year of running.
const MISSES_UNTIL_LOST: u32 = 10;
/// From this many, the joint waits for an answer: it may have lost its power and fallen.
const MISSES_UNTIL_UNRESPONSIVE: u32 = 5;
/// The whole bus is taken for dead when nothing has answered for this long.
const SILENT_AFTER: Duration = Duration::from_millis(2500);
const REOPEN_EVERY: Duration = Duration::from_millis(500);
const SEEK_UNKNOWN_EVERY: Duration = Duration::from_secs(1);
/// After an outage, how long the servos that are back wait for the others.
const RECONNECT_TIMEOUT: Duration = Duration::from_secs(4);

#[derive(Clone, Copy, PartialEq)]
enum PendingRead {
    /// These two hold an index into the driver's servos.
    Reading(usize),
    Identity(usize),
    FactoryId,
}

/// The whole bus is out of reach, or on its way back. No goals are sent.
#[derive(Default)]
struct Outage {
    reopen_at: Option<Duration>,
    last_return: Option<Duration>,
}

#[derive(Default)]
pub(super) struct Poller {
    asked: Option<PendingRead>,
    /// The servo that answered last, and when.
    last_responder: usize,
    answered_at: Duration,
    misses_in_a_row: u32,
    outage: Option<Outage>,
    has_found_unknown: bool,
    unknown_sought_at: Duration,
}

impl Poller {
    pub fn starting_at(now: Duration) -> Self {
        Self { answered_at: now, ..Self::default() }
    }

    pub fn in_outage(&self) -> bool {
        self.outage.is_some()
    }

    pub fn is_reading(&self) -> bool {
        self.asked.is_some()
    }

    /// Whether this servo, or the whole bus, has been silent for longer than lost packets explain.
    pub fn is_unresponsive(&self, servo: &Servo) -> bool {
        servo.misses.max(self.misses_in_a_row) >= MISSES_UNTIL_UNRESPONSIVE
    }
}

impl Driver {
    /// Runs a piece of work on the bus, unless the adapter is gone or goes meanwhile.
    pub(super) fn while_plugged_in(&mut self, job: impl FnOnce(&mut Self) -> Result<(), BusError>) {
        let now = self.bus.now();
        if let Some(Outage { reopen_at: reopen_at @ Some(_), .. }) = &mut self.poller.outage {
            if *reopen_at <= Some(now) {
                *reopen_at = self.bus.reopen().is_err().then_some(now + REOPEN_EVERY);
            }
        } else if job(self).is_err() {
            let device = self.bus.transport().name();
            self.begin_outage(DriverEvent::Unplugged { device }, Some(now + REOPEN_EVERY));
        }
    }

    fn begin_outage(&mut self, event: DriverEvent, reopen_at: Option<Duration>) {
        if self.poller.outage.replace(Outage { reopen_at, last_return: None }).is_none() {
            self.events.push(event);
        }
        self.poller.asked = None;
        for servo in &mut self.servos {
            // A tripped servo has been reported, and its state is found again by polling as it is.
            if servo.state != ServoState::Tripped {
                servo.enter(ServoState::Lost);
            }
        }
    }

    /// Starts the next read, if the last is over and there is room for another.
    pub(super) fn request_next(&mut self) -> Result<(), BusError> {
        let now = self.bus.now();
        if self.poller.is_reading() || !self.read_window.has_room(now, self.bus.round_trip()) {
            return Ok(());
        }
        let Some(read) = self.next_read(now) else { return Ok(()) };
        let (id, query) = match read {
            PendingRead::Reading(i) => (self.servos[i].id, Query::Reading),
            PendingRead::Identity(i) => (self.servos[i].id, Query::Identity),
            PendingRead::FactoryId => (ServoId::FACTORY, Query::Identity),
        };
        if let PendingRead::Reading(i) | PendingRead::Identity(i) = read {
            self.servos[i].asked_at = now;
            self.servos[i].following_error.note_request(now);
        }
        self.poller.asked = Some(read);
        self.read_window.note_read();
        self.bus.request(id, query, self.bus.timeout(self.poller.misses_in_a_row.min(3)))
    }

    fn next_read(&mut self, now: Duration) -> Option<PendingRead> {
        let (poller, servos) = (&mut self.poller, &self.servos);
        let about = |i: usize| match servos[i].state {
            ServoState::Lost => PendingRead::Identity(i),
            _ => PendingRead::Reading(i),
        };
        // A servo that answered a moment ago tells one silent servo from a silent bus.
        if poller.misses_in_a_row == 1 {
            return Some(about(poller.last_responder));
        }
        if !poller.has_found_unknown
            && !poller.in_outage()
            && now > poller.unknown_sought_at + SEEK_UNKNOWN_EVERY
            && servos.iter().any(|servo| servo.state == ServoState::Lost)
            && servos.iter().all(|servo| servo.id != ServoId::FACTORY)
        {
            poller.unknown_sought_at = now;
            return Some(PendingRead::FactoryId);
        }
        schedule::most_overdue(servos, now).map(about)
    }

    /// Waits for the reply to the last read, or for its time to run out.
    pub(super) fn finish_reading(&mut self) {
        while self.poller.is_reading() {
            self.while_plugged_in(|driver| driver.collect(Duration::MAX));
        }
    }

    /// Deals with the reply to the last read, if it comes within `wait`.
    pub(super) fn collect(&mut self, wait: Duration) -> Result<(), BusError> {
        let Some(read) = self.poller.asked else { return Ok(()) };
        let outcome = match self.bus.poll_reply(wait)? {
            RequestStatus::Waiting => return Ok(()),
            RequestStatus::Replied(reply) => Ok(reply),
            RequestStatus::Failed(cause) => Err(cause),
        };
        self.poller.asked = None;
        match (read, outcome) {
            (PendingRead::FactoryId, Ok(_)) => {
                self.poller.has_found_unknown = true;
                self.events.push(DriverEvent::UnknownServoAtFactoryId);
            }
            (PendingRead::FactoryId, Err(_)) => {}
            (PendingRead::Reading(i) | PendingRead::Identity(i), outcome) => match outcome {
                Ok(Reply::Reading(reading)) => self.take_reading(i, reading)?,
                Ok(Reply::Identity(identity)) => self.take_identity(i, &identity),
                Ok(Reply::Ack) => self.note_answer(i),
                Err(cause) => self.take_miss(i, cause),
            },
        }
        self.end_outage_if_all_are_back();
        Ok(())
    }

    fn note_answer(&mut self, index: usize) {
        self.servos[index].misses = 0;
        self.poller.misses_in_a_row = 0;
        self.poller.last_responder = index;
        self.poller.answered_at = self.bus.now();
    }

    fn take_reading(&mut self, index: usize, reading: ServoReading) -> Result<(), BusError> {
        let was_unresponsive = self.poller.is_unresponsive(&self.servos[index]);
        self.note_answer(index);
        let servo = &mut self.servos[index];
        servo.note(reading, &mut self.events);
        let event = servo.step(&mut self.bus)?;
        if was_unresponsive && servo.is_holding() && servo.following_error.is_lagging() {
            // It has missed some goals, which is no stall.
            servo.restart_goals();
        }
        // After an outage, one message stands for all the servos.
        self.events
            .extend(event.filter(|event| !(self.poller.in_outage() && event.calls_for_easing())));
        Ok(())
    }

    fn take_identity(&mut self, index: usize, identity: &Identity) {
        self.note_answer(index);
        if let Some(outage) = &mut self.poller.outage {
            outage.last_return = Some(self.bus.now());
        }
        let servo = &mut self.servos[index];
        if *identity != servo.checked.identity {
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
            self.begin_outage(DriverEvent::Silent, None);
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
            self.events.push(DriverEvent::Reconnected);
            for servo in self.servos.iter().filter(|servo| servo.state == ServoState::Lost) {
                self.events.push(servo.event(MotorEvent::Lost { garbled: false }));
            }
        }
    }
}
