//! The positions of a motor that follow from LeRobot's entry for it.
//!
//! LeRobot records the two ends of a sweep by hand, and takes their middle for the zero. It leaves
//! a joint that it does not sweep with the servo's whole turn, centred on the pose that was shown.

use super::pairing::{ARM_MOTORS, Pair, place_in_arm};
use super::{file::split_name, so_arm};
use crate::config::Config;
use crate::servo::Family;
use crate::servo::calibration::limits::{FAR_WIDER, TOLERANCE_DEGREES};
use crate::units::MotorValue;

/// Degrees within which two estimates of a joint's middle agree.
const CENTRED_DEGREES: f64 = TOLERANCE_DEGREES / 2.0;
/// Degrees to each side that an SO arm's roll can turn, which also keeps it clear of the seam.
const UNSWEPT_DEGREES: f64 = 160.0;

/// Why some of a motor's positions have to be shown by hand. Each is worded to follow its name.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Gap {
    #[error("has positions that LeRobot does not record")]
    OwnPositions,
    #[error("has another zero in the URDF than LeRobot's, which is the middle of its range")]
    OtherZero,
    #[error("may turn either way for all that LeRobot's file says")]
    UnknownDirection,
    #[error("has ends that LeRobot did not measure")]
    NotSwept,
    #[error("was swept through {swept:.0}° for LeRobot, and the URDF gives it {expected:.0}°")]
    OtherRange { swept: f64, expected: f64 },
}

/// The positions that are known, and why any others are not.
pub fn derive(config: &Config, pair: &Pair) -> (Vec<(String, MotorValue)>, Option<Gap>) {
    let is_gripper =
        ["closed", "open"].iter().all(|name| pair.motor.positions.iter().any(|own| own == name));
    let (known, gap) = if is_gripper { gripper(pair) } else { joint(config, pair) };
    let value = |name: &String| Some((name.clone(), known.iter().find(|known| known.0 == name)?.1));
    let positions = Vec::from_iter(pair.motor.positions.iter().filter_map(value));
    let is_whole = positions.len() == pair.motor.positions.len();
    (positions, (!is_whole).then(|| gap.unwrap_or(Gap::OwnPositions)))
}

type Known<'a> = (Vec<(&'a str, MotorValue)>, Option<Gap>);

impl Pair<'_> {
    /// The lowest and the highest value of the sweep, if there was one.
    fn sweep(&self) -> Option<[MotorValue; 2]> {
        let [min, max] = [self.entry.range_min, self.entry.range_max].map(MotorValue);
        let is_whole_turn = min.0 == 0 && max == self.servo.model.highest();
        (min < max && !is_whole_turn).then_some([min, max])
    }

    /// Whether LeRobot itself counts this servo's range from the highest value down.
    fn is_inverted_by_lerobot(&self) -> bool {
        self.entry.is_inverted && self.servo.model.family() == Family::Feetech
    }
}

/// LeRobot's 0 is a closed gripper.
fn gripper(pair: &Pair) -> Known<'static> {
    let Some([min, max]) = pair.sweep() else { return (Vec::new(), Some(Gap::NotSwept)) };
    let [closed, open] = if pair.is_inverted_by_lerobot() { [max, min] } else { [min, max] };
    (vec![("closed", closed), ("open", open)], None)
}

fn joint<'a>(config: &Config, pair: &'a Pair) -> Known<'a> {
    let motor = pair.motor;
    let (Some(travel), Some((_, limits))) = (&motor.travel, motor.joint) else {
        return (Vec::new(), None);
    };
    let is_feetech = pair.servo.model.family() == Family::Feetech;
    let so_joint = place_in_arm(config, motor)
        .filter(|&(_, place)| is_feetech && ARM_MOTORS[place] == split_name(pair.name).1)
        .and_then(|(arm, place)| so_arm::recognise(config, arm)?.get(place).copied());
    let degrees = |units: f64| (units * motor.radian_per_unit).to_degrees();
    let [min, max] = [pair.entry.range_min, pair.entry.range_max].map(f64::from);
    let (middle, highest) = (min.midpoint(max), f64::from(pair.servo.model.highest().0));
    let (swept, expected) = (degrees(max - min), (limits.upper - limits.lower).to_degrees());
    let other_range = Gap::OtherRange { swept, expected };
    // A sweep across the servo's seam gives nearly the whole turn.
    if pair.sweep().is_some() && swept > FAR_WIDER * expected {
        return (Vec::new(), Some(other_range));
    }

    let is_centred = limits.lower.midpoint(limits.upper).to_degrees().abs() < CENTRED_DEGREES;
    let is_full_sweep = pair.sweep().is_some() && (swept - expected).abs() < TOLERANCE_DEGREES;
    // LeRobot also has the middle shown by eye, and sets the servo's own middle there.
    let is_as_shown = degrees(middle - highest / 2.0).abs() < CENTRED_DEGREES;
    let zero = match so_joint {
        _ if !is_centred || min >= max => Err(Gap::OtherZero),
        Some(joint) if !joint.has_lerobots_zero => Err(Gap::OtherZero),
        Some(_) if is_as_shown || swept > expected - TOLERANCE_DEGREES => Ok(middle),
        None if is_full_sweep && limits.are_given => Ok(middle),
        _ if pair.sweep().is_none() => Err(Gap::NotSwept),
        _ => Err(other_range),
    };

    let is_reversed = pair.servo.offset.is_some_and(|offset| offset.is_reversed);
    let sign = so_joint.filter(|_| !pair.entry.is_inverted && !is_reversed).map(|joint| joint.sign);
    let ends = match (sign, pair.sweep(), zero) {
        (None, ..) => Err(Gap::UnknownDirection),
        (Some(sign), Some(_), _) => Ok(if sign > 0.0 { [min, max] } else { [max, min] }),
        (Some(sign), None, Ok(zero)) => {
            let furthest = UNSWEPT_DEGREES.to_radians();
            let angles = [limits.lower.max(-furthest), limits.upper.min(furthest)];
            Ok(angles.map(|angle| zero + sign * angle / motor.radian_per_unit))
        }
        (Some(_), None, Err(_)) => Err(Gap::NotSwept),
    };
    let named = [
        (&travel.zero, zero),
        (&travel.min, ends.map(|it| it[0])),
        (&travel.max, ends.map(|it| it[1])),
    ];
    let value = |units: f64| MotorValue(units.round().clamp(0.0, highest) as u16);
    let known = named.iter().filter_map(|(name, units)| Some((name.as_str(), value(units.ok()?))));
    (known.collect(), zero.and(ends).err())
}
