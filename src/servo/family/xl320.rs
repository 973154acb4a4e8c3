//! The XL-320: Dynamixel protocol 2.0, with a table much like an AX's.

use super::registers::register;
use super::{ControlTable, FaultBits, Gain, KnownServo, Layout, Register, Registers, Writes};
use crate::servo::{Framing, Identity, Model, ServoReading, Unusable};

pub const CONTROL_MODE: Register = register(11, 1);
const JOINT_MODE: u32 = 2;
/// The reset marker. Its bits are red, green and blue.
pub const LED: Register = register(25, 1);
const GREEN: u8 = 2;
pub const GAIN: Gain = Gain { register: register(29, 1), usual: 32, usual_band: 9.0 };
pub const HARDWARE_ERROR: Register = register(50, 1);

pub const LAYOUT: Layout = Layout {
    framing: Framing::V2,
    model: register(0, 2),
    id: register(3, 1),
    return_delay: register(5, 1),
    status_return_level: register(17, 1),
    lowest_position: register(6, 2),
    highest_position: register(8, 2),
    temperature_limit: register(12, 1),
    least_voltage: register(13, 1),
    most_voltage: register(14, 1),
    max_torque: register(15, 2),
    shutdown: SHUTDOWN,
    torque_enable: TORQUE_ENABLE,
    goal: register(30, 2),
    speed: register(32, 2),
    torque_limit: register(35, 2),
    position: register(37, 2),
    load: register(41, 2),
    voltage: register(45, 1),
    temperature: register(46, 1),
    full_torque: 1023,
    fault_bits: FaultBits { voltage: 4, overheating: 2, overload: 1, encoder: 0, electrical: 0 },
    identity_blocks: &[register(0, 19)],
    reading_block: SHUTDOWN.through(HARDWARE_ERROR),
    sync_block: TORQUE_ENABLE.through(HARDWARE_ERROR),
};
const SHUTDOWN: Register = register(18, 1);
const TORQUE_ENABLE: Register = register(24, 1);

pub struct Xl320;

impl ControlTable for Xl320 {
    fn identity(&self, model: Model, registers: &Registers) -> Identity {
        let bad_setting = (registers.get(CONTROL_MODE) != JOINT_MODE).then_some(
            Unusable::WheelMode("Set its Control Mode to joint mode (2) with Dynamixel Wizard"),
        );
        Identity { bad_setting, ..LAYOUT.identity(model, registers) }
    }

    fn reading(&self, KnownServo { registers, .. }: &KnownServo) -> ServoReading {
        let reading =
            LAYOUT.reading(registers, registers.get(HARDWARE_ERROR) as u8, GAIN.band(registers));
        ServoReading { has_reset_marker: registers.get(LED) == u32::from(GREEN), ..reading }
    }

    fn reset_marker(&self, is_set: bool, _: &Registers) -> Writes {
        Writes::from_iter([LED.write(if is_set { GREEN } else { 0 })])
    }
}
