//! Polling: one read at a time, never waited for, and what its answers and silences mean.

use std::time::Duration;

use super::servo::{Servo, State};
use super::{Driver, Event, MotorNews, schedule};
use crate::servo::{BusError, Identity, Progress, Query, Reading, Reply, Silence};
use crate::units::ServoId;

/// With 8% of replies lost, this many in a row happen less than once in a year of running.
const MISSES_UNTIL_LOST: u32 = 10;
/// From this many, the joint waits for an answer: it may have lost its power and fallen.
const MISSES_UNTIL_DOUBT: u32 = 5;
/// The whole bus is taken for dead when nothing has answered for this long.
const SILENT_AFTER: Duration = Duration::from_millis(2500);
const REOPEN_EVERY: Duration = Duration::from_millis(500);
const SEEK_STRANGER_EVERY: Duration = Duration::from_secs(1);
/// After an outage, how long the servos that are back wait for the others.
const STRAGGLERS: Duration = Duration::from_secs(4);

#[derive(Clone, Copy, PartialEq)]
enum Question {
    /// These two hold an index into the driver's servos.
    State(usize),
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
pub(super) struct Watch {
    asked: Option<Question>,
    /// The servo that answered last, and when.
    witness: usize,
    answered_at: Duration,
    misses_in_a_row: u32,
    outage: Option<Outage>,
    stranger_told: bool,
    stranger_sought_at: Duration,
}

impl Watch {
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
    pub fn doubts(&self, servo: &Servo) -> bool {
        servo.misses.max(self.misses_in_a_row) >= MISSES_UNTIL_DOUBT
    }
}

impl Driver {
    /// Runs a piece of work on the bus, unless the adapter is gone or goes meanwhile.
    pub(super) fn while_plugged_in(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), BusError>,
    ) {
        let now = self.bus.now();
        if let Some(Outage { reopen_at: reopen_at @ Some(_), .. }) = &mut self.watch.outage {
            if *reopen_at <= Some(now) {
                *reopen_at = self.bus.reopen().is_err().then_some(now + REOPEN_EVERY);
            }
        } else if work(self).is_err() {
            let device = self.bus.transport().name();
            self.begin_outage(Event::Unplugged { device }, Some(now + REOPEN_EVERY));
        }
    }

    fn begin_outage(&mut self, event: Event, reopen_at: Option<Duration>) {
        if self.watch.outage.replace(Outage { reopen_at, last_return: None }).is_none() {
            self.events.push(event);
        }
        self.watch.asked = None;
        for servo in &mut self.servos {
            // A tripped servo has been reported, and its state is found again by polling as it is.
            if servo.state != State::Tripped {
                servo.enter(State::Lost);
            }
        }
    }

    /// Starts the next read, if the last is over and there is room for another.
    pub(super) fn ask_next(&mut self) -> Result<(), BusError> {
        let now = self.bus.now();
        if self.watch.is_reading() || !self.gap.has_room(now, self.bus.round_trip()) {
            return Ok(());
        }
        let Some(question) = self.next_question(now) else { return Ok(()) };
        let (id, query) = match question {
            Question::State(i) => (self.servos[i].id, Query::Reading),
            Question::Identity(i) => (self.servos[i].id, Query::Identity),
            Question::FactoryId => (ServoId::FACTORY, Query::Identity),
        };
        if let Question::State(i) | Question::Identity(i) = question {
            self.servos[i].asked_at = now;
            self.servos[i].tracking.note_request(now);
        }
        self.watch.asked = Some(question);
        self.gap.note_read();
        self.bus.request(id, query, self.bus.timeout(self.watch.misses_in_a_row.min(3)))
    }

    fn next_question(&mut self, now: Duration) -> Option<Question> {
        let (watch, servos) = (&mut self.watch, &self.servos);
        let about = |i: usize| match servos[i].state {
            State::Lost => Question::Identity(i),
            _ => Question::State(i),
        };
        // A servo that answered a moment ago tells one silent servo from a silent bus.
        if watch.misses_in_a_row == 1 {
            return Some(about(watch.witness));
        }
        if !watch.stranger_told
            && !watch.in_outage()
            && now > watch.stranger_sought_at + SEEK_STRANGER_EVERY
            && servos.iter().any(|servo| servo.state == State::Lost)
            && servos.iter().all(|servo| servo.id != ServoId::FACTORY)
        {
            watch.stranger_sought_at = now;
            return Some(Question::FactoryId);
        }
        schedule::most_overdue(servos, now).map(about)
    }

    /// Waits for the reply to the last read, or for its time to run out.
    pub(super) fn finish_reading(&mut self) {
        while self.watch.is_reading() {
            self.while_plugged_in(|driver| driver.collect(Duration::MAX));
        }
    }

    /// Deals with the reply to the last read, if it comes within `wait`.
    pub(super) fn collect(&mut self, wait: Duration) -> Result<(), BusError> {
        let Some(question) = self.watch.asked else { return Ok(()) };
        let outcome = match self.bus.poll_reply(wait)? {
            Progress::Waiting => return Ok(()),
            Progress::Replied(reply) => Ok(reply),
            Progress::Failed(silence) => Err(silence),
        };
        self.watch.asked = None;
        match (question, outcome) {
            (Question::FactoryId, Ok(_)) => {
                self.watch.stranger_told = true;
                self.events.push(Event::StrangerAtFactoryId);
            }
            (Question::FactoryId, Err(_)) => {}
            (Question::State(i) | Question::Identity(i), outcome) => match outcome {
                Ok(Reply::Reading(reading)) => self.take_state(i, reading)?,
                Ok(Reply::Identity(identity)) => self.take_identity(i, &identity),
                Ok(Reply::Ack) => self.note_answer(i),
                Err(silence) => self.take_miss(i, silence),
            },
        }
        self.end_outage_if_all_are_back();
        Ok(())
    }

    fn note_answer(&mut self, index: usize) {
        self.servos[index].misses = 0;
        self.watch.misses_in_a_row = 0;
        self.watch.witness = index;
        self.watch.answered_at = self.bus.now();
    }

    fn take_state(&mut self, index: usize, reading: Reading) -> Result<(), BusError> {
        let was_in_doubt = self.watch.doubts(&self.servos[index]);
        self.note_answer(index);
        let servo = &mut self.servos[index];
        servo.note(reading, &mut self.events);
        let event = servo.step(&mut self.bus)?;
        if was_in_doubt && servo.is_holding() && servo.tracking.is_lagging() {
            // It has missed some goals, which is no stall.
            servo.restart_goals();
        }
        // After an outage, one message stands for all the servos.
        self.events
            .extend(event.filter(|event| !(self.watch.in_outage() && event.calls_for_easing())));
        Ok(())
    }

    fn take_identity(&mut self, index: usize, identity: &Identity) {
        self.note_answer(index);
        if let Some(outage) = &mut self.watch.outage {
            outage.last_return = Some(self.bus.now());
        }
        let servo = &mut self.servos[index];
        if *identity != servo.fit.identity {
            servo.enter(State::Replaced);
            self.events.push(servo.event(MotorNews::Replaced));
        } else {
            servo.steady_readings = 0;
            servo.enter(if self.engaged { State::WAKING } else { State::Limp });
        }
    }

    fn take_miss(&mut self, index: usize, silence: Silence) {
        let bus_was_alive = self.watch.misses_in_a_row == 0;
        self.watch.misses_in_a_row = self.watch.misses_in_a_row.saturating_add(1);
        let servo = &mut self.servos[index];
        if bus_was_alive && servo.state != State::Lost {
            servo.misses += 1;
            if servo.misses >= MISSES_UNTIL_LOST {
                servo.enter(State::Lost);
                self.events
                    .push(servo.event(MotorNews::Lost { garbled: silence == Silence::Garbled }));
            }
        }
        if self.watch.misses_in_a_row >= MISSES_UNTIL_LOST
            && self.bus.now() - self.watch.answered_at > SILENT_AFTER
        {
            self.begin_outage(Event::Silent, None);
        }
    }

    fn end_outage_if_all_are_back(&mut self) {
        let Some(Outage { last_return: Some(last_return), .. }) = self.watch.outage else { return };
        let settled = |state: State| state != State::Lost && !state.is_recovering();
        if self.servos.iter().all(|servo| settled(servo.state))
            || self.bus.now() > last_return + STRAGGLERS
        {
            self.watch.outage = None;
            self.events.push(Event::Reconnected);
            for servo in self.servos.iter().filter(|servo| servo.state == State::Lost) {
                self.events.push(servo.event(MotorNews::Lost { garbled: false }));
            }
        }
    }
}
