//! Why the device at an id cannot be driven, and how to mend that.

use std::ops::RangeInclusive;

use super::{Family, Model, Series};
use crate::text::advice::CALIBRATE;
use crate::units::{HomingOffset, MotorValue};

/// Each is worded to follow its motor's name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Unusable {
    #[error(
        "does not answer. Check its cable and its id in the calibration; after a brown-out it may be back at id 1"
    )]
    Absent,
    #[error(
        "gives garbled replies: two servos probably share this id. Connect one at a time and give each its own"
    )]
    Garbled,
    #[error(
        "answers a ping but no read, so its position cannot be known. Set its status return level to 1 or 2 with Dynamixel Wizard"
    )]
    Unreadable,
    #[error("is {0}, not a servo")]
    Board(&'static str),
    #[error(
        "is an {} with the 2.0 firmware's registers, but is set to speak protocol 1.0. Set its Protocol Type to 2.0 with Dynamixel Wizard",
        .0.name
    )]
    OldProtocol(Model),
    #[error("has the unknown model number {1}. The known {0} models are {known}", known = known_models(*.0))]
    Unknown(Family, u16),
    /// With the way to take it out of that mode.
    #[error("is in wheel mode, so the joint would spin. {0}")]
    WheelMode(&'static str),
    #[error("{0}")]
    BadSetting(&'static str),
    #[error(
        "has a max torque of 0, so it can never hold. Raise {} with {}",
        if .0.series == Series::X { "its PWM Limit" } else { "that" }, .0.family().tool()
    )]
    NoTorque(Model),
    #[error(
        "has a supply of {volts:.1} V, and an {} is rated for {} V at most. Switch the robot off, and use a lower voltage",
        model.name, model.rating.most_volts
    )]
    Overvoltage { volts: f32, model: Model },
    #[error(
        "has a supply of {0:.1} V, which would harm the 7.4 V kind of STS3215, and does not tell which kind it is. Read its label. If that says 12 V, add `sts3215Voltage = 12` to [general] in config.ini, or to the [bus.NAME] that it is on. If it says 7.4 V, switch the robot off, and use 8.4 V at most"
    )]
    UnknownKind(f32),
    #[error(
        "is an {name}, which radianPerUnit does not describe. Set radianPerUnit = {degrees}deg / {positions}. A joint behind a gear gets its own line in [radianPerUnit], with that divided by the gear's ratio",
        name = .0.name, degrees = .0.degrees, positions = .0.positions
    )]
    OtherUnit(Model),
    #[error(
        "has a homing offset of {}, but was calibrated with one of {}, so it would go to the wrong places. Calibrate it again, or put that back with {}",
        now.in_words(), then.in_words(), family.tool()
    )]
    OtherOffset { now: HomingOffset, then: HomingOffset, family: Family },
    #[error(
        "is an {now}, but was calibrated as an {then}. If the servo has been replaced, calibrate it again"
    )]
    OtherModel { now: &'static str, then: String },
    #[error(
        "has a homing offset of {}, which its calibration does not record, so it could go to the wrong places. If that was set since, calibrate it again. If the calibration is right as it is, run: {CALIBRATE} --record-offsets",
        .0.in_words()
    )]
    UnrecordedOffset(HomingOffset),
    #[error(
        "obeys the goals of the joint's first servo, but is of another series or Operating Mode. Give it the same mode, or a Secondary ID of 255, with Dynamixel Wizard"
    )]
    UnlikeFirst,
    #[error("is an {}, whose positions end at {}, but is calibrated up to {highest}. Calibrate it again", model.name, model.highest())]
    BeyondModel { model: Model, highest: MotorValue },
    #[error(
        "has angle limits of {} to {}, which leave nothing of its calibrated range. Calibrate it again, or widen them with {}",
        .0.start(), .0.end(), .1.tool()
    )]
    OutsideLimits(RangeInclusive<MotorValue>, Family),
}

fn known_models(family: Family) -> String {
    let models = Model::ALL.iter().filter(|model| model.family() == family);
    Vec::from_iter(models.map(|model| model.name)).join(", ")
}
