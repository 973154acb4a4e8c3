//! The RX, AX and MX servos, on Dynamixel protocol 1.0.

use super::registers::register;
use super::{
    ControlTable, FIRST_BLOCK, FaultBits, Gain, KnownServo, Layout, Register, Registers, Writes,
};
use crate::servo::{Framing, Identity, Model, ServoReading, Unusable};
use crate::units::HomingOffset;

/// Only an MX-106 has it. Bit 0 reverses it, and bit 1 makes it another's slave.
pub const DRIVE_MODE: Register = register(10, 1);
/// The reset marker.
pub const LED: Register = register(25, 1);
/// An MX has a gain. An RX or an AX has a compliance slope for each direction instead, which is in
/// proportion to its band: 32 gives 9°.
pub const MX_GAIN: Gain = Gain { register: register(28, 1), usual: 32, usual_band: 11.0 };
pub const SLOPES: [Register; 2] = [register(28, 1), register(29, 1)];

pub const LAYOUT: Layout = Layout {
    framing: Framing::V1,
    model: register(0, 2),
    id: register(3, 1),
    return_delay: register(5, 1),
    status_return_level: register(16, 1),
    lowest_position: register(6, 2),
    highest_position: register(8, 2),
    temperature_limit: register(11, 1),
    least_voltage: register(12, 1),
    most_voltage: register(13, 1),
    max_torque: register(14, 2),
    shutdown: register(18, 1),
    torque_enable: register(24, 1),
    goal: register(30, 2),
    speed: register(32, 2),
    torque_limit: register(34, 2),
    position: register(36, 2),
    load: register(40, 2),
    voltage: register(42, 1),
    temperature: register(43, 1),
    full_torque: 1023,
    fault_bits: FaultBits { voltage: 1, overheating: 4, overload: 32, encoder: 0, electrical: 0 },
    identity_blocks: &[FIRST_BLOCK],
    reading_block: READING,
    sync_block: READING,
};
const READING: Register = register(24, 20);

pub struct Protocol1;

impl ControlTable for Protocol1 {
    fn identity(&self, model: Model, registers: &Registers) -> Identity {
        let has_drive_mode = model == Model::MX_106;
        let limits =
            [LAYOUT.lowest_position, LAYOUT.highest_position].map(|end| registers.get(end));
        let bad_setting = match limits {
            [0, 0] => Some(Unusable::WheelMode(
                "Both its angle limits are 0: set it to joint mode with Dynamixel Wizard",
            )),
            [4095, 4095] => Some(Unusable::BadSetting(
                "is in multi-turn mode (both angle limits are 4095), so a goal could be whole turns away. Set it to joint mode with Dynamixel Wizard",
            )),
            _ if registers.get(LAYOUT.max_torque) == 0 => Some(Unusable::NoTorque(model)),
            _ if has_drive_mode && registers.has_bit(DRIVE_MODE, 1) => {
                Some(Unusable::BadSetting(super::x_series::SLAVE))
            }
            _ => None,
        };
        let offset = HomingOffset { units: 0, is_reversed: registers.has_bit(DRIVE_MODE, 0) };
        let offset = has_drive_mode.then_some(offset);
        Identity { bad_setting, offset, ..LAYOUT.identity(model, registers) }
    }

    fn reading(&self, servo: &KnownServo) -> ServoReading {
        let &KnownServo { model, ref registers, error, .. } = servo;
        let [clockwise, other] = SLOPES.map(|slope| registers.get_or(slope, 32));
        let band = match model.has_seam() {
            true => MX_GAIN.band(registers),
            false => clockwise.max(other) as f32 / 32.0 * 9f32.to_radians(),
        };
        let mut reading = LAYOUT.reading(registers, error, band);
        // A shutdown shows as a torque limit of 0.
        reading.alarms.shutdown = false;
        ServoReading { has_reset_marker: registers.get(LED) != 0, ..reading }
    }

    fn reset_marker(&self, is_set: bool, _: &Registers) -> Writes {
        Writes::from_iter([LED.write(is_set)])
    }

    fn clear_shutdown(&self, registers: &Registers) -> Writes {
        Writes::from_iter([LAYOUT.torque_limit.write(registers.get(LAYOUT.max_torque))])
    }
}
