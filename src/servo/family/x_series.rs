//! The X series, and MX servos with the 2.0 firmware, on Dynamixel protocol 2.0.
//!
//! In extended and current-based position control, a servo keeps the whole turns that it has
//! counted, takes any homing offset, and has no position limits. Its positions and its goals are
//! then taken from the start of the turn in which it got torque.

use std::f64::consts::TAU;

use super::registers::register;
use super::{
    ControlTable, FaultBits, Gain, KnownServo, Layout, Register, Registers, Write, Writes,
};
use crate::servo::{Framing, Identity, Model, ServoGoal, ServoReading, Unusable};
use crate::units::{HomingOffset, MotorValue, ServoId};

/// Bit 0 reverses the servo, bit 1 makes it another's slave, and bit 2 turns speeds into times.
/// Bit 3 makes a goal turn torque on, which the driver assumes of every servo.
pub const DRIVE_MODE: Register = register(10, 1);
pub const OPERATING_MODE: Register = register(11, 1);
pub const POSITION_MODE: u32 = 3;
pub const EXTENDED_MODE: u32 = 4;
pub const CURRENT_BASED_MODE: u32 = 5;
/// From 253, there is none.
pub const SECONDARY_ID: Register = register(12, 1);
pub const HOMING_OFFSET: Register = register(20, 4);
pub const CURRENT_LIMIT: Register = register(38, 2);
/// Only MX servos and older firmware have it. Elsewhere it reads 0.
pub const ACCELERATION_LIMIT: Register = register(40, 4);
pub const VELOCITY_LIMIT: Register = register(44, 4);
pub const LED: Register = register(65, 1);
pub const HARDWARE_ERROR: Register = register(70, 1);
/// The PWM, of 885, is this gain over 128 for each unit of error.
pub const GAIN: Gain = Gain { register: register(84, 2), usual: 800, usual_band: 12.45 };
pub const BUS_WATCHDOG: Register = register(98, 1);
/// It limits the torque in current-based position control.
pub const GOAL_CURRENT: Register = register(102, 2);
/// The reset marker, since a sync read takes it in.
pub const PROFILE_ACCELERATION: Register = register(108, 4);
pub const PRESENT_PWM: Register = register(124, 2);

/// 1,500 rad/s², which holds no motion back, and replaces whatever another program has left.
const ACCELERATION: u32 = 4000;
/// Radians a second squared for each unit of that.
const ACCELERATION_UNIT: f64 = 214.577 * TAU / 3600.0;
/// In position mode, a greater offset is ignored.
const MOST_OFFSET: i32 = 1024;

pub const LAYOUT: Layout = Layout {
    framing: Framing::V2,
    model: register(0, 2),
    id: register(7, 1),
    return_delay: register(9, 1),
    status_return_level: register(68, 1),
    lowest_position: register(52, 4),
    highest_position: register(48, 4),
    temperature_limit: register(31, 1),
    least_voltage: register(34, 2),
    most_voltage: register(32, 2),
    max_torque: register(36, 2),
    shutdown: SHUTDOWN,
    torque_enable: register(64, 1),
    goal: register(116, 4),
    speed: register(112, 4),
    torque_limit: register(100, 2),
    position: register(132, 4),
    load: register(126, 2),
    voltage: register(144, 2),
    temperature: TEMPERATURE,
    full_torque: 885,
    fault_bits: FaultBits { voltage: 1, overheating: 4, overload: 32, encoder: 8, electrical: 16 },
    identity_blocks: &[register(0, 64)],
    reading_block: SHUTDOWN.through(TEMPERATURE),
    sync_block: PROFILE_ACCELERATION.through(TEMPERATURE),
};
const SHUTDOWN: Register = register(63, 1);
const TEMPERATURE: Register = register(146, 1);

pub(super) const SLAVE: &str = "is set as the slave of a dual joint, so it ignores its goals. Name its master instead, or change its Drive Mode with Dynamixel Wizard";

pub struct XSeries;

impl ControlTable for XSeries {
    fn identity(&self, mut model: Model, registers: &Registers) -> Identity {
        // Older firmware refuses a speed above this, and the goal that comes with it.
        if let Ok(limit @ 1..) = registers.get(VELOCITY_LIMIT).try_into() {
            model.top_speed = model.top_speed.min(limit);
        }
        let units = registers.signed(HOMING_OFFSET);
        let identity = LAYOUT.identity(model, registers);
        // The offset moves the seam, beyond which a position cannot be reached.
        let [first, last] = [0, model.highest().0].map(|end| {
            MotorValue(units.saturating_add(end.into()).clamp(0, u16::MAX.into()) as u16)
        });
        let limits = first.max(*identity.limits.start())..=last.min(*identity.limits.end());
        Identity {
            bad_setting: bad_setting(registers),
            limits: if keeps_turns(registers) { MotorValue(0)..=model.highest() } else { limits },
            keeps_turns: keeps_turns(registers),
            acceleration: Some(f64::from(acceleration(registers)) * ACCELERATION_UNIT),
            offset: Some(HomingOffset { units, is_reversed: registers.has_bit(DRIVE_MODE, 0) }),
            secondary_id: ServoId::new(registers.get(SECONDARY_ID) as u8)
                .filter(|id| id.get() < ServoId::MAX),
            ..identity
        }
    }

    fn reading(&self, servo: &KnownServo) -> ServoReading {
        let &KnownServo { model, ref registers, origin, .. } = servo;
        let faults = registers.get(HARDWARE_ERROR) as u8;
        let reading = LAYOUT.reading(registers, faults, GAIN.band(registers));
        let has_reset_marker = registers.get(PROFILE_ACCELERATION) == acceleration(registers);
        let (counted, turn) = (registers.signed(LAYOUT.position), model.positions.into());
        let (origin, units) = if keeps_turns(registers) {
            let kept = origin.filter(|_| reading.torque_on && has_reset_marker);
            let origin = kept.unwrap_or(counted - counted.rem_euclid(turn));
            (origin, counted.saturating_sub(origin))
        } else if reading.torque_on {
            (0, counted)
        } else {
            // While limp it counts whole turns. Torque will drop them, and then add the offset.
            let offset = registers.signed(HOMING_OFFSET).clamp(-MOST_OFFSET, MOST_OFFSET);
            (0, counted.wrapping_sub(offset).rem_euclid(turn) + offset)
        };
        let (reading, goal) = (reading.at(units, model), registers.signed(LAYOUT.goal));
        let value = MotorValue(goal.saturating_sub(origin).try_into().unwrap_or(u16::MAX));
        let share = |register, full: u16| registers.signed(register) as f32 / f32::from(full);
        ServoReading {
            origin,
            goal: if goal == counted { reading.position } else { value },
            speed: reading.speed.filter(|_| registers.get(BUS_WATCHDOG) == 0),
            has_reset_marker,
            torque_limit: share(LAYOUT.torque_limit, LAYOUT.full_torque).abs(),
            load: match model.reports_current {
                true => share(PRESENT_PWM, LAYOUT.full_torque),
                false => share(LAYOUT.load, 1000),
            },
            ..reading
        }
    }

    fn before_goal(&self, servo: &KnownServo, goal: &ServoGoal) -> Writes {
        let registers = &servo.registers;
        // A watchdog that another program set would refuse goals, now or after a pause.
        let watchdog = (registers.get(BUS_WATCHDOG) != 0).then(|| BUS_WATCHDOG.write(0u8));
        let has_no_current =
            registers.get(OPERATING_MODE) == CURRENT_BASED_MODE && registers.get(GOAL_CURRENT) == 0;
        let current = has_no_current.then(|| GOAL_CURRENT.write(registers.get(CURRENT_LIMIT)));
        let always = [marker(registers), servo.speed_or_goal(goal)];
        watchdog.into_iter().chain(always).chain(current).collect()
    }

    fn reset_marker(&self, is_set: bool, registers: &Registers) -> Writes {
        is_set.then(|| marker(registers)).into_iter().chain([LED.write(is_set)]).collect()
    }
}

fn marker(registers: &Registers) -> Write {
    PROFILE_ACCELERATION.write(acceleration(registers))
}

fn acceleration(registers: &Registers) -> u32 {
    registers.get_or(ACCELERATION_LIMIT, ACCELERATION).min(ACCELERATION)
}

fn keeps_turns(registers: &Registers) -> bool {
    [EXTENDED_MODE, CURRENT_BASED_MODE].contains(&registers.get(OPERATING_MODE))
}

fn bad_setting(registers: &Registers) -> Option<Unusable> {
    let is_offset_ignored =
        !(-MOST_OFFSET..=MOST_OFFSET).contains(&registers.signed(HOMING_OFFSET));
    Some(Unusable::BadSetting(match registers.get(OPERATING_MODE) {
        1 => {
            let fix = "Set its Operating Mode to position control (3) with Dynamixel Wizard";
            return Some(Unusable::WheelMode(fix));
        }
        mode if mode != POSITION_MODE && !keeps_turns(registers) => {
            "is in current or PWM control mode, so it ignores its goals. Set its Operating Mode to position control (3) with Dynamixel Wizard"
        }
        _ if registers.has_bit(DRIVE_MODE, 2) => {
            "has a time-based profile, in which a slow speed means a jump of a few milliseconds. Set its Drive Mode to a velocity-based profile with Dynamixel Wizard"
        }
        _ if registers.has_bit(DRIVE_MODE, 1) => SLAVE,
        POSITION_MODE if is_offset_ignored => {
            "has a Homing Offset beyond ±1024, which position control ignores, so its positions cannot be trusted. Set its Operating Mode to extended position control (4) with Dynamixel Wizard, or set that offset to 0 and calibrate it again"
        }
        _ => return None,
    }))
}
