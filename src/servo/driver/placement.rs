//! Whether a joint is where a goal in its range is safe.

use std::ops::RangeInclusive;

use super::CheckedServo;
use crate::units::MotorValue;

impl CheckedServo {
    /// Why no goal in its range is safe from where the joint was last read, if none is.
    pub fn misplacement(&self) -> Option<Misplacement> {
        /// Degrees. A limp joint falls against its stops, a little outside its range.
        const FAR: f64 = 30.0;
        /// A motor that is calibrated at one position has a travel that nobody has measured.
        const FAR_FROM_ONE_POSITION: f64 = 90.0;
        let (position, range) = (self.reading.position, self.range.clone());
        let (lowest, highest) = (*range.start(), *range.end());
        if self.reading.beyond != 0 {
            let position = i32::from(position.0).saturating_add(self.reading.beyond);
            return Some(Misplacement::OtherTurn { position });
        }
        let outside = position.distance(position.clamp(lowest, highest));
        let other_way = self.model.positions.saturating_sub(outside + lowest.distance(highest));
        let degrees = |units: u16| (f64::from(units) * self.model.radian_per_unit()).to_degrees();
        let is_near_other_way = other_way < outside && degrees(other_way) <= FAR_FROM_ONE_POSITION;
        if self.model.has_seam() && is_near_other_way {
            return Some(Misplacement::AcrossSeam { position, range });
        }
        let far = if lowest == highest { FAR_FROM_ONE_POSITION } else { FAR };
        let degrees = degrees(outside);
        (degrees > far).then_some(Misplacement::FarOutside { position, range, degrees })
    }
}

/// Why a joint can be given no goal from where it is, worded to follow its motor's name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Misplacement {
    #[error(
        "gives no steady position: it is moving fast, or in the servo's dead zone. Turn it by hand towards the middle of its range"
    )]
    Unsteady,
    #[error(
        "is at {position}, across the servo's seam at 0/4095 from its range of {} to {}, so any goal would turn it the long way round. Turn it back by hand, then switch the robot off and on. If it rests there by itself, remount the horn so that the middle of its travel reads about 2048, and calibrate it again",
        range.start(), range.end()
    )]
    AcrossSeam { position: MotorValue, range: RangeInclusive<MotorValue> },
    #[error(
        "is at {position}, which is {degrees:.0}° outside its range of {} to {}. Turn it back by hand, then switch the robot off and on. If it is in its range already, its horn has slipped or the calibration is another joint's: calibrate it again",
        range.start(), range.end()
    )]
    FarOutside { position: MotorValue, range: RangeInclusive<MotorValue>, degrees: f64 },
    #[error(
        "is at {position}, outside the turn of 0 to 4095 that goals can name, so any goal could turn it a long way. Turn it back by hand if it is outside its range, then switch the robot off and on. If that does not help, set its homing offset to 0 and calibrate it again"
    )]
    OtherTurn { position: i32 },
    #[error(
        "is {degrees:.0}° from the joint's first servo, whose goals it obeys, so the two would fight. Switch the robot off and on. If that does not help, use Dynamixel Wizard to make them agree by its Homing Offset and Drive Mode, or to set its Secondary ID to 255 if it is on another joint"
    )]
    ApartFromFirst { degrees: f64 },
}
