//! What differs between the servo models.

use std::f64::consts::TAU;

use crate::servo::MotorValue;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    pub name: &'static str,
    pub number: u16,
    pub positions: u16,
    pub degrees: u16,
    /// The low end of the supply that the manual asks for.
    pub least_volts: f32,
    rpm_per_speed_unit: f64,
}

impl Model {
    pub const RX_28: Self = Self::with_potentiometer("RX-28", 28, 12.0);
    pub const MX_28: Self = Self::with_encoder("MX-28", 29);
    pub const ALL: [Self; 7] = [
        Self::RX_28,
        Self::with_potentiometer("RX-24F", 24, 9.0),
        Self::with_potentiometer("RX-64", 64, 12.0),
        Self::with_potentiometer("AX-12A", 12, 9.0),
        Self::with_potentiometer("AX-18A", 18, 9.0),
        Self::MX_28,
        Self::with_encoder("MX-64", 310),
    ];

    const fn with_potentiometer(name: &'static str, number: u16, least_volts: f32) -> Self {
        Self { name, number, positions: 1024, degrees: 300, least_volts, rpm_per_speed_unit: 0.111 }
    }

    const fn with_encoder(name: &'static str, number: u16) -> Self {
        Self {
            name,
            number,
            positions: 4096,
            degrees: 360,
            least_volts: 10.0,
            rpm_per_speed_unit: 0.114,
        }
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

    /// The radians a second that one unit of the speed register stands for.
    pub fn speed_unit(self) -> f64 {
        self.rpm_per_speed_unit * TAU / 60.0
    }

    /// The fastest speed not above the one asked for, except that it is never 0.
    pub fn speed(self, radians_per_second: f64) -> Speed {
        // The cast turns NaN and negative numbers into 0, and so into the slowest speed.
        Speed(((radians_per_second / self.speed_unit()) as u16).clamp(1, 1023))
    }
}

/// A value of the speed register. It cannot be 0, which a servo takes for full speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Speed(u16);

impl Speed {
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
