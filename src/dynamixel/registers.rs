//! The control table, and the two blocks of it that this program reads.

use std::ops::RangeInclusive;

use super::{Alarms, Model, packet::Packet};
use crate::servo::{MotorValue, ServoId};

pub const MODEL: u8 = 0;
pub const ID: u8 = 3;
pub const BAUD: u8 = 4;
pub const RETURN_DELAY: u8 = 5;
pub const LOWER_LIMIT: u8 = 6;
pub const UPPER_LIMIT: u8 = 8;
pub const TEMPERATURE_LIMIT: u8 = 11;
pub const LEAST_VOLTAGE: u8 = 12;
pub const MOST_VOLTAGE: u8 = 13;
pub const MAX_TORQUE: u8 = 14;
pub const STATUS_RETURN_LEVEL: u8 = 16;
pub const ALARM_LED: u8 = 17;
pub const SHUTDOWN: u8 = 18;
/// The first register in RAM. Those below are EEPROM, which this program never writes.
pub const TORQUE_ENABLE: u8 = 24;
pub const LED: u8 = 25;
pub const GOAL: u8 = 30;
pub const SPEED: u8 = 32;
pub const TORQUE_LIMIT: u8 = 34;
pub const POSITION: u8 = 36;
pub const PRESENT_SPEED: u8 = 38;
pub const LOAD: u8 = 40;
pub const VOLTAGE: u8 = 42;
pub const TEMPERATURE: u8 = 43;
pub const MOVING: u8 = 46;
/// On an MX-64. While it is 1, the servo ignores its goals.
pub const TORQUE_CONTROL: u8 = 70;

/// The value of the torque registers that stands for all of a servo's torque.
pub const FULL_TORQUE: u16 = 1023;

/// Neighbouring registers that one read fetches.
///
/// A reply does not say which address it is for, so each block has a length of its own: a late
/// reply for one cannot pass for another.
pub trait Block: Sized {
    const FIRST: u8;
    const LAST: u8;

    fn from_reply(reply: &Packet) -> Self;

    fn request(id: ServoId) -> Packet {
        Packet::read(id, Self::FIRST, Self::LAST - Self::FIRST + 1)
    }
}

fn byte<B: Block>(reply: &Packet, address: u8) -> u8 {
    reply.params()[usize::from(address - B::FIRST)]
}

fn word<B: Block>(reply: &Packet, address: u8) -> u16 {
    u16::from_le_bytes([byte::<B>(reply, address), byte::<B>(reply, address + 1)])
}

/// What a servo is, and the limits stored in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    pub model_number: u16,
    /// The servo ignores a goal outside these.
    pub limits: RangeInclusive<MotorValue>,
    /// In °C.
    pub temperature_limit: u8,
    pub max_torque: u16,
}

impl Identity {
    pub fn model(&self) -> Option<Model> {
        Model::from_number(self.model_number)
    }

    /// In wheel mode the speed register makes the joint spin without end.
    pub fn is_wheel(&self) -> bool {
        self.limits == (MotorValue(0)..=MotorValue(0))
    }

    /// An MX servo in this mode counts whole turns, so a position no longer names one angle.
    pub fn is_multi_turn(&self) -> bool {
        self.limits == (MotorValue(4095)..=MotorValue(4095))
    }
}

impl Block for Identity {
    const FIRST: u8 = MODEL;
    const LAST: u8 = MAX_TORQUE + 1;

    fn from_reply(reply: &Packet) -> Self {
        let word = |address| word::<Self>(reply, address);
        Self {
            model_number: word(MODEL),
            limits: MotorValue(word(LOWER_LIMIT))..=MotorValue(word(UPPER_LIMIT)),
            temperature_limit: byte::<Self>(reply, TEMPERATURE_LIMIT),
            max_torque: word(MAX_TORQUE),
        }
    }
}

/// A servo's state at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub position: MotorValue,
    pub goal: MotorValue,
    pub speed_register: u16,
    pub torque_on: bool,
    pub led_on: bool,
    /// The share of the full torque that the servo may use.
    pub torque_limit: f32,
    /// A share of the full torque, from -1 to 1; positive towards larger values.
    pub load: f32,
    pub volts: f32,
    pub celsius: u8,
    pub alarms: Alarms,
}

impl Reading {
    /// The servo has zeroed its torque limit, after an overload or overheating.
    pub fn is_tripped(&self) -> bool {
        self.torque_limit == 0.0
    }
}

impl Block for Reading {
    const FIRST: u8 = TORQUE_ENABLE;
    const LAST: u8 = TEMPERATURE;

    fn from_reply(reply: &Packet) -> Self {
        let byte = |address| byte::<Self>(reply, address);
        let word = |address| word::<Self>(reply, address);
        // Ten bits of size, then one of direction.
        let load = f32::from(word(LOAD) & FULL_TORQUE) / f32::from(FULL_TORQUE);
        Self {
            position: MotorValue(word(POSITION)),
            goal: MotorValue(word(GOAL)),
            speed_register: word(SPEED),
            torque_on: byte(TORQUE_ENABLE) != 0,
            led_on: byte(LED) != 0,
            torque_limit: f32::from(word(TORQUE_LIMIT)) / f32::from(FULL_TORQUE),
            load: if word(LOAD) & 1024 == 0 { load } else { -load },
            volts: f32::from(byte(VOLTAGE)) / 10.0,
            celsius: byte(TEMPERATURE),
            alarms: reply.alarms(),
        }
    }
}
