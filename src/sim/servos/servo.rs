//! One simulated servo: its control table, and a shaft that takes time to turn.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::time::Duration;

use super::hand::Gesture;
use crate::dynamixel::packet::{self, Packet};
use crate::dynamixel::registers::*;
use crate::dynamixel::{Alarms, Model};
use crate::servo::{MotorValue, ServoId};

/// 70 rpm, in radians a second: an RX-28 with no load.
const TOP_SPEED: f64 = 70.0 * TAU / 60.0;
const TABLE_SIZE: usize = 50;

#[derive(Clone)]
pub struct SimServo {
    model: Model,
    table: [u8; TABLE_SIZE],
    position: f64,
    alarms: Alarms,
    /// What a hand is doing to the joint. It has no effect while the servo holds.
    pub hand: Option<Gesture>,
    /// The position sensor gives noise.
    pub in_dead_zone: bool,
    /// Without power, a servo neither listens nor moves.
    pub powered: bool,
    pub baud: u32,
}

impl SimServo {
    /// A servo that has just been switched on.
    pub fn new(id: ServoId, model: Model, position: MotorValue) -> Self {
        let mut servo = Self {
            model,
            table: [0; TABLE_SIZE],
            position: position.0.into(),
            alarms: Alarms::default(),
            hand: None,
            in_dead_zone: false,
            powered: true,
            baud: 1_000_000,
        };
        servo.set_word(MODEL, model.number);
        servo.set_byte(ID, id.get());
        servo.set_byte(BAUD, 1);
        servo.set_byte(RETURN_DELAY, 250);
        servo.set_limits(0..=model.highest().0);
        servo.set_byte(TEMPERATURE_LIMIT, 80);
        servo.set_word(MAX_TORQUE, FULL_TORQUE);
        servo.set_byte(STATUS_RETURN_LEVEL, 2);
        servo.set_byte(ALARM_LED, Alarms::OVERHEATING.0 | Alarms::OVERLOAD.0);
        servo.set_byte(SHUTDOWN, Alarms::OVERHEATING.0 | Alarms::OVERLOAD.0);
        // Within every model's range.
        servo.set_byte(VOLTAGE, 120);
        servo.set_byte(TEMPERATURE, 32);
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
        MotorValue(self.position.round() as u16)
    }

    pub fn is_limp(&self) -> bool {
        !self.powered || self.byte(TORQUE_ENABLE) == 0 || self.word(TORQUE_LIMIT) == 0
    }

    /// `0..=0` is wheel mode.
    pub fn set_limits(&mut self, limits: RangeInclusive<u16>) {
        self.set_word(LOWER_LIMIT, *limits.start());
        self.set_word(UPPER_LIMIT, *limits.end());
    }

    /// Shuts the motor down, as an overload or overheating does, until the torque limit is rewritten.
    pub fn trip(&mut self, alarm: Alarms) {
        self.alarms = alarm;
        self.set_word(TORQUE_LIMIT, 0);
    }

    /// Restarts the servo: it is limp, and its RAM is as after switching on.
    pub fn brown_out(&mut self) {
        self.table[usize::from(TORQUE_ENABLE)..usize::from(TORQUE_LIMIT)].fill(0);
        self.set_word(GOAL, self.position().0);
        self.set_word(TORQUE_LIMIT, self.word(MAX_TORQUE));
        self.alarms = Alarms::default();
    }

    pub(super) fn advance(&mut self, time: Duration) {
        let seconds = time.as_secs_f64();
        let before = self.position;
        if !self.is_limp() {
            let speed = match self.word(SPEED) {
                0 => TOP_SPEED,
                units => (f64::from(units) * self.model.speed_unit()).min(TOP_SPEED),
            };
            let step = speed / self.model.radian_per_unit() * seconds;
            self.position += (f64::from(self.word(GOAL)) - before).clamp(-step, step);
        } else if let Some(hand) = &mut self.hand {
            self.position = hand.advance(before, seconds, self.model);
        }
        if seconds > 0.0 {
            let speed = (self.position - before) * self.model.radian_per_unit() / seconds;
            let units = ((speed.abs() / self.model.speed_unit()) as u16).min(1023);
            self.set_word(PRESENT_SPEED, if speed < 0.0 { units | 1024 } else { units });
        }
        let moving = !self.is_limp() && self.position().0 != self.word(GOAL);
        self.set_byte(MOVING, moving.into());
    }

    /// Carries out an instruction addressed to this servo, and gives the reply if one is due.
    pub(super) fn obey(&mut self, request: &Packet, random: &mut fastrand::Rng) -> Option<Packet> {
        let noise = self.in_dead_zone.then(|| random.u16(..self.model.positions));
        self.set_word(POSITION, noise.unwrap_or(self.position().0));
        let (level_needed, result) = match (request.code(), request.params()) {
            (packet::PING, _) => (0, Ok(0..0)),
            (packet::READ, &[address, count]) => (1, span(address, count.into())),
            (packet::WRITE, [address, data @ ..]) => (2, self.write(*address, data).map(|()| 0..0)),
            _ => (2, Err(Alarms::INSTRUCTION)),
        };
        let (refusal, data) = match result {
            Ok(span) => (0, &self.table[span]),
            Err(alarm) => (alarm.0, &[][..]),
        };
        (self.byte(STATUS_RETURN_LEVEL) >= level_needed)
            .then(|| Packet::new(self.byte(ID), self.alarms.0 | refusal, data.iter().copied()))
    }

    pub(super) fn write(&mut self, address: u8, data: &[u8]) -> Result<(), Alarms> {
        let span = span(address, data.len())?;
        let mut next = self.clone();
        next.table[span.clone()].copy_from_slice(data);
        // Bit 10 of the speed is a wheel's direction.
        if next.word(SPEED) > 2047 || next.word(TORQUE_LIMIT) > FULL_TORQUE {
            return Err(Alarms::RANGE);
        }
        if span.contains(&GOAL.into()) {
            if !(next.word(LOWER_LIMIT)..=next.word(UPPER_LIMIT)).contains(&next.word(GOAL)) {
                return Err(Alarms::ANGLE_LIMIT);
            }
            next.set_byte(TORQUE_ENABLE, 1);
        }
        if span.contains(&TORQUE_LIMIT.into()) && next.word(TORQUE_LIMIT) > 0 {
            next.alarms = Alarms::default();
        }
        *self = next;
        Ok(())
    }
}

fn span(address: u8, count: usize) -> Result<std::ops::Range<usize>, Alarms> {
    let span = usize::from(address)..usize::from(address) + count;
    if span.end <= TABLE_SIZE { Ok(span) } else { Err(Alarms::RANGE) }
}
