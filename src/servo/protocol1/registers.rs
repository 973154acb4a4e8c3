//! The control table, and the two blocks of it that this program reads.

use super::packet::{ErrorBits, Packet};
use crate::servo::{Alarms, Identity, Model, OperatingMode, ServoReading, Speed};
use crate::units::{MotorValue, ServoId};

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
/// The driver's reset marker.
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
pub trait RegisterBlock: Sized {
    const FIRST: u8;
    const LAST: u8;
    const LENGTH: usize = (Self::LAST - Self::FIRST + 1) as usize;

    fn from_reply(reply: &Packet) -> Self;

    fn request(id: ServoId) -> Packet {
        Packet::read(id, Self::FIRST, Self::LENGTH as u8)
    }
}

fn byte<B: RegisterBlock>(reply: &Packet, address: u8) -> u8 {
    reply.params()[usize::from(address - B::FIRST)]
}

fn word<B: RegisterBlock>(reply: &Packet, address: u8) -> u16 {
    u16::from_le_bytes([byte::<B>(reply, address), byte::<B>(reply, address + 1)])
}

impl RegisterBlock for Identity {
    const FIRST: u8 = MODEL;
    const LAST: u8 = MAX_TORQUE + 1;

    fn from_reply(reply: &Packet) -> Self {
        let word = |address| word::<Self>(reply, address);
        let limits = (word(LOWER_LIMIT), word(UPPER_LIMIT));
        Self {
            model: Model::from_number(word(MODEL)).ok_or(word(MODEL)),
            mode: match limits {
                (0, 0) => OperatingMode::Wheel,
                (4095, 4095) => OperatingMode::MultiTurn,
                _ => OperatingMode::Position,
            },
            limits: MotorValue(limits.0)..=MotorValue(limits.1),
            temperature_limit: byte::<Self>(reply, TEMPERATURE_LIMIT),
            max_torque: f32::from(word(MAX_TORQUE)) / f32::from(FULL_TORQUE),
        }
    }
}

impl RegisterBlock for ServoReading {
    const FIRST: u8 = TORQUE_ENABLE;
    const LAST: u8 = TEMPERATURE;

    fn from_reply(reply: &Packet) -> Self {
        let byte = |address| byte::<Self>(reply, address);
        let word = |address| word::<Self>(reply, address);
        let errors = reply.errors();
        // Ten bits of size, then one of direction.
        let load = f32::from(word(LOAD) & FULL_TORQUE) / f32::from(FULL_TORQUE);
        Self {
            position: MotorValue(word(POSITION)),
            goal: MotorValue(word(GOAL)),
            speed: Speed::new(word(SPEED)),
            torque_on: byte(TORQUE_ENABLE) != 0,
            has_reset_marker: byte(LED) != 0,
            torque_limit: f32::from(word(TORQUE_LIMIT)) / f32::from(FULL_TORQUE),
            load: if word(LOAD) & 1024 == 0 { load } else { -load },
            volts: f32::from(byte(VOLTAGE)) / 10.0,
            celsius: byte(TEMPERATURE),
            alarms: Alarms {
                voltage: errors.has(ErrorBits::VOLTAGE),
                overheating: errors.has(ErrorBits::OVERHEATING),
                overload: errors.has(ErrorBits::OVERLOAD),
                code: errors.0,
            },
        }
    }
}
