//! A simulated servo's position control, and the heat and the shutdowns that come of it.

use super::SimServo;
use crate::servo::Series;
use crate::servo::family::{feetech, protocol1, x_series, xl320};
use crate::sim::servos::shaft::{Drive, Shaft};

/// °C: where a servo that does no work ends up.
pub const IDLE_CELSIUS: f64 = 32.0;
/// °C a second when stalled at full duty, and the seconds that cooling takes. Both are estimates.
const HEATING: f64 = 0.5;
const COOLING_TIME: f64 = 600.0;
/// Seconds of standing still at the torque limit before a Dynamixel's overload alarm. An estimate.
const OVERLOAD_TIME: f64 = 4.0;
/// The share of its torque that an overload leaves a Feetech.
const WEAK_DUTY: f64 = 0.2;
/// The address of an MX-64's Torque Control Mode Enable.
const TORQUE_CONTROL: usize = 70;

impl SimServo {
    /// A second servo is carried by its first one's shaft, which has already been advanced.
    pub fn advance(&mut self, seconds: f64, carrier: Option<Shaft>) {
        let (layout, is_feetech) = (self.layout(), self.model.series == Series::Sts);
        let limit = f64::from(self.get(layout.torque_limit)) / f64::from(layout.full_torque);
        let is_weakened = is_feetech
            && self.tripped_by == layout.fault_bits.overload
            && (self.powered && self.get(layout.torque_enable) != 0 && self.hand.is_none());
        let drive = if self.is_limp() && !is_weakened {
            (self.lead, self.profile_speed, self.integral) = (0.0, 0.0, 0.0);
            None
        } else {
            Some(self.drive(if is_weakened { limit.min(WEAK_DUTY) } else { limit }, seconds))
        };
        let (before, unit) = (self.shaft.angle, self.model.radian_per_unit());
        match (carrier, &mut self.hand, drive) {
            (Some(shaft), ..) => self.shaft = shaft,
            (None, Some(hand), None) => {
                self.shaft.angle = hand.advance(before / unit, seconds, self.model) * unit;
                self.shaft.speed = (self.shaft.angle - before) / seconds;
            }
            _ => self.shaft.advance(drive, seconds),
        }
        self.lead -= self.shaft.angle - before;
        self.duty = drive.map_or(0.0, |drive| drive.duty);

        let current =
            drive.map_or(0.0, |drive| drive.duty - self.shaft.speed / drive.no_load_speed);
        self.torque = drive.map_or(0.0, |drive| drive.stall_torque * current);
        let cooling = (self.celsius - IDLE_CELSIUS) / COOLING_TIME;
        self.celsius += (HEATING * current * current - cooling) * seconds;
        let (is_overloaded, time) = match is_feetech {
            true => (
                self.duty.abs() > f64::from(self.get(feetech::OVERLOAD_TORQUE)) / 100.0,
                f64::from(self.get(feetech::OVERLOAD_TIME)) / 100.0,
            ),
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
        if self.model.series == Series::X {
            self.latched_faults |= self.faults() & layout.fault_bits.voltage;
        }
        self.booting_for -= seconds;
        self.watch_bus(seconds);
    }

    /// A proportional controller: the set point goes to the goal at the given speed, and the duty
    /// follows the shaft's distance from it. It steers by its own count, however short another way.
    fn drive(&mut self, limit: f64, seconds: f64) -> Drive {
        let (model, layout) = (self.model, self.layout());
        let full_duty_at = self.full_duty_at();
        let goal = self.table.signed(layout.goal);
        let error = (f64::from(goal) - self.counted_position()) * model.radian_per_unit();
        self.lead += self.profile_step(error - self.lead, seconds);
        self.lead = self.lead.clamp(-full_duty_at, full_duty_at);
        let is_in_torque_mode =
            model.series == Series::Protocol1 && self.table.0[TORQUE_CONTROL] != 0;
        let has_no_current = model.series == Series::X
            && self.get(x_series::OPERATING_MODE) == x_series::CURRENT_BASED_MODE
            && self.get(x_series::GOAL_CURRENT) == 0;
        let duty = if self.ignores_goals || is_in_torque_mode || has_no_current {
            0.0
        } else {
            let proportional = self.lead / full_duty_at * (1.0 + self.quirks.extra_gain);
            let wound = self.integral + proportional * self.quirks.integral_rate * seconds;
            self.integral = wound.clamp(-limit, limit);
            proportional + self.integral
        };
        let supply = f64::from(self.get(layout.voltage).max(1)) / 10.0 / model.motor.volts;
        Drive {
            duty: duty.clamp(-limit, limit),
            stall_torque: model.motor.stall_torque * supply,
            no_load_speed: model.motor.no_load_speed() * supply,
        }
    }

    /// The radians of error that give it all its torque, by its gain.
    pub fn full_duty_at(&self) -> f64 {
        let gain = |register| f64::from(self.get(register).max(1));
        match self.model.series {
            Series::Sts => 1.0 / (0.165 * gain(feetech::GAIN.register)),
            Series::X => {
                885.0 * 128.0 / gain(x_series::GAIN.register) * self.model.radian_per_unit()
            }
            Series::Xl320 => 9f64.to_radians() * 32.0 / gain(xl320::GAIN.register),
            _ if self.model.has_seam() => {
                11f64.to_radians() * 32.0 / gain(protocol1::MX_GAIN.register)
            }
            Series::Protocol1 => 9f64.to_radians() * gain(protocol1::SLOPES[0]) / 32.0,
        }
    }

    /// How far the set point goes, with that far still to go: a trapezoidal profile.
    fn profile_step(&mut self, way: f64, seconds: f64) -> f64 {
        let mut speed = match self.get(self.layout().speed) {
            0 if self.model.series == Series::Sts && !self.table.has_bit(feetech::PHASE, 3) => 0.0,
            0 => f64::INFINITY,
            units => f64::from(units) * self.speed_unit(),
        };
        let acceleration = match self.model.series {
            Series::X => f64::from(self.get(x_series::PROFILE_ACCELERATION)) * 214.577 * 6.0 / 60.0,
            Series::Sts => {
                let most = f64::from(50 * self.get(feetech::SPEED_LIMIT));
                speed = speed.min(most * self.model.radian_per_unit());
                let units = self.table.get_or(feetech::ACCELERATION, 50);
                f64::from(units.min(self.get(feetech::ACCELERATION_LIMIT))) * 8.79
            }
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
            self.set(self.layout().goal, (self.counted_position().round() as i32).cast_unsigned());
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
            | self.latched_faults
            | self.quirks.stuck_faults
    }
}
