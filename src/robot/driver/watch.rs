//! Polling: one read at a time, never waited for, and what its answers and silences mean.

use std::time::Duration;

use super::servo::{Servo, State};
use super::{Driver, Event, MotorNews};
use crate::dynamixel::packet::Packet;
use crate::dynamixel::registers::Block;
use crate::dynamixel::{BusError, Identity, Progress, Reading, Silence};
use crate::servo::ServoId;

/// With 8% of replies lost, this many in a row happen less than once in a year of running.
const MISSES_UNTIL_LOST: u32 = 8;
/// From this many, goals are slow until there is an answer.
const MISSES_UNTIL_DOUBT: u32 = 4;
/// The whole bus is taken for dead when nothing has answered for this long.
const SILENT_AFTER: Duration = Duration::from_millis(2500);
const REOPEN_EVERY: Duration = Duration::from_millis(500);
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
    turn: usize,
    urgent_turn: usize,
    was_urgent: bool,
    /// The servo that answered last, and when.
    witness: usize,
    answered_at: Duration,
    misses_in_a_row: u32,
    outage: Option<Outage>,
    stranger_told: bool,
}

impl Watch {
    pub fn starting_at(now: Duration) -> Self {
        Self { answered_at: now, ..Self::default() }
    }

    pub fn in_outage(&self) -> bool {
        self.outage.is_some()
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
                servo.state = State::Lost;
            }
        }
    }

    /// Starts the next read, if the last is over.
    pub(super) fn ask_next(&mut self) -> Result<(), BusError> {
        if self.watch.asked.is_some() || self.servos.is_empty() {
            return Ok(());
        }
        let question = self.next_question();
        let (request, attempt) = match question {
            Question::State(i) => (Reading::request(self.servos[i].id), self.servos[i].misses),
            Question::Identity(i) => (Identity::request(self.servos[i].id), 0),
            Question::FactoryId => (Identity::request(ServoId::FACTORY), 0),
        };
        let allowed = self.bus.patience(attempt.max(self.watch.misses_in_a_row).min(3));
        self.watch.asked = Some(question);
        self.bus.ask(request, allowed)
    }

    fn next_question(&mut self) -> Question {
        let (watch, servos) = (&mut self.watch, &self.servos);
        let about = |i: usize| match servos[i].state {
            State::Lost => Question::Identity(i),
            _ => Question::State(i),
        };
        // A servo that answered a moment ago tells one silent servo from a silent bus.
        if watch.misses_in_a_row == 1 {
            return about(watch.witness);
        }
        let urgent =
            (1..=servos.len()).map(|n| (watch.urgent_turn + n) % servos.len()).find(|&i| {
                servos[i].state.is_recovering()
                    || (servos[i].misses > 0 && servos[i].state != State::Lost)
            });
        watch.was_urgent = urgent.is_some() && !watch.was_urgent;
        if let Some(i) = urgent.filter(|_| watch.was_urgent) {
            watch.urgent_turn = i;
            return about(i);
        }
        let seek_stranger = !watch.stranger_told
            && !watch.in_outage()
            && servos.iter().any(|servo| servo.state == State::Lost)
            && servos.iter().all(|servo| servo.id != ServoId::FACTORY);
        watch.turn = (watch.turn + 1) % (servos.len() + usize::from(seek_stranger));
        if watch.turn == servos.len() { Question::FactoryId } else { about(watch.turn) }
    }

    /// Deals with the reply to the last read, if it comes within `wait`.
    pub(super) fn collect(&mut self, wait: Duration) -> Result<(), BusError> {
        let Some(question) = self.watch.asked else { return Ok(()) };
        let outcome = match self.bus.collect(wait)? {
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
            (Question::State(i), Ok(reply)) => self.take_state(i, &reply)?,
            (Question::Identity(i), Ok(reply)) => self.take_identity(i, &reply),
            (Question::State(i) | Question::Identity(i), Err(silence)) => {
                self.take_miss(i, silence)
            }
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

    fn take_state(&mut self, index: usize, reply: &Packet) -> Result<(), BusError> {
        self.note_answer(index);
        let servo = &mut self.servos[index];
        servo.note(Reading::from_reply(reply), &mut self.events);
        let event = servo.step(&mut self.bus)?;
        if let Some(Event::Motor { news: MotorNews::Restarted, .. }) = event {
            // They share a supply, so the others may have fallen too, and are yet to be read.
            self.servos.iter_mut().for_each(|servo| servo.slow_down(self.bus.now()));
        }
        // After an outage, one message stands for all the servos.
        self.events
            .extend(event.filter(|event| !(self.watch.in_outage() && event.calls_for_easing())));
        Ok(())
    }

    fn take_identity(&mut self, index: usize, reply: &Packet) {
        self.note_answer(index);
        if let Some(outage) = &mut self.watch.outage {
            outage.last_return = Some(self.bus.now());
        }
        let servo = &mut self.servos[index];
        if Identity::from_reply(reply) != servo.fit.identity {
            servo.state = State::Replaced;
            self.events.push(servo.event(MotorNews::Replaced));
        } else {
            servo.state = if self.engaged { State::WAKING } else { State::Limp };
        }
    }

    fn take_miss(&mut self, index: usize, silence: Silence) {
        let bus_was_alive = self.watch.misses_in_a_row == 0;
        self.watch.misses_in_a_row = self.watch.misses_in_a_row.saturating_add(1);
        let servo = &mut self.servos[index];
        if bus_was_alive && servo.state != State::Lost {
            servo.misses += 1;
            if servo.misses >= MISSES_UNTIL_LOST {
                servo.state = State::Lost;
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
            for servo in &mut self.servos {
                servo.slow_down(self.bus.now());
                if servo.state == State::Lost {
                    self.events.push(servo.event(MotorNews::Lost { garbled: false }));
                }
            }
        }
    }
}
