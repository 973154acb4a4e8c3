//! What differs between the servo models.

use std::f64::consts::TAU;

use crate::units::MotorValue;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    pub name: &'static str,
    pub number: u16,
    pub positions: u16,
    pub degrees: u16,
    pub rating: Rating,
    pub motor: MotorCurve,
    /// One unit of [`Speed`].
    speed_rpm: f64,
}

/// The supply and the temperature that the manual allows. A servo's own alarms may allow far more.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rating {
    pub least_volts: f32,
    pub most_volts: f32,
    pub most_celsius: u8,
}

/// The manual's figures at one voltage. Both are in proportion to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MotorCurve {
    pub volts: f64,
    /// In N·m.
    pub stall_torque: f64,
    no_load_rpm: f64,
}

impl MotorCurve {
    /// In radians a second.
    pub fn no_load_speed(self) -> f64 {
        self.no_load_rpm * TAU / 60.0
    }
}

const fn rated(least_volts: f32, most_volts: f32, most_celsius: u8) -> Rating {
    Rating { least_volts, most_volts, most_celsius }
}

const fn curve(volts: f64, stall_torque: f64, no_load_rpm: f64) -> MotorCurve {
    MotorCurve { volts, stall_torque, no_load_rpm }
}

impl Model {
    pub const RX_28: Self = Self::rx_ax("RX-28", 28, rated(12.0, 18.5, 80), curve(18.5, 3.7, 85.0));
    pub const MX_28: Self = Self::mx("MX-28", 29, curve(12.0, 2.5, 55.0));
    pub const ALL: [Self; 7] = [
        Self::RX_28,
        Self::rx_ax("RX-24F", 24, rated(9.0, 12.0, 80), curve(12.0, 2.6, 126.0)),
        Self::rx_ax("RX-64", 64, rated(12.0, 18.5, 80), curve(18.5, 5.3, 64.0)),
        Self::rx_ax("AX-12A", 12, rated(9.0, 12.0, 70), curve(12.0, 1.5, 59.0)),
        Self::rx_ax("AX-18A", 18, rated(9.0, 12.0, 70), curve(12.0, 1.8, 97.0)),
        Self::MX_28,
        Self::mx("MX-64", 310, curve(12.0, 6.0, 63.0)),
    ];

    const fn rx_ax(name: &'static str, number: u16, rating: Rating, motor: MotorCurve) -> Self {
        Self { name, number, positions: 1024, degrees: 300, rating, motor, speed_rpm: 0.111 }
    }

    const fn mx(name: &'static str, number: u16, motor: MotorCurve) -> Self {
        let rating = rated(10.0, 14.8, 80);
        Self { name, number, positions: 4096, degrees: 360, rating, motor, speed_rpm: 0.114 }
    }

    /// Whether it reads round the whole turn, from its highest position straight on to 0. It never
    /// drives across that seam. The other models have a dead zone there.
    pub fn has_seam(self) -> bool {
        self.degrees == 360
    }

    pub fn from_number(number: u16) -> Option<Self> {
        Self::ALL.into_iter().find(|model| model.number == number)
    }

    /// The usual model for a configuration's `radianPerUnit`.
    pub fn usual_for(radian_per_unit: f64) -> Self {
        if Self::MX_28.has_unit(radian_per_unit) { Self::MX_28 } else { Self::RX_28 }
    }

    pub fn highest(self) -> MotorValue {
        MotorValue(self.positions - 1)
    }

    pub fn radian_per_unit(self) -> f64 {
        f64::from(self.degrees).to_radians() / f64::from(self.positions)
    }

    /// Whether a configured unit is this model's, allowing for rounding such as 0.29°.
    pub fn has_unit(self, radian_per_unit: f64) -> bool {
        (radian_per_unit / self.radian_per_unit() - 1.0).abs() < 0.1
    }

    /// The whole number of position units nearest to an angle.
    pub fn units_in_degrees(self, degrees: f64) -> u16 {
        (degrees.to_radians() / self.radian_per_unit()).round() as u16
    }

    /// The radians a second that one unit of [`Speed`] stands for.
    pub fn speed_unit(self) -> f64 {
        self.speed_rpm * TAU / 60.0
    }

    /// The fastest speed not above the one asked for, except that it is never 0.
    pub fn speed(self, radians_per_second: f64) -> Speed {
        // The cast turns NaN and negative numbers into 0, and so into the slowest speed.
        Speed(((radians_per_second / self.speed_unit()) as u16).clamp(1, 1023))
    }
}

/// A speed in the model's own units. It cannot be 0, which a servo takes for full speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Speed(u16);

impl Speed {
    pub fn new(units: u16) -> Option<Self> {
        (units > 0).then_some(Self(units))
    }

    pub fn get(self) -> u16 {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_speed_becomes_zero_or_too_large() {
        for slow in [0.0, 1e-9, -3.0, f64::NAN, f64::NEG_INFINITY] {
            assert_eq!(Model::RX_28.speed(slow).get(), 1);
        }
        assert_eq!(Model::RX_28.speed(f64::INFINITY).get(), 1023);
    }

    #[test]
    fn a_turn_a_second_is_sixty_rpm() {
        assert_eq!(Model::RX_28.speed(TAU).get(), 540);
        assert_eq!(Model::MX_28.speed(TAU).get(), 526);
    }
}
