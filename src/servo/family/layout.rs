//! The registers that every series has somewhere, and what they mean in all of them.

use super::registers::{Register, Registers};
use crate::servo::{Alarms, Framing, Identity, Model, ServoReading, Speed};
use crate::units::MotorValue;

pub struct Layout {
    pub framing: Framing,
    pub model: Register,
    pub id: Register,
    pub return_delay: Register,
    pub status_return_level: Register,
    pub lowest_position: Register,
    pub highest_position: Register,
    pub temperature_limit: Register,
    pub least_voltage: Register,
    pub most_voltage: Register,
    /// What `torque_limit` starts from.
    pub max_torque: Register,
    /// The faults that cut the torque.
    pub shutdown: Register,
    /// The first register in RAM. Those below are EEPROM, which this program never writes.
    pub torque_enable: Register,
    pub goal: Register,
    pub speed: Register,
    pub torque_limit: Register,
    pub position: Register,
    pub load: Register,
    pub voltage: Register,
    pub temperature: Register,
    /// The value of the torque registers that stands for all of a servo's torque.
    pub full_torque: u16,
    pub fault_bits: FaultBits,
    /// The blocks that are read. A reply does not say which address it is for, so blocks that
    /// differ have different sizes: a late reply for one cannot pass for another.
    pub identity_blocks: &'static [Register],
    pub reading_block: Register,
    /// The part of the reading that a sync read fetches.
    pub sync_block: Register,
}

/// Masks, which are 0 for a fault that the series does not report.
pub struct FaultBits {
    pub voltage: u8,
    pub overheating: u8,
    pub overload: u8,
    pub encoder: u8,
    pub electrical: u8,
}

/// A servo's proportional gain. Its band, the error that gives it all its torque, is in inverse
/// proportion to that.
pub struct Gain {
    pub register: Register,
    /// The usual value, and the band that this gives, in degrees.
    pub usual: u32,
    pub usual_band: f32,
}

impl Gain {
    /// In radians. A gain of 0, with which a servo cannot hold at all, counts as the usual one.
    pub fn band(&self, registers: &Registers) -> f32 {
        let gain = registers.get_or(self.register, self.usual);
        self.usual_band.to_radians() * self.usual as f32 / gain as f32
    }
}

impl Layout {
    pub fn identity(&self, model: Model, registers: &Registers) -> Identity {
        let limit = |register| MotorValue(registers.get(register).try_into().unwrap_or(u16::MAX));
        let volts = |register| registers.get(register) as f32 / 10.0;
        Identity {
            model,
            bad_setting: None,
            limits: limit(self.lowest_position)..=limit(self.highest_position),
            keeps_turns: false,
            offset: None,
            secondary_id: None,
            temperature_limit: registers.get(self.temperature_limit) as u8,
            voltage_limits: volts(self.least_voltage)..=volts(self.most_voltage),
            has_max_torque: registers.get(self.max_torque) > 0,
            acceleration: None,
            overload: None,
            is_proportional: false,
        }
    }

    /// `band` is the proportional band. The reset marker is left unset, and only the load is signed.
    pub fn reading(&self, registers: &Registers, faults: u8, band: f32) -> ServoReading {
        let value = |register| registers.get(register).try_into().unwrap_or(u16::MAX);
        let (bits, full_torque) = (&self.fault_bits, f32::from(self.full_torque));
        let torque_on = value(self.torque_enable) != 0;
        // A limp servo may flag its supply and still take torque.
        let fatal = value(self.shutdown) as u8
            | if torque_on { bits.encoder | bits.electrical } else { !bits.voltage };
        ServoReading {
            position: MotorValue(value(self.position)),
            beyond: 0,
            origin: 0,
            goal: MotorValue(value(self.goal)),
            speed: Speed::new(value(self.speed)),
            torque_on,
            has_reset_marker: false,
            torque_limit: f32::from(value(self.torque_limit)) / full_torque,
            load: registers.sign_magnitude(self.load, 10) as f32 / full_torque,
            proportional_band: band,
            volts: f32::from(value(self.voltage)) / 10.0,
            celsius: value(self.temperature) as u8,
            alarms: Alarms {
                voltage: faults & bits.voltage != 0,
                overheating: faults & bits.overheating != 0,
                overload: faults & bits.overload != 0,
                encoder: faults & bits.encoder != 0,
                electrical: faults & bits.electrical != 0,
                shutdown: faults & fatal != 0,
                code: faults,
            },
        }
    }
}

impl ServoReading {
    /// With a position that may lie outside the model's, in the same terms as a goal.
    pub(super) fn at(self, units: i32, model: Model) -> Self {
        let nearest = units.clamp(0, model.highest().0.into());
        Self { position: MotorValue(nearest as u16), beyond: units - nearest, ..self }
    }
}
