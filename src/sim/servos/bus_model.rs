//! The simulated servos and their line, as time passes.
//!
//! Packets are discrete events, and between them the shafts are integrated in fixed steps.

use std::time::Duration;

use super::gravity::Gravity;
use super::line::{HalfDuplexLine, PendingReply};
use super::wire::ReturnPath;
use super::{LinkFaults, RegisterWrite, SimClock, SimServo};
use crate::servo::packet::{self, Decoder, Framing, Packet};
use crate::units::ServoId;

/// The shafts turn in steps of this length. They settle in some tens of milliseconds.
const STEP: Duration = Duration::from_millis(2);
/// A reply that arrives in pieces has this many bytes in each.
const PIECE: usize = 5;
const BETWEEN_PIECES: Duration = Duration::from_micros(300);

pub struct BusModel {
    pub name: String,
    pub servos: Vec<SimServo>,
    pub gravity: Option<Gravity>,
    pub faults: LinkFaults,
    pub clock: SimClock,
    pub now: Duration,
    pub baud: u32,
    pub line: HalfDuplexLine,
    pub return_path: ReturnPath,
    /// Kept only on request, or a day's run would fill the memory.
    pub log: Option<Vec<RegisterWrite>>,
    stepped_at: Duration,
    decoder: Decoder,
    random: fastrand::Rng,
}

impl BusModel {
    pub fn new(servos: Vec<SimServo>, clock: SimClock) -> Self {
        Self {
            name: "the simulated bus".to_owned(),
            servos,
            gravity: None,
            faults: LinkFaults::default(),
            now: clock.now(),
            stepped_at: clock.now(),
            clock,
            baud: 1_000_000,
            line: HalfDuplexLine::default(),
            return_path: ReturnPath::default(),
            log: None,
            decoder: Decoder::default(),
            random: fastrand::Rng::with_seed(28),
        }
    }

    /// Does all that has happened up to the clock's time.
    pub fn catch_up(&mut self) {
        let now = self.clock.now();
        while let Some(end) = self.line.next_end().filter(|&end| end <= now) {
            self.turn_shafts_until(end);
            let Some(sent) = self.line.take_next() else { break };
            if sent.is_reply {
                self.deliver(&sent.packet, sent.is_spoiled);
            } else if !sent.is_spoiled {
                let mut start = end;
                for reply in self.dispatch(&sent.packet) {
                    start = self.line.send_reply(reply, start, self.baud);
                }
            }
        }
        self.turn_shafts_until(now);
    }

    /// Takes the host's bytes. If they are `overdue`, they have had their time on the line.
    pub fn send(&mut self, bytes: &[u8], overdue: bool) {
        if self.now < self.faults.deaf_until {
            return;
        }
        if self.faults.echo {
            self.return_path.carry(bytes, self.now + self.faults.latency);
        }
        self.decoder.push(bytes);
        while let Some(request) = self.decoder.next_packet() {
            if !overdue || self.line.next_end().is_some() {
                self.line.send_request(request, self.now, self.baud);
            } else {
                for reply in self.dispatch(&request) {
                    self.deliver(&reply.packet, reply.is_spoiled);
                }
            }
        }
    }

    /// The time until a packet ends, or bytes reach the host.
    pub fn until_next_event(&self) -> Option<Duration> {
        let next = self.line.next_end().into_iter().chain(self.return_path.next_arrival()).min()?;
        Some(next.saturating_sub(self.now))
    }

    fn turn_shafts_until(&mut self, time: Duration) {
        while self.stepped_at + STEP <= time {
            self.stepped_at += STEP;
            if let Some(gravity) = &mut self.gravity {
                gravity.apply(&mut self.servos);
            }
            (0..self.servos.len()).for_each(|index| self.turn_shaft(index));
        }
        self.now = time;
    }

    /// A second servo comes after its first one, whose shaft it shares and helps to turn.
    fn turn_shaft(&mut self, index: usize) {
        let (before, [servo, ..]) = self.servos.split_at_mut(index) else { return };
        let first =
            servo.coupled_to.and_then(|id| before.iter_mut().find(|other| other.id() == Some(id)));
        servo.advance(STEP.as_secs_f64(), first.as_ref().map(|first| first.shaft.clone()));
        if let Some(first) = first {
            first.shaft.assistance = servo.torque;
        }
    }

    /// Carries a reply that has just left the line back to the host, through the link's faults.
    fn deliver(&mut self, reply: &Packet, is_spoiled: bool) {
        let Self { faults, random, .. } = self;
        if random.f64() < faults.lost_replies {
            return;
        }
        let strays = if faults.stray_bytes { random.usize(1..=2) } else { 0 };
        let stray = |_| [0x00, 0xFF, random.u8(..)][random.usize(..3)];
        let mut bytes = Vec::from_iter((0..strays).map(stray).chain(reply.encode()));
        if is_spoiled {
            // Two drivers on one wire, a little out of step.
            let at = bytes.len() - 1 - random.usize(..2);
            bytes[at] ^= random.u8(1..);
        }
        for (count, piece) in
            (0..).zip(bytes.chunks(if faults.pieces { PIECE } else { bytes.len() }))
        {
            self.return_path.carry(piece, self.now + faults.latency + BETWEEN_PIECES * count);
        }
    }

    /// Gives the replies, in the order in which they are sent.
    fn dispatch(&mut self, request: &Packet) -> Vec<PendingReply> {
        if self.random.f64() < self.faults.lost_requests {
            return Vec::new();
        }
        let framing = request.framing;
        let (address, rest) = framing.split_number(request.params()).unwrap_or_default();
        let (size, rows) = framing.split_number(rest).unwrap_or_default();
        match (request.id(), request.code) {
            (None, packet::SYNC_WRITE) => {
                for row in rows.chunks_exact(size + 1) {
                    let Some(id) = ServoId::new(row[0]) else { continue };
                    self.write_unanswered(framing, id, address, &row[1..]);
                }
            }
            (None, packet::WRITE) => {
                ServoId::all().for_each(|id| self.write_unanswered(framing, id, address, rest));
            }
            (None, packet::SYNC_READ) => {
                let block = &request.params()[..request.params().len() - rows.len()];
                // Each waits for the one before, so a silent servo silences the rest.
                let answer = |&id: &u8| {
                    let read = Packet::new(framing, id, packet::READ, block.iter().copied());
                    self.ask(&read, SimServo::has_sync_read)
                };
                return rows.iter().map_while(answer).collect();
            }
            (None, packet::PING) if framing == Framing::V2 => {
                let answer = |id| self.ask(&Packet::ping(framing, id), |_| true);
                return ServoId::all().filter_map(answer).collect();
            }
            (None, _) => {}
            (Some(id), code) => {
                if code == packet::WRITE {
                    self.log_write(id, address, rest);
                }
                let baud = self.baud;
                for servo in self.servos.iter_mut().filter(|one| one.overhears(id, framing, baud)) {
                    servo.execute(request, &mut self.random);
                }
                return Vec::from_iter(self.ask(request, |_| true));
            }
        }
        Vec::new()
    }

    fn ask(&mut self, request: &Packet, can_obey: fn(&SimServo) -> bool) -> Option<PendingReply> {
        let (id, baud) = (request.id()?, self.baud);
        let servos = self
            .servos
            .iter_mut()
            .filter(|one| one.hears(id, request.framing, baud) && can_obey(one));
        let replies = servos.filter_map(|servo| {
            let packet = servo.execute(request, &mut self.random)?;
            Some(PendingReply { packet, is_spoiled: false, delay: servo.return_delay() })
        });
        // Servos that share an id talk at once.
        replies.reduce(|first, _| PendingReply { is_spoiled: true, ..first })
    }

    fn write_unanswered(&mut self, framing: Framing, id: ServoId, address: usize, data: &[u8]) {
        self.log_write(id, address, data);
        for servo in &mut self.servos {
            if servo.hears(id, framing, self.baud) || servo.overhears(id, framing, self.baud) {
                servo.execute_unanswered(address, data);
            }
        }
    }

    /// A write to an id that no servo has is taken in the first servo's terms.
    fn log_write(&mut self, id: ServoId, address: usize, data: &[u8]) {
        let Some(log) = &mut self.log else { return };
        let own = self.servos.iter().find(|servo| servo.id() == Some(id));
        if let Some(servo) = own.or(self.servos.first()) {
            let (series, position, origin) = (servo.model.series, servo.position(), servo.origin());
            let (at, data) = (self.now, data.to_vec());
            log.push(RegisterWrite { at, id, series, address, data, position, origin });
        }
    }
}
