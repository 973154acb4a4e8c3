//! One simulated servo: its control table, and the instructions that read and write it.

mod motion;

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use fastrand::Rng;

use super::hand::Gesture;
use super::shaft::Shaft;
use crate::robot::Motor;
use crate::servo::Model;
use crate::servo::protocol1::packet::{self, ErrorBits, Packet};
use crate::servo::protocol1::registers::*;
use crate::units::{MotorValue, ServoId};

/// An MX servo's. The others' tables end sooner.
const TABLE_SIZE: usize = 74;
const SHORT_TABLE_SIZE: usize = 50;

#[derive(Clone)]
pub struct SimServo {
    model: Model,
    table: [u8; TABLE_SIZE],
    pub(super) shaft: Shaft,
    /// Radians from the shaft to the set point.
    lead: f64,
    duty: f64,
    stalled_for: f64,
    /// What has shut it down.
    tripped_by: ErrorBits,
    pub celsius: f64,
    /// What a hand is doing to the joint. It has no effect while the servo holds.
    pub hand: Option<Gesture>,
    /// The position sensor gives noise.
    pub in_dead_zone: bool,
    /// Without power, a servo is limp and does not listen.
    pub powered: bool,
    pub baud: u32,
    /// It browns out after obeying this many more instructions.
    pub brown_out_after: Option<u32>,
}

impl SimServo {
    /// A servo that has just been switched on.
    pub fn new(id: ServoId, model: Model, position: MotorValue) -> Self {
        let mut servo = Self {
            model,
            table: [0; TABLE_SIZE],
            shaft: Shaft::new(f64::from(position.0) * model.radian_per_unit()),
            lead: 0.0,
            duty: 0.0,
            stalled_for: 0.0,
            tripped_by: ErrorBits::default(),
            celsius: motion::IDLE_CELSIUS,
            hand: None,
            in_dead_zone: false,
            powered: true,
            baud: 1_000_000,
            brown_out_after: None,
        };
        servo.set_word(MODEL, model.number);
        servo.set_byte(ID, id.get());
        servo.set_byte(BAUD, 1);
        servo.set_byte(RETURN_DELAY, 250);
        servo.set_limits(0..=model.highest().0);
        servo.set_byte(TEMPERATURE_LIMIT, model.rating.most_celsius);
        servo.set_byte(LEAST_VOLTAGE, 60);
        servo.set_byte(MOST_VOLTAGE, 190);
        servo.set_word(MAX_TORQUE, FULL_TORQUE);
        servo.set_byte(STATUS_RETURN_LEVEL, 2);
        servo.set_byte(ALARM_LED, ErrorBits::OVERHEATING.0 | ErrorBits::OVERLOAD.0);
        servo.set_byte(SHUTDOWN, ErrorBits::OVERHEATING.0 | ErrorBits::OVERLOAD.0);
        // Within every model's range.
        servo.set_byte(VOLTAGE, 120);
        servo.brown_out();
        servo
    }

    pub fn byte(&self, address: u8) -> u8 {
        self.table[usize::from(address)]
    }

    pub fn word(&self, address: u8) -> u16 {
        u16::from_le_bytes([self.byte(address), self.byte(address + 1)])
    }

    pub fn set_byte(&mut self, address: u8, value: u8) {
        self.table[usize::from(address)] = value;
    }

    pub fn set_word(&mut self, address: u8, value: u16) {
        self.table[usize::from(address)..][..2].copy_from_slice(&value.to_le_bytes());
    }

    pub fn has_id(&self, id: ServoId) -> bool {
        self.byte(ID) == id.get()
    }

    /// `None` if a client has written the broadcast id to it.
    pub fn id(&self) -> Option<ServoId> {
        ServoId::new(self.byte(ID))
    }

    pub fn position(&self) -> MotorValue {
        let (units, positions) = (self.exact_position().round(), self.model.positions.into());
        let sensed = if self.model.has_seam() { units.rem_euclid(positions) } else { units };
        MotorValue(sensed as u16).min(self.model.highest())
    }

    /// Where the shaft really is, in units, which go on past the seam.
    pub fn exact_position(&self) -> f64 {
        self.shaft.angle / self.model.radian_per_unit()
    }

    /// [`Self::exact_position`], as an angle of that motor.
    pub fn angle(&self, motor: &Motor) -> f64 {
        motor.angle(MotorValue(0)) + motor.turn(self.exact_position())
    }

    /// The motor's duty, from -1 to 1.
    pub fn duty(&self) -> f64 {
        self.duty
    }

    pub fn is_limp(&self) -> bool {
        !self.powered || self.byte(TORQUE_ENABLE) == 0 || self.word(TORQUE_LIMIT) == 0
    }

    /// `0..=0` is wheel mode.
    pub fn set_limits(&mut self, limits: RangeInclusive<u16>) {
        self.set_word(LOWER_LIMIT, *limits.start());
        self.set_word(UPPER_LIMIT, *limits.end());
    }

    /// Puts something in the joint's way, which leaves it these positions. `None` takes it away.
    pub fn obstruct(&mut self, free: Option<RangeInclusive<f64>>) {
        self.shaft.obstacle = free.map_or(Shaft::FREE, |free| self.in_radians(free));
    }

    /// Forces the joint to that position, at once.
    #[cfg(test)]
    pub fn push_to(&mut self, position: f64) {
        self.shaft.angle = position * self.model.radian_per_unit();
    }

    /// Holds the joint fast, where it is.
    pub fn jam(&mut self) {
        self.shaft.obstacle = self.shaft.angle..=self.shaft.angle;
    }

    pub(super) fn set_stops(&mut self, travel: RangeInclusive<f64>) {
        self.shaft.stops = self.in_radians(travel);
    }

    pub fn set_volts(&mut self, volts: f64) {
        self.set_byte(VOLTAGE, (volts * 10.0).round() as u8);
    }

    pub fn set_torque_mode(&mut self, is_on: bool) {
        self.set_byte(TORQUE_CONTROL, is_on.into());
    }

    pub fn acknowledge_no_write(&mut self) {
        self.set_byte(STATUS_RETURN_LEVEL, 1);
    }

    pub fn turn_torque_on(&mut self) {
        self.set_byte(TORQUE_ENABLE, 1);
    }

    /// Makes it that hot, with its own shutdown for heat turned off.
    pub fn heat_unprotected(&mut self, celsius: f64) {
        self.set_byte(SHUTDOWN, self.byte(SHUTDOWN) & !ErrorBits::OVERHEATING.0);
        self.celsius = celsius;
    }

    /// Shuts the motor down, as an overload or overheating does, until the torque limit is rewritten.
    pub fn trip(&mut self, alarm: ErrorBits) {
        self.tripped_by = alarm;
        self.set_word(TORQUE_LIMIT, 0);
    }

    /// Restarts the servo: it is limp, and its RAM is as after switching on.
    pub fn brown_out(&mut self) {
        self.table[usize::from(TORQUE_ENABLE)..usize::from(TORQUE_LIMIT)].fill(0);
        self.set_word(GOAL, self.position().0);
        self.set_word(TORQUE_LIMIT, self.word(MAX_TORQUE));
        self.set_byte(TORQUE_CONTROL, 0);
        (self.tripped_by, self.lead) = (ErrorBits::default(), 0.0);
    }

    pub(super) fn return_delay(&self) -> Duration {
        Duration::from_micros(2 * u64::from(self.byte(RETURN_DELAY)))
    }

    /// Carries out an instruction addressed to this servo, and gives the reply if one is due.
    pub(super) fn execute(&mut self, request: &Packet, random: &mut Rng) -> Option<Packet> {
        self.sense(random);
        let (level_needed, result) = match (request.code(), request.params()) {
            (packet::PING, _) => (0, Ok(0..0)),
            (packet::READ, &[address, count]) => (1, self.span(address, count.into())),
            (packet::WRITE, [address, data @ ..]) => (2, self.write(*address, data).map(|()| 0..0)),
            _ => (2, Err(ErrorBits::INSTRUCTION)),
        };
        let (refusal, data) = match result {
            Ok(span) => (0, &self.table[span]),
            Err(alarm) => (alarm.0, &[][..]),
        };
        let alarms = self.tripped_by.0 | self.present_alarms().0 | refusal;
        let reply = (self.byte(STATUS_RETURN_LEVEL) >= level_needed)
            .then(|| Packet::new(self.byte(ID), alarms, data.iter().copied()));
        self.count_instruction();
        reply
    }

    /// With no reply, a refusal goes unseen, as on a real bus.
    pub(super) fn execute_unanswered(&mut self, address: u8, data: &[u8]) {
        let _ = self.write(address, data);
        self.count_instruction();
    }

    fn count_instruction(&mut self) {
        self.brown_out_after = self.brown_out_after.map(|count| count.saturating_sub(1));
        if self.brown_out_after.take_if(|count| *count == 0).is_some() {
            self.brown_out();
        }
    }

    fn write(&mut self, address: u8, data: &[u8]) -> Result<(), ErrorBits> {
        let span = self.span(address, data.len())?;
        let mut next = self.clone();
        next.table[span.clone()].copy_from_slice(data);
        // Bit 10 of the speed is a wheel's direction.
        if next.word(SPEED) > 2047 || next.word(TORQUE_LIMIT) > FULL_TORQUE {
            return Err(ErrorBits::RANGE);
        }
        if span.contains(&GOAL.into()) {
            if !(next.word(LOWER_LIMIT)..=next.word(UPPER_LIMIT)).contains(&next.word(GOAL)) {
                return Err(ErrorBits::ANGLE_LIMIT);
            }
            next.set_byte(TORQUE_ENABLE, 1);
        }
        if span.contains(&TORQUE_LIMIT.into()) && next.word(TORQUE_LIMIT) > 0 {
            next.tripped_by = ErrorBits::default();
        }
        *self = next;
        Ok(())
    }

    fn span(&self, address: u8, count: usize) -> Result<Range<usize>, ErrorBits> {
        let size = if self.model.has_seam() { TABLE_SIZE } else { SHORT_TABLE_SIZE };
        let span = usize::from(address)..usize::from(address) + count;
        if span.end <= size { Ok(span) } else { Err(ErrorBits::RANGE) }
    }

    fn in_radians(&self, units: RangeInclusive<f64>) -> RangeInclusive<f64> {
        let unit = self.model.radian_per_unit();
        units.start() * unit..=units.end() * unit
    }
}
