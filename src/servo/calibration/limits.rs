//! A joint's limits in its URDF: how far to ask for, and how a measured range compares.

use super::RangeWarning;
use crate::config::MotorSpec;
use crate::robot::AngleRange;

/// The share of a servo's turn that is asked for. The rest keeps clear of its seam or dead zone.
const USABLE_TURN: f64 = 11.0 / 12.0;
/// By eye, a joint is put within this of where it should be.
pub(super) const TOLERANCE_DEGREES: f64 = 20.0;
/// A joint's stops often lie beyond its limits, but seldom so far as to give this many times the range.
pub(super) const FAR_WIDER: f64 = 1.5;

/// The angles to ask for as a joint's ends: its limits, cut to what its servo can measure.
pub fn asked_range(motor: &MotorSpec) -> Option<AngleRange> {
    let ((_, limits), zero) = (motor.joint?, motor.zero_angle());
    let usable = f64::from(motor.highest_value().0) * motor.radian_per_unit * USABLE_TURN;
    if limits.upper - limits.lower <= usable {
        return Some(AngleRange { min: limits.lower, max: limits.upper });
    }
    let min = (limits.lower.midpoint(limits.upper) - usable / 2.0).clamp(zero - usable, zero);
    Some(AngleRange { min, max: min + usable })
}

/// The angle to ask for at a position. `None` if no URDF gives that position a meaning.
pub fn asked_angle(motor: &MotorSpec, position: &str) -> Option<f64> {
    Some(asked_range(motor)?.clamp(motor.angle_of(position)?))
}

/// What is amiss with a measured range, in degrees from the joint's zero.
pub(super) fn compare(motor: &MotorSpec, [min, max]: [f64; 2]) -> Option<RangeWarning> {
    let ([lower, upper], asked) = (from_zero(motor)?, asked_range(motor)?);
    let (measured, expected) = (max - min, upper - lower);
    if measured > (FAR_WIDER * expected).max(expected + 2.0 * TOLERANCE_DEGREES) {
        return Some(RangeWarning::FarWider { measured, expected });
    }
    // With the ends swapped, every angle has the wrong sign.
    let [below, above] = [lower - min, max - upper];
    let (excess, excess_if_swapped) = (below.max(above), (lower + max).max(-min - upper));
    if motor.joint?.1.are_given && excess > TOLERANCE_DEGREES {
        if excess_if_swapped < excess / 2.0 && excess - excess_if_swapped > TOLERANCE_DEGREES {
            return Some(RangeWarning::Swapped);
        }
        if below.min(above) < -TOLERANCE_DEGREES {
            return Some(RangeWarning::ZeroOff((below - above).abs() / 2.0));
        }
    }
    let is_narrower = measured < (asked.max - asked.min).to_degrees() - TOLERANCE_DEGREES;
    is_narrower.then_some(RangeWarning::Narrower { measured, expected })
}

/// The URDF's limits, in degrees from the joint's zero.
pub(super) fn from_zero(motor: &MotorSpec) -> Option<[f64; 2]> {
    let (_, limits) = motor.joint?;
    Some([limits.lower, limits.upper].map(|angle| (angle - motor.zero_angle()).to_degrees()))
}

#[cfg(test)]
mod tests {
    use super::super::plan::check_range;
    use super::*;
    use crate::config::Config;
    use crate::text::Document;
    use crate::units::MotorValue;
    use crate::urdf::Limits;

    /// One unit is a tenth of a degree, so the servo's turn is 409°.
    fn motor([lower, upper]: [f64; 2]) -> MotorSpec {
        let text = "[motors]\njoint = zero:zero lower:min upper:max\n";
        let motor = Config::parse(Document::new("config.ini", text)).unwrap().motors.remove(0);
        let limits = Limits::between(lower.to_radians(), upper.to_radians());
        MotorSpec { joint: Some((1, limits)), radian_per_unit: 0.1_f64.to_radians(), ..motor }
    }

    /// The ends are put that many degrees from the zero. A servo that is fitted the other way
    /// round must make no difference.
    fn check(limits: [f64; 2], [lower, upper]: [i32; 2]) -> String {
        let [one_way, other_way] = [10, -10].map(|units| {
            let positions = [("zero", 0), ("lower", lower), ("upper", upper)]
                .map(|(name, it)| (name.to_owned(), MotorValue((2048 + it * units) as u16)));
            check_range(&motor(limits), &positions).map(|it| it.to_string()).unwrap_or_default()
        });
        assert_eq!(one_way, other_way);
        one_way
    }

    #[test]
    fn a_range_like_the_urdfs_passes() {
        assert_eq!(check([-1.0, 148.0], [-6, 140]), "");
        assert_eq!(check([-40.0, 40.0], [-55, 58]), "", "its stops are beyond its limits");
        assert_eq!(check([20.0, 120.0], [0, 100]), "", "its zero is at 20°");
        assert_eq!(check([-3.0, 4.0], [-3, 4]), "", "the URDF's is tiny too");
    }

    #[test]
    fn each_mistake_is_named() {
        for (limits, ends, expected) in [
            ([-1.0, 148.0], [148, -1], "swapped"),
            ([-10.0, 150.0], [110, -5], "swapped"),
            ([-120.0, 155.0], [155, -120], "swapped"),
            ([-90.0, 90.0], [-50, 130], "zero seems to be 40° from"),
            ([-45.0, 45.0], [-135, 135], "270°, and the URDF's is only 90°"),
            ([-162.0, 162.0], [-80, 100], "180° of the URDF's 324°"),
            ([0.0, 148.0], [-28, -12], "beyond one limit"),
        ] {
            let found = check(limits, ends);
            assert!(found.contains(expected), "{found:?} for {ends:?} in {limits:?}");
        }
    }

    #[test]
    fn no_more_is_asked_for_than_the_servo_measures() {
        let asked = |limits| {
            let motor =
                MotorSpec { radian_per_unit: 300_f64.to_radians() / 1024.0, ..motor(limits) };
            ["lower", "zero", "upper"]
                .map(|it| asked_angle(&motor, it).unwrap().to_degrees().round())
        };
        assert_eq!(asked([-100.0, 120.0]), [-100.0, 0.0, 120.0]);
        assert_eq!(asked([-180.0, 180.0]), [-137.0, 0.0, 137.0]);
        assert_eq!(asked([10.0, 350.0]), [10.0, 10.0, 285.0]);
    }
}
