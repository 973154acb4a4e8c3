//! What differs between the servo models.

mod catalog;

use std::f64::consts::TAU;
use std::str::FromStr;

use crate::text::{did_you_mean, quoted};
use crate::units::MotorValue;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    pub name: &'static str,
    pub number: u16,
    pub series: Series,
    pub positions: u16,
    pub degrees: u16,
    pub rating: Rating,
    pub motor: MotorCurve,
    /// One unit of [`Speed`], and the most units. A servo's settings may change both.
    pub(super) speed_rpm: f64,
    pub(super) top_speed: u16,
    /// Where the others of its series report their load, it reports its current.
    pub reports_current: bool,
}

/// The models that share one control table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::VariantArray)]
pub enum Series {
    Protocol1,
    /// With the MX servos that have the 2.0 firmware.
    X,
    Xl320,
    Sts,
}

/// The models that speak one protocol, and so can share a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, derive_more::Display)]
pub enum Family {
    #[display("Dynamixel protocol 1.0")]
    Dynamixel1,
    #[display("Dynamixel protocol 2.0")]
    Dynamixel2,
    #[display("Feetech STS")]
    Feetech,
}

impl Family {
    /// The maker's program that changes a servo's settings.
    pub fn tool(self) -> &'static str {
        if self == Self::Feetech { "Feetech's FD program" } else { "Dynamixel Wizard" }
    }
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

impl Model {
    pub fn family(self) -> Family {
        match self.series {
            Series::Protocol1 => Family::Dynamixel1,
            Series::X | Series::Xl320 => Family::Dynamixel2,
            Series::Sts => Family::Feetech,
        }
    }

    pub fn has_sync_read(self) -> bool {
        self.family() != Family::Dynamixel1
    }

    /// Whether only a reboot ends a shutdown.
    pub fn needs_reboot(self) -> bool {
        self.family() == Family::Dynamixel2
    }

    /// Whether it may steer by a count of turns that its position does not show.
    pub fn can_hide_turns(self) -> bool {
        self.series == Series::Sts
    }

    /// Its name, without the kind of STS3215, which is only inferred.
    pub fn plain_name(self) -> &'static str {
        if self.number == Self::STS3215.number { Self::STS3215.name } else { self.name }
    }

    /// Whether it is that model, whatever its settings have made of its speeds.
    pub fn is(self, other: Self) -> bool {
        self.name == other.name
    }

    /// The kind of STS3215 that the user's `sts3215Voltage` makes it. A servo that shows itself to
    /// be the 7.4 V kind is never taken for the 12 V kind.
    pub fn by_users_word(self, sts3215_volts: Option<f64>) -> Self {
        let kind = match sts3215_volts {
            Some(12.0) if self.is(Self::STS3215_UNKNOWN) => Self::STS3215,
            Some(..12.0) if self.number == Self::STS3215.number => Self::STS3215_7V4,
            _ => self,
        };
        Self { speed_rpm: self.speed_rpm, top_speed: self.top_speed, ..kind }
    }

    /// The greatest speed that it can be given, in radians a second.
    pub fn top_speed(self) -> f64 {
        f64::from(self.top_speed) * self.speed_unit()
    }

    /// Whether it reads round the whole turn, from its highest position straight on to 0. It never
    /// drives across that seam. The other models have a dead zone there.
    pub fn has_seam(self) -> bool {
        self.degrees == 360
    }

    pub fn find(family: Family, number: u16) -> Option<Self> {
        Self::ALL.iter().find(|model| model.number == number && model.family() == family).copied()
    }

    /// Whether a unit is so like some model's own that it is not meant for a gear.
    pub fn is_any_models_unit(radian_per_unit: f64) -> bool {
        Self::ALL.iter().any(|model| (radian_per_unit / model.radian_per_unit() - 1.0).abs() < 0.03)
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
        let units = (radians_per_second / self.speed_unit()) as u16;
        Speed::new(units.min(self.top_speed)).unwrap_or(Speed::MIN)
    }
}

impl FromStr for Model {
    type Err = String;

    /// A name, or its part before a dash, in any letter case: `XL430-W250`, `xl430` or `MX28`.
    fn from_str(text: &str) -> Result<Self, String> {
        let is_meant =
            |name: &str| name.replace('-', "").eq_ignore_ascii_case(&text.replace('-', ""));
        let is_short = |name: &str| name.split('-').next().is_some_and(is_meant);
        let find = |test: &dyn Fn(&str) -> bool| Self::ALL.into_iter().find(|one| test(one.name));
        find(&is_meant).or_else(|| find(&is_short)).ok_or_else(|| {
            let names = Self::ALL.map(|model| model.name);
            let hint = did_you_mean(text, names);
            format!("{} is no known model{hint}\n  The models: {}", quoted(text), names.join(", "))
        })
    }
}

/// A speed in the model's own units. It cannot be 0, which a servo takes for full speed.
pub type Speed = std::num::NonZeroU16;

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
        assert_eq!(Model::XL430.speed(TAU).get(), 262);
        assert_eq!(Model::STS3215.speed(TAU).get(), 4096);
    }

    #[test]
    fn a_model_is_found_by_its_name_or_the_start_of_it() {
        assert!(Model::ALL.iter().all(|model| model.name.parse() == Ok(*model)));
        assert_eq!(
            ["xl430", "XL320", "mx28"].map(str::parse),
            [Model::XL430, Model::XL_320, Model::MX_28].map(Ok)
        );
        assert!("STS3216".parse::<Model>().unwrap_err().contains("STS3215"));
    }
}
