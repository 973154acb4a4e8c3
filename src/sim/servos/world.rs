//! The simulated servos and their line, as time passes.

use std::time::Duration;

use super::gravity::Gravity;
use super::line::HalfDuplexLine;
use super::wire::ReturnPath;
use super::{LinkFaults, RegisterWrite, SimClock, SimServo};
use crate::servo::protocol1::packet::{self, Decoder, Packet};
use crate::units::{MotorValue, ServoId};

/// The shafts turn in steps of this length. They settle in some tens of milliseconds.
const STEP: Duration = Duration::from_millis(2);

pub struct BusModel {
    pub servos: Vec<SimServo>,
    pub gravity: Option<Gravity>,
    pub faults: LinkFaults,
    pub clock: SimClock,
    pub now: Duration,
    pub baud: u32,
    pub line: HalfDuplexLine,
    pub wire: ReturnPath,
    /// Kept only on request, or a day's run would fill the memory.
    pub log: Option<Vec<RegisterWrite>>,
    stepped_at: Duration,
    decoder: Decoder,
    random: fastrand::Rng,
}

impl BusModel {
    pub fn new(servos: Vec<SimServo>, clock: SimClock) -> Self {
        Self {
            servos,
            gravity: None,
            faults: LinkFaults::default(),
            now: clock.now(),
            stepped_at: clock.now(),
            clock,
            baud: 1_000_000,
            line: HalfDuplexLine::default(),
            wire: ReturnPath::default(),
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
            } else if !sent.is_spoiled
                && let Some(PendingReply { packet, is_spoiled, delay }) =
                    self.dispatch(&sent.packet)
            {
                self.line.send_reply(packet, is_spoiled, end + delay, self.baud);
            }
        }
        self.turn_shafts_until(now);
    }

    /// Takes the host's bytes. If they are `overdue`, they have had their time on the line.
    pub fn send(&mut self, bytes: &[u8], overdue: bool) {
        if self.faults.echo {
            self.wire.carry(bytes, self.now + self.faults.latency);
        }
        self.decoder.push(bytes);
        while let Some(request) = self.decoder.next_packet() {
            if !overdue || self.line.next_end().is_some() {
                self.line.send_request(request, self.now, self.baud);
            } else if let Some(reply) = self.dispatch(&request) {
                self.deliver(&reply.packet, reply.is_spoiled);
            }
        }
    }

    /// The time until a packet ends, or bytes reach the host.
    pub fn until_next_event(&self) -> Option<Duration> {
        let next = self.line.next_end().into_iter().chain(self.wire.next_arrival()).min()?;
        Some(next.saturating_sub(self.now))
    }

    fn turn_shafts_until(&mut self, time: Duration) {
        while self.stepped_at + STEP <= time {
            self.stepped_at += STEP;
            if let Some(gravity) = &mut self.gravity {
                gravity.apply(&mut self.servos);
            }
            self.servos.iter_mut().for_each(|servo| servo.advance(STEP.as_secs_f64()));
        }
        self.now = time;
    }

    fn deliver(&mut self, reply: &Packet, is_spoiled: bool) {
        self.wire.carry_reply(reply, is_spoiled, self.now, &self.faults, &mut self.random);
    }

    fn dispatch(&mut self, request: &Packet) -> Option<PendingReply> {
        if self.random.f64() < self.faults.lost_requests {
            return None;
        }
        match (request.id(), request.code(), request.params()) {
            (None, packet::SYNC_WRITE, [address, size, rows @ ..]) => {
                for row in rows.chunks_exact(usize::from(*size) + 1) {
                    self.write_unanswered(ServoId::new(row[0]), *address, &row[1..]);
                }
            }
            (None, packet::WRITE, [address, data @ ..]) => {
                ServoId::all().for_each(|id| self.write_unanswered(Some(id), *address, data));
            }
            (None, ..) => {}
            (Some(id), code, params) => {
                if let (packet::WRITE, [address, data @ ..]) = (code, params) {
                    self.note(id, *address, data);
                }
                let replies = listening(&mut self.servos, id, self.baud).filter_map(|servo| {
                    let packet = servo.execute(request, &mut self.random)?;
                    Some(PendingReply { packet, is_spoiled: false, delay: servo.return_delay() })
                });
                // Servos that share an id talk at once.
                return replies.reduce(|first, _| PendingReply { is_spoiled: true, ..first });
            }
        }
        None
    }

    fn write_unanswered(&mut self, id: Option<ServoId>, address: u8, data: &[u8]) {
        let Some(id) = id else { return };
        self.note(id, address, data);
        for servo in listening(&mut self.servos, id, self.baud) {
            servo.execute_unanswered(address, data);
        }
    }

    fn note(&mut self, id: ServoId, address: u8, data: &[u8]) {
        if let Some(log) = &mut self.log {
            let servo = self.servos.iter().find(|servo| servo.has_id(id));
            let position = servo.map_or(MotorValue(0), SimServo::position);
            log.push(RegisterWrite { at: self.now, id, address, data: data.to_vec(), position });
        }
    }
}

struct PendingReply {
    packet: Packet,
    is_spoiled: bool,
    delay: Duration,
}

fn listening(all: &mut [SimServo], id: ServoId, baud: u32) -> impl Iterator<Item = &mut SimServo> {
    all.iter_mut().filter(move |servo| servo.has_id(id) && servo.powered && servo.baud == baud)
}
