//! A simulated servo's control table: as it leaves the factory, after a reset, and its sensors.

use std::borrow::Cow;

use super::SimServo;
use crate::servo::family::{Register, feetech, protocol1, x_series, xl320};
use crate::servo::{Model, Series};
use crate::units::ServoId;

pub fn size(model: Model) -> usize {
    match model.series {
        Series::Protocol1 if model.has_seam() => 74,
        Series::Protocol1 => 50,
        Series::X => 168,
        Series::Xl320 => 53,
        Series::Sts => 87,
    }
}

/// An X servo's Position P Gain. Most models' are near the last.
fn factory_gain(model: Model) -> u32 {
    match model.number {
        1060 | 1090 => 640,
        1190 | 1200 => 400,
        _ => 800,
    }
}

impl SimServo {
    pub(super) fn set_factory_settings(&mut self, id: ServoId) {
        let (model, layout) = (self.model, self.layout());
        // The program never reads the firmware's version or the baud rate, but outside clients may.
        let byte = |address, value| (Register { address, size: 1 }, value);
        let [firmware, baud] = match model.series {
            Series::Protocol1 => [byte(2, 24), byte(4, 1)],
            Series::X => [byte(6, 45), byte(8, 3)],
            Series::Xl320 => [byte(2, 29), byte(4, 3)],
            Series::Sts => [byte(0, 3), byte(6, 0)],
        };
        let decivolts = |volts: f32| (volts * 10.0).round() as u32;
        let (least, most) =
            (decivolts(model.rating.least_volts), decivolts(model.rating.most_volts));
        let (least, most, shutdown, delay, level) = match model.series {
            Series::Protocol1 => (60, 190, 0x24, 250, 2),
            Series::X => (least - 5, most + 12, 0x34, 250, 2),
            Series::Xl320 => (60, 90, 0x03, 250, 2),
            // Some of this kind have a limit of 8 V, which would give it away.
            Series::Sts if model == Model::STS3215_7V4 => (40, 120, 0x2C, 0, 1),
            Series::Sts => (40, 140, 0x2C, 0, 1),
        };
        let no_load_speed: u32 = model.speed(model.motor.no_load_speed()).get().into();
        let own: &[_] = match model.series {
            Series::Protocol1 => &[byte(17, shutdown)],
            Series::X => &[
                (x_series::OPERATING_MODE, 3),
                (x_series::SECONDARY_ID, 255),
                (x_series::VELOCITY_LIMIT, no_load_speed),
                (x_series::CURRENT_LIMIT, if model.reports_current { 1000 } else { 0 }),
            ],
            Series::Xl320 => &[(xl320::CONTROL_MODE, 2)],
            Series::Sts => &[
                (feetech::PHASE, 0x0C),
                (feetech::GAIN.register, 32),
                (feetech::OVERLOAD_TIME, 200),
                (feetech::OVERLOAD_TORQUE, 80),
                (feetech::SPEED_LIMIT, u32::div_ceil(no_load_speed, 50)),
                (feetech::ACCELERATION_LIMIT, 50),
            ],
        };
        let shared = [
            (layout.model, model.number.into()),
            (layout.id, id.get().into()),
            firmware,
            baud,
            (layout.return_delay, delay),
            (layout.highest_position, model.highest().0.into()),
            (layout.temperature_limit, model.rating.most_celsius.into()),
            (layout.least_voltage, least),
            (layout.most_voltage, most),
            (layout.max_torque, layout.full_torque.into()),
            (layout.shutdown, shutdown),
            (layout.status_return_level, level),
        ];
        shared.iter().chain(own).for_each(|&(register, value)| self.set(register, value));
    }

    /// An X servo's status return level, which is in RAM, is kept: a fault of the bus sets it.
    pub(super) fn reset_ram(&mut self) {
        let layout = self.layout();
        let kept = [layout.voltage, layout.status_return_level].map(|at| (at, self.get(at)));
        // A Feetech's factory settings follow its RAM.
        let end = if self.model.series == Series::Sts { 80 } else { self.table.0.len() };
        self.table.0[layout.torque_enable.address.into()..end].fill(0);
        kept.into_iter().for_each(|(register, value)| self.set(register, value));
        self.set(layout.torque_limit, self.get(layout.max_torque));
        match self.model.series {
            Series::Protocol1 => protocol1::SLOPES.into_iter().for_each(|at| self.set(at, 32)),
            Series::X => {
                self.set(x_series::GAIN.register, factory_gain(self.model));
                self.set(x_series::GOAL_CURRENT, self.get(x_series::CURRENT_LIMIT));
            }
            Series::Xl320 => self.set(xl320::GAIN.register, 32),
            // Its goal is left at 0.
            Series::Sts => return,
        }
        self.set(layout.goal, self.position().0.into());
    }

    /// Makes the position one within the turn that its homing offset begins.
    pub(super) fn drop_turns(&mut self) {
        let is_x = self.model.series == Series::X;
        let offset = if is_x { self.table.signed(x_series::HOMING_OFFSET) } else { 0 };
        let units = self.exact_position().round() as i32;
        self.dropped_turns = units.saturating_sub(offset).div_euclid(self.model.positions.into());
    }

    /// The position that it drives by.
    pub(super) fn counted_position(&self) -> f64 {
        let (units, turn) = (self.exact_position(), f64::from(self.model.positions));
        match self.model.series {
            Series::X | Series::Sts => units - f64::from(self.dropped_turns) * turn,
            _ if self.model.has_seam() => (units + 0.5).rem_euclid(turn) - 0.5,
            _ => units,
        }
    }

    /// The position that it reports. A Feetech leaves its turns out, unless its phase says otherwise.
    fn sensed_position(&self) -> f64 {
        match self.model.series == Series::Sts && !self.table.has_bit(feetech::PHASE, 4) {
            true => (self.counted_position() + 0.5).rem_euclid(self.model.positions.into()) - 0.5,
            false => self.counted_position(),
        }
    }

    /// What a read finds in the table. Now and then, that is wild.
    pub(super) fn as_read(&self, random: &mut fastrand::Rng) -> Cow<'_, Self> {
        if self.quirks.wild_share == 0.0 || random.f64() >= self.quirks.wild_share {
            return Cow::Borrowed(self);
        }
        let mut wild = Self { celsius: random.u8(60..=150).into(), ..self.clone() };
        if self.quirks.has_wild_supply {
            wild.set(self.layout().voltage, random.u32(..=255));
            wild.sense(random);
        } else {
            wild.set(self.layout().temperature, wild.celsius as u32);
            wild.celsius = self.celsius;
        }
        Cow::Owned(wild)
    }

    /// In radians a second.
    pub fn speed_unit(&self) -> f64 {
        let is_coarse = self.model.series == Series::Sts && !self.table.has_bit(feetech::PHASE, 2);
        self.model.speed_unit() * if is_coarse { 50.0 } else { 1.0 }
    }

    /// Writes what the sensors say into the table.
    pub(super) fn sense(&mut self, random: &mut fastrand::Rng) {
        let (model, layout, series) = (self.model, self.layout(), self.model.series);
        let encode = |value: f64, sign_bit: u8| match series {
            Series::X => (value.round() as i32).cast_unsigned(),
            _ => {
                (value.abs().round() as u32).min((1 << sign_bit) - 1)
                    | u32::from(value <= -0.5) << sign_bit
            }
        };
        let span = -0.5..f64::from(model.positions) - 0.5;
        let is_off_track = !model.has_seam() && !span.contains(&self.exact_position());
        let noise = (self.in_dead_zone || is_off_track).then(|| random.u16(..model.positions));
        let position = encode(noise.map_or(self.sensed_position(), f64::from), 15);
        self.set(layout.position, position);
        if self.quirks.goal_follows_while_limp && self.get(layout.torque_enable) == 0 {
            self.set(layout.goal, position);
        }
        let (address, size, moving) = match series {
            Series::Protocol1 => (38, 2, 46),
            Series::X => (128, 4, 122),
            Series::Xl320 => (39, 2, 49),
            Series::Sts => (58, 2, 66),
        };
        let present_speed = Register { address, size };
        let speed = self.shaft.speed / self.speed_unit();
        self.set(present_speed, encode(speed, if series == Series::Sts { 15 } else { 10 }));
        self.table.0[moving] = (!self.is_limp() && self.shaft.speed != 0.0).into();
        self.set(layout.temperature, self.celsius.round().clamp(0.0, 255.0) as u32);
        let (duty, faults) = (self.duty * f64::from(layout.full_torque), self.faults().into());
        self.set(layout.load, encode(duty, 10));
        match series {
            Series::Protocol1 => {}
            Series::X => {
                self.set(x_series::HARDWARE_ERROR, faults);
                self.set(x_series::PRESENT_PWM, encode(duty, 0));
                // A current runs to about 2,000 units.
                let full = if model.reports_current { 2000.0 } else { 1000.0 };
                self.set(layout.load, encode(self.duty * full, 0));
            }
            Series::Xl320 => self.set(xl320::HARDWARE_ERROR, faults),
            Series::Sts => self.set(feetech::STATUS, faults),
        }
    }
}
