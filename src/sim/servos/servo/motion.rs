//! A simulated servo's position control, and the heat and the shutdowns that come of it.

use super::SimServo;
use crate::servo::protocol1::packet::ErrorBits;
use crate::servo::protocol1::registers::*;
use crate::sim::servos::shaft::Drive;

/// °C: where a servo that does no work ends up.
pub const IDLE_CELSIUS: f64 = 32.0;
/// °C a second when stalled at full duty, and the seconds that cooling takes. Both are estimates.
const HEATING: f64 = 0.5;
const COOLING_TIME: f64 = 600.0;
/// Seconds of standing still at the torque limit before the overload alarm. An estimate.
const OVERLOAD_TIME: f64 = 4.0;

impl SimServo {
    pub(in crate::sim::servos) fn advance(&mut self, seconds: f64) {
        let limit = f64::from(self.word(TORQUE_LIMIT)) / f64::from(FULL_TORQUE);
        let drive = if self.is_limp() {
            self.lead = 0.0;
            None
        } else {
            Some(self.drive(limit, seconds))
        };
        let (before, unit) = (self.shaft.angle, self.model.radian_per_unit());
        match (&mut self.hand, drive) {
            (Some(hand), None) => {
                self.shaft.angle = hand.advance(before / unit, seconds, self.model) * unit;
                self.shaft.speed = (self.shaft.angle - before) / seconds;
            }
            _ => self.shaft.advance(drive, seconds),
        }
        self.lead -= self.shaft.angle - before;
        self.duty = drive.map_or(0.0, |drive| drive.duty);

        let current = drive.map_or(0.0, |it| it.duty - self.shaft.speed / it.no_load_speed);
        let cooling = (self.celsius - IDLE_CELSIUS) / COOLING_TIME;
        self.celsius += (HEATING * current * current - cooling) * seconds;
        let is_stalled = drive.is_some() && self.duty.abs() >= limit && self.shaft.speed == 0.0;
        self.stalled_for = if is_stalled { self.stalled_for + seconds } else { 0.0 };
        let fatal = ErrorBits(self.present_alarms().0 & self.byte(SHUTDOWN));
        if fatal != ErrorBits::default() && limit > 0.0 {
            self.trip(fatal);
        }
    }

    /// The set point goes to the goal at the given speed, and the duty is in proportion to the
    /// shaft's distance from it. The way never leads across the seam, however short that is.
    fn drive(&mut self, limit: f64, seconds: f64) -> Drive {
        let (model, unit) = (self.model, self.model.radian_per_unit());
        let full_duty_at = if model.has_seam() { 11_f64 } else { 9_f64 }.to_radians();
        let sensed = match model.has_seam() {
            true => (self.exact_position() + 0.5).rem_euclid(model.positions.into()) - 0.5,
            false => self.exact_position(),
        };
        let error = (f64::from(self.word(GOAL)) - sensed) * unit;
        let step = match self.word(SPEED) {
            0 => f64::INFINITY,
            units => f64::from(units) * model.speed_unit() * seconds,
        };
        self.lead += (error - self.lead).clamp(-step, step);
        self.lead = self.lead.clamp(-full_duty_at, full_duty_at);
        // In torque control mode the goal torque is obeyed instead, which is 0.
        let duty = if self.byte(TORQUE_CONTROL) == 0 { self.lead / full_duty_at } else { 0.0 };
        let supply = f64::from(self.byte(VOLTAGE).max(1)) / 10.0 / model.motor.volts;
        Drive {
            duty: duty.clamp(-limit, limit),
            stall_torque: model.motor.stall_torque * supply,
            no_load_speed: model.motor.no_load_speed() * supply,
        }
    }

    pub(super) fn present_alarms(&self) -> ErrorBits {
        let volts = self.byte(LEAST_VOLTAGE)..=self.byte(MOST_VOLTAGE);
        let bit = |is_raised: bool, alarm: ErrorBits| if is_raised { alarm.0 } else { 0 };
        ErrorBits(
            bit(!volts.contains(&self.byte(VOLTAGE)), ErrorBits::VOLTAGE)
                | bit(self.celsius > self.byte(TEMPERATURE_LIMIT).into(), ErrorBits::OVERHEATING)
                | bit(self.stalled_for > OVERLOAD_TIME, ErrorBits::OVERLOAD),
        )
    }

    /// Writes what the sensors say into the control table.
    pub(super) fn sense(&mut self, random: &mut fastrand::Rng) {
        let signed = |size: f64| (size.abs() as u16).min(1023) | if size < 0.0 { 1024 } else { 0 };
        let span = -0.5..f64::from(self.model.positions) - 0.5;
        let is_off_track = !self.model.has_seam() && !span.contains(&self.exact_position());
        let noise = (self.in_dead_zone || is_off_track).then(|| random.u16(..self.model.positions));
        self.set_word(POSITION, noise.unwrap_or(self.position().0));
        self.set_word(PRESENT_SPEED, signed(self.shaft.speed / self.model.speed_unit()));
        self.set_word(LOAD, signed(self.duty * f64::from(FULL_TORQUE)));
        self.set_byte(TEMPERATURE, self.celsius.round() as u8);
        self.set_byte(MOVING, (!self.is_limp() && self.shaft.speed != 0.0).into());
    }
}
