//! A simulated servo's position control, and the heat and the shutdowns that come of it.

use super::SimServo;
use crate::servo::Series;
use crate::servo::family::{feetech, x_series};
use crate::sim::servos::shaft::Drive;

/// °C: where a servo that does no work ends up.
pub const IDLE_CELSIUS: f64 = 32.0;
/// °C a second when stalled at full duty, and the seconds that cooling takes. Both are estimates.
const HEATING: f64 = 0.5;
const COOLING_TIME: f64 = 600.0;
/// Seconds of standing still at the torque limit before a Dynamixel's overload alarm. An estimate.
const OVERLOAD_TIME: f64 = 4.0;
/// A Feetech's comes after that duty for that time, and leaves it the last share of its torque.
const FEETECH_OVERLOAD: (f64, f64, f64) = (0.8, 2.0, 0.2);
/// The address of an MX-64's Torque Control Mode Enable.
const TORQUE_CONTROL: usize = 70;

impl SimServo {
    pub(in crate::sim::servos) fn advance(&mut self, seconds: f64) {
        let (layout, is_feetech) = (self.layout(), self.model.series == Series::Sts);
        let (heavy_duty, feetech_time, weak_duty) = FEETECH_OVERLOAD;
        let limit = f64::from(self.get(layout.torque_limit)) / f64::from(layout.full_torque);
        let is_weakened = is_feetech
            && self.tripped_by == layout.fault_bits.overload
            && (self.powered && self.get(layout.torque_enable) != 0 && self.hand.is_none());
        let drive = if self.is_limp() && !is_weakened {
            (self.lead, self.profile_speed) = (0.0, 0.0);
            None
        } else {
            Some(self.drive(if is_weakened { limit.min(weak_duty) } else { limit }, seconds))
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
        let (is_overloaded, time) = match is_feetech {
            true => (self.duty.abs() > heavy_duty, feetech_time),
            false => (
                drive.is_some() && self.duty.abs() >= limit && self.shaft.speed == 0.0,
                OVERLOAD_TIME,
            ),
        };
        self.overloaded_for = if is_overloaded { self.overloaded_for + seconds } else { 0.0 };
        let overload = if self.overloaded_for > time { layout.fault_bits.overload } else { 0 };
        let fatal = (self.faults() | overload) & self.get(layout.shutdown) as u8;
        if fatal != 0 && !self.has_shut_down() {
            self.trip_by(fatal);
        }
        self.booting_for -= seconds;
        self.watch_bus(seconds);
    }

    /// A proportional controller: the set point goes to the goal at the given speed, and the duty
    /// follows the shaft's distance from it. The way never leads across the seam, however short.
    fn drive(&mut self, limit: f64, seconds: f64) -> Drive {
        let (model, layout) = (self.model, self.layout());
        let full_duty_at = self.full_duty_degrees.to_radians();
        let goal = self.table.signed(layout.goal);
        let error = (f64::from(goal) - self.sensed_position()) * model.radian_per_unit();
        self.lead += self.profile_step(error - self.lead, seconds);
        self.lead = self.lead.clamp(-full_duty_at, full_duty_at);
        let is_in_torque_mode =
            model.series == Series::Protocol1 && self.table.0[TORQUE_CONTROL] != 0;
        let duty =
            if self.ignores_goals || is_in_torque_mode { 0.0 } else { self.lead / full_duty_at };
        let supply = f64::from(self.get(layout.voltage).max(1)) / 10.0 / model.motor.volts;
        Drive {
            duty: duty.clamp(-limit, limit),
            stall_torque: model.motor.stall_torque * supply,
            no_load_speed: model.motor.no_load_speed() * supply,
        }
    }

    /// How far the set point goes, with that far still to go: a trapezoidal profile.
    fn profile_step(&mut self, way: f64, seconds: f64) -> f64 {
        let speed = match self.get(self.layout().speed) {
            0 if self.model.series == Series::Sts && !self.table.has_bit(feetech::PHASE, 3) => 0.0,
            0 => f64::INFINITY,
            units => f64::from(units) * self.speed_unit(),
        };
        let acceleration = match self.model.series {
            Series::X => f64::from(self.get(x_series::PROFILE_ACCELERATION)) * 214.577 * 6.0 / 60.0,
            Series::Sts => f64::from(self.get(feetech::ACCELERATION)) * 8.7,
            Series::Protocol1 | Series::Xl320 => 0.0,
        }
        .to_radians();
        if acceleration == 0.0 {
            return way.clamp(-speed * seconds, speed * seconds);
        }
        let braking = (2.0 * acceleration * way.abs()).sqrt().min(way.abs() / seconds);
        let change = speed.min(braking).copysign(way) - self.profile_speed;
        self.profile_speed += change.clamp(-acceleration * seconds, acceleration * seconds);
        self.profile_speed * seconds
    }

    /// An X servo's bus watchdog counts in 20 ms. Once it has run out, it reads -1.
    fn watch_bus(&mut self, seconds: f64) {
        self.bus_silent_for += seconds;
        if self.model.series == Series::X
            && let time @ 1.. = self.table.signed(x_series::BUS_WATCHDOG)
            && !self.is_limp()
            && self.bus_silent_for > f64::from(time) * 0.02
        {
            self.set(x_series::BUS_WATCHDOG, 0xFF);
            self.set(self.layout().goal, self.position().0.into());
        }
    }

    /// The bits of what is wrong now, and of what has shut it down.
    pub(super) fn faults(&self) -> u8 {
        let layout = self.layout();
        let volts = self.get(layout.least_voltage)..=self.get(layout.most_voltage);
        let is_hot = self.celsius > self.get(layout.temperature_limit).into();
        let bit = |is_raised: bool, bit: u8| if is_raised { bit } else { 0 };
        bit(!volts.contains(&self.get(layout.voltage)), layout.fault_bits.voltage)
            | bit(is_hot, layout.fault_bits.overheating)
            | bit(self.overloaded_for > OVERLOAD_TIME, layout.fault_bits.overload)
            | self.tripped_by
            | self.quirks.stuck_faults
    }
}
