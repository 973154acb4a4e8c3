//! Feetech's STS servos: protocol 1.0's framing with a sync read, and a table of their own.
//!
//! There is no LED to set. The reset marker is a torque limit just below the one that a reset gives.

use std::f64::consts::TAU;
use std::time::Duration;

use super::registers::register;
use super::{
    ControlTable, FaultBits, Gain, KnownServo, Layout, Register, Registers, Write, Writes,
};
use crate::servo::{Framing, Identity, Model, OverloadRule, ServoGoal, ServoReading, Unusable};
use crate::units::HomingOffset;

/// Bit 2 makes a unit of speed 1 step a second, not 50. Bit 3 makes a speed of 0 the fastest, not a
/// stop, and bit 4 makes the position count turns. Bit 7 reverses it.
pub const PHASE: Register = register(18, 1);
/// The duty is about 0.165 times this gain, for each radian of error.
pub const GAIN: Gain = Gain { register: register(21, 1), usual: 32, usual_band: 10.85 };
pub const INTEGRAL_GAIN: Register = register(23, 1);
pub const POSITION_OFFSET: Register = register(31, 2);
pub const OPERATING_MODE: Register = register(33, 1);
/// A load above the last, in percent, for that many hundredths of a second is an overload.
pub const OVERLOAD_TIME: Register = register(35, 1);
pub const OVERLOAD_TORQUE: Register = register(36, 1);
/// In 100 steps a second squared. After a reset it is 0, which acts as 50.
pub const ACCELERATION: Register = register(41, 1);
pub const STATUS: Register = register(65, 1);
/// These two cap the speed, in 50 steps a second, and the acceleration. They survive a reset.
pub const SPEED_LIMIT: Register = register(84, 1);
pub const ACCELERATION_LIMIT: Register = register(85, 1);

/// The greatest acceleration: 39 rad/s².
const FAST: u8 = 254;
/// Radians a second squared for each unit of acceleration.
const ACCELERATION_UNIT: f64 = 100.0 * TAU / 4096.0;

pub const LAYOUT: Layout = Layout {
    framing: Framing::V1,
    model: register(3, 2),
    id: register(5, 1),
    return_delay: register(7, 1),
    status_return_level: register(8, 1),
    lowest_position: register(9, 2),
    highest_position: register(11, 2),
    temperature_limit: register(13, 1),
    least_voltage: register(15, 1),
    most_voltage: register(14, 1),
    max_torque: register(16, 2),
    shutdown: UNLOAD_CONDITIONS,
    torque_enable: TORQUE_ENABLE,
    goal: register(42, 2),
    speed: register(46, 2),
    torque_limit: register(48, 2),
    position: register(56, 2),
    load: register(60, 2),
    voltage: register(62, 1),
    temperature: register(63, 1),
    full_torque: 1000,
    fault_bits: FaultBits { voltage: 1, overheating: 4, overload: 32, encoder: 2, electrical: 8 },
    identity_blocks: &[register(0, 40), register(80, 7)],
    reading_block: UNLOAD_CONDITIONS.through(STATUS),
    sync_block: TORQUE_ENABLE.through(STATUS),
};
const UNLOAD_CONDITIONS: Register = register(19, 1);
/// It only ever gets 0 or 1: 128 would move the servo's centre.
const TORQUE_ENABLE: Register = register(40, 1);

pub struct Sts;

impl ControlTable for Sts {
    fn identity(&self, mut model: Model, registers: &Registers) -> Identity {
        if model == Model::STS3215 {
            model = sts3215_kind(registers.get(LAYOUT.most_voltage));
        }
        if let limit @ 1.. = registers.get(SPEED_LIMIT) as u16 {
            model.top_speed = 50 * limit;
        }
        if !registers.has_bit(PHASE, 2) {
            model.speed_rpm *= 50.0;
            model.top_speed /= 50;
        }
        let units = registers.sign_magnitude(POSITION_OFFSET, 11);
        let acceleration = registers.get_or(ACCELERATION_LIMIT, FAST.into()).min(FAST.into());
        Identity {
            bad_setting: bad_setting(registers),
            offset: Some(HomingOffset { units, is_reversed: registers.has_bit(PHASE, 7) }),
            acceleration: Some(f64::from(acceleration) * ACCELERATION_UNIT),
            overload: Some(OverloadRule {
                load: registers.get_or(OVERLOAD_TORQUE, 80) as f32 / 100.0,
                time: Duration::from_millis(10) * registers.get_or(OVERLOAD_TIME, 200),
            }),
            is_proportional: registers.get(INTEGRAL_GAIN) == 0,
            ..LAYOUT.identity(model, registers)
        }
    }

    fn reading(&self, servo: &KnownServo) -> ServoReading {
        let &KnownServo { model, ref registers, error, .. } = servo;
        let faults = registers.get(STATUS) as u8 | error;
        let mut reading = LAYOUT.reading(registers, faults, GAIN.band(registers));
        // It leaves torque on, at a fifth of its strength.
        reading.alarms.shutdown |= reading.alarms.overload;
        reading.torque_on = registers.get(TORQUE_ENABLE) == 1;
        reading.has_reset_marker = has_marker(registers);
        // A maximum that has been lowered since the last reset counts once the marker is set.
        if !reading.has_reset_marker
            && let most @ 1.. = registers.get(LAYOUT.max_torque)
        {
            reading.torque_limit =
                reading.torque_limit.min(most as f32 / f32::from(LAYOUT.full_torque));
        }
        reading.at(registers.sign_magnitude(LAYOUT.position, 15), model)
    }

    /// An acceleration that is written alone can be cancelled by the next write.
    fn goal(&self, servo: &KnownServo, goal: &ServoGoal) -> Write {
        ACCELERATION.write(FAST).and(servo.goal_and_speed(goal))
    }

    fn before_goal(&self, servo: &KnownServo, goal: &ServoGoal) -> Writes {
        Writes::from_iter([servo.speed_or_goal(goal)])
    }

    fn reset_marker(&self, is_set: bool, registers: &Registers) -> Writes {
        let limit = registers.get(LAYOUT.torque_limit);
        Writes::from_iter((is_set && !has_marker(registers)).then(|| marker(limit, registers)))
    }

    /// The goal that came before may have done it already.
    fn clear_shutdown(&self, registers: &Registers) -> Writes {
        let full_torque = marker(LAYOUT.full_torque.into(), registers);
        Writes::from_iter([TORQUE_ENABLE.write(false), full_torque])
    }
}

/// By its voltage limit, in tenths. The 12 V kind leaves the factory with 14 V, and the 7.4 V kind
/// with 8 or 12 V. Any other limit above 9 V may be somebody's way to silence the alarm.
fn sts3215_kind(voltage_limit: u32) -> Model {
    match voltage_limit {
        1..=90 => Model::STS3215_7V4,
        140 => Model::STS3215,
        _ => Model::STS3215_UNKNOWN,
    }
}

fn bad_setting(registers: &Registers) -> Option<Unusable> {
    Some(match registers.get(OPERATING_MODE) {
        1 | 2 => {
            Unusable::WheelMode("Set its mode to position servo (0) with Feetech's FD program")
        }
        3.. => Unusable::BadSetting(
            "is in step mode, or another in which a goal is no position. Set its mode to position servo (0) with Feetech's FD program",
        ),
        0 if registers.get(LAYOUT.highest_position) == 0 => Unusable::BadSetting(
            "is in multi-turn mode (its upper angle limit is 0), so a goal could be whole turns away. Set that limit to 4095 with Feetech's FD program",
        ),
        0 => return None,
    })
}

fn has_marker(registers: &Registers) -> bool {
    let after_reset = [registers.get(LAYOUT.max_torque), LAYOUT.full_torque.into()];
    !after_reset.contains(&registers.get(LAYOUT.torque_limit))
}

/// A torque limit just below both that one and the servo's own maximum.
fn marker(limit: u32, registers: &Registers) -> Write {
    let most = registers.get_or(LAYOUT.max_torque, limit);
    LAYOUT.torque_limit.write(limit.min(most).saturating_sub(1))
}
