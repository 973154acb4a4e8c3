//! Polling: one request at a time, never waited for, and outages of the whole bus.

mod replies;

use std::time::Duration;

use super::schedule::{Read, Schedule};
use super::servo::{Servo, ServoState};
use super::{Driver, DriverEvent};
use crate::servo::{BusError, Query};
use crate::units::ServoId;

/// From this many misses in a row, the joint waits for an answer: it may have lost its power and fallen.
const MISSES_UNTIL_UNRESPONSIVE: u32 = 5;
const REOPEN_EVERY: Duration = Duration::from_millis(500);
const SEEK_UNKNOWN_EVERY: Duration = Duration::from_secs(1);
/// Some bridges and old firmware have no sync read. After this many with no reply ever, each servo
/// is read alone.
const SYNC_READ_TRIALS: u32 = 5;
/// How far a sync read's margin for late replies may reach past the time of intermediate goals.
/// Replies that come promptly free the wire without it.
const OVERRUN: Duration = Duration::from_millis(2);

/// The whole bus is out of reach, or on its way back. No goals are sent.
#[derive(Default)]
pub(super) struct Outage {
    reopen_at: Option<Duration>,
    last_return: Option<Duration>,
}

#[derive(Default)]
pub(super) struct Poller {
    asked: Option<Read>,
    /// The indices of the servos that have yet to answer the sync read, and the ids that it asked.
    group: Vec<usize>,
    group_ids: Vec<ServoId>,
    sync_reads: u32,
    has_sync_reply: bool,
    /// The servo that answered last, and when.
    last_responder: usize,
    answered_at: Duration,
    misses_in_a_row: u32,
    pub outage: Option<Outage>,
    has_found_unknown: bool,
    unknown_sought_at: Duration,
}

impl Poller {
    pub fn starting_at(now: Duration) -> Self {
        Self { answered_at: now, ..Self::default() }
    }

    pub fn is_reading(&self) -> bool {
        self.asked.is_some()
    }

    /// Whether nothing has answered for longer than lost packets explain, though not yet for an outage.
    pub fn is_falling_silent(&self) -> bool {
        self.misses_in_a_row >= MISSES_UNTIL_UNRESPONSIVE && self.outage.is_none()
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
                *reopen_at = self.bus.link.reopen().is_err().then_some(now + REOPEN_EVERY);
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
            // These have been reported, and their state is found again by polling them as they are.
            if !matches!(servo.state, ServoState::Tripped | ServoState::RanAway) {
                servo.enter(ServoState::Lost);
            }
        }
    }

    /// Starts the next read, if the last is over and there is room for another.
    pub(super) fn request_next(&mut self, goals_in: Option<Duration>) -> Result<(), BusError> {
        if self.poller.is_reading() || goals_in == Some(Duration::ZERO) {
            return Ok(());
        }
        let now = self.bus.now();
        let Some(read) = self.next_read(now) else { return Ok(()) };
        let timeout = self.bus.link.timeout(self.poller.misses_in_a_row.min(3));
        let (id, query) = match read {
            Read::Alone(i) if self.servos[i].state == ServoState::Lost => {
                (self.servos[i].id, Query::Identity)
            }
            Read::Alone(i) => (self.servos[i].id, Query::Reading),
            Read::FactoryId => (ServoId::FACTORY, Query::Identity),
            Read::Sync(_) => return self.request_group(timeout, goals_in),
        };
        if !self.read_window.has_room(now, self.bus.round_trip(id)) {
            return Ok(());
        }
        if let Read::Alone(i) = read {
            self.servos[i].note_request(now);
            (self.servos[i].asked_alone_at, self.servos[i].must_read_alone) = (now, false);
        } else {
            self.poller.unknown_sought_at = now;
        }
        self.poller.asked = Some(read);
        self.read_window.has_read = true;
        self.bus.request(id, query, timeout)
    }

    /// Asks as many of the group as there is time for.
    fn request_group(
        &mut self,
        timeout: Duration,
        goals_in: Option<Duration>,
    ) -> Result<(), BusError> {
        let Self { poller, servos, bus, read_window, .. } = self;
        let (first, now) = (servos[poller.group[0]].id, bus.now());
        let time_left = read_window.time_left(now);
        let capacity = bus.sync_read_capacity(first, time_left);
        if capacity == 0 && !read_window.has_room(now, Duration::MAX) {
            return Ok(());
        }
        poller.group.truncate(capacity.max(1));
        // Each part of a divided read pays the link's latency. Where that would cost a reading, the
        // read stays whole and the goals wait for it.
        if let Some(goals_in) = goals_in {
            let before = bus.sync_read_capacity(first, goals_in + OVERRUN);
            // What is on the wire now will have passed by then.
            let rest =
                (time_left + bus.link.backlog()).saturating_sub(goals_in + bus.link.peak_latency);
            let after = bus.sync_read_capacity(first, rest);
            if before + after >= poller.group.len() {
                poller.group.truncate(before);
            }
        }
        if poller.group.is_empty() {
            return Ok(());
        }
        poller.group.sort_unstable_by_key(|&index| servos[index].id);
        poller.group_ids.clear();
        for &index in &poller.group {
            servos[index].note_request(now);
            poller.group_ids.push(servos[index].id);
        }
        poller.asked = Some(Read::Sync(poller.group[0]));
        poller.sync_reads = poller.sync_reads.saturating_add(1);
        read_window.has_read = true;
        bus.request_readings(&poller.group_ids, timeout)
    }

    fn next_read(&mut self, now: Duration) -> Option<Read> {
        let (poller, servos) = (&mut self.poller, &self.servos);
        // A servo that answered a moment ago tells one silent servo from a silent bus.
        if poller.misses_in_a_row == 1 {
            return Some(Read::Alone(poller.last_responder));
        }
        if !poller.has_found_unknown
            && poller.outage.is_none()
            && now > poller.unknown_sought_at + SEEK_UNKNOWN_EVERY
            && servos.iter().any(|servo| servo.state == ServoState::Lost)
            && servos.iter().all(|servo| servo.id != ServoId::FACTORY)
        {
            return Some(Read::FactoryId);
        }
        let has_sync_read = poller.has_sync_reply || poller.sync_reads < SYNC_READ_TRIALS;
        let schedule = Schedule { servos, window: &self.read_window, now, has_sync_read };
        let read = schedule.most_overdue()?;
        if let Read::Sync(index) = read {
            schedule.sync_group(index, &mut poller.group);
        }
        Some(read)
    }
}
