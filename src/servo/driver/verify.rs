//! Whether the servo at a motor's id is fit to be driven as that motor.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::health::{Health, is_harmful};
use crate::robot::Motor;
use crate::servo::scan::Presence;
use crate::servo::{Identity, Model, OperatingMode, ServoReading};
use crate::units::{MotorValue, ServoId};

/// All that the driver needs to know of a motor.
#[derive(Clone, Debug, PartialEq)]
pub struct ServoSpec {
    pub name: String,
    pub id: ServoId,
    /// No goal outside it is ever sent. A motor with one position has a range of that one value.
    pub range: RangeInclusive<MotorValue>,
    pub optional: bool,
    /// `None` for a motor that is never given an angle, where any model will do.
    pub radian_per_unit: Option<f64>,
}

impl From<&Motor> for ServoSpec {
    fn from(motor: &Motor) -> Self {
        let (lowest, highest) = motor.value_range();
        Self {
            name: motor.name.clone(),
            id: motor.id,
            range: lowest..=highest,
            optional: motor.optional,
            radian_per_unit: (lowest != highest).then(|| motor.radians_per_unit()),
        }
    }
}

/// A servo that passed.
#[derive(Clone, Debug)]
pub struct CheckedServo {
    pub model: Model,
    pub identity: Identity,
    pub reading: ServoReading,
    /// What both the calibration and the servo allow.
    pub range: RangeInclusive<MotorValue>,
}

impl CheckedServo {
    /// Whether, by its last reading, it may be given torque.
    pub fn can_hold(&self) -> bool {
        let mut health = Health::default();
        health.observe(self, Duration::ZERO).for_each(drop);
        !self.reading.is_tripped() && !health.must_be_limp() && self.misplacement().is_none()
    }

    /// Why no goal in its range is safe from where the joint was last read, if none is.
    pub fn misplacement(&self) -> Option<Misplacement> {
        /// Degrees. A limp joint falls against its stops, a little outside its range.
        const FAR: f64 = 30.0;
        /// A motor that is calibrated at one position has a travel that nobody has measured.
        const FAR_FROM_ONE_POSITION: f64 = 90.0;
        let (position, (lowest, highest)) =
            (self.reading.position, self.range.clone().into_inner());
        let outside = position.distance(position.clamp(lowest, highest));
        let other_way = self.model.positions.saturating_sub(outside + lowest.distance(highest));
        let degrees = |units: u16| (f64::from(units) * self.model.radian_per_unit()).to_degrees();
        if self.model.has_seam()
            && other_way < outside
            && degrees(other_way) <= FAR_FROM_ONE_POSITION
        {
            let range = self.range.clone();
            return Some(Misplacement::AcrossSeam { position, range });
        }
        let far = if lowest == highest { FAR_FROM_ONE_POSITION } else { FAR };
        (degrees(outside) > far).then(|| Misplacement::FarOutside {
            position,
            range: self.range.clone(),
            degrees: degrees(outside),
        })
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
        "is at {position}, across the servo's seam at 0/4095 from its range of {} to {}, so any goal would turn it the long way round. Turn it back by hand. If it rests there by itself, remount the horn so that the middle of its travel reads about 2048, and calibrate it again",
        range.start(), range.end()
    )]
    AcrossSeam { position: MotorValue, range: RangeInclusive<MotorValue> },
    #[error(
        "is at {position}, which is {degrees:.0}° outside its range of {} to {}. Turn it back by hand. If it is in its range already, its horn has slipped or the calibration is another joint's: calibrate it again",
        range.start(), range.end()
    )]
    FarOutside { position: MotorValue, range: RangeInclusive<MotorValue>, degrees: f64 },
}

/// Why a servo cannot be driven, worded to follow its motor's name.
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
    #[error(
        "is in wheel mode (both angle limits are 0), so the joint would spin. Set it to joint mode with Dynamixel Wizard"
    )]
    Wheel,
    #[error(
        "is in multi-turn mode (both angle limits are 4095), so a goal could be whole turns away. Set it to joint mode with Dynamixel Wizard"
    )]
    MultiTurn,
    #[error("has a max torque of 0, so it can never hold. Raise that with Dynamixel Wizard")]
    NoTorque,
    #[error(
        "has a supply of {volts:.1} V, and an {} is rated for {} V at most. Switch the robot off, and use a lower voltage",
        model.name, model.rating.most_volts
    )]
    Overvoltage { volts: f32, model: Model },
    #[error("has the unknown model number {0}. The known models are {known}", known = known_models())]
    UnknownModel(u16),
    #[error(
        "is an {name}, which radianPerUnit does not describe. Set radianPerUnit = {degrees} * Math.pi / 180 / {positions}",
        name = .0.name, degrees = .0.degrees, positions = .0.positions
    )]
    OtherUnit(Model),
    #[error("is an {}, whose positions end at {}, but is calibrated up to {highest}. Calibrate it again", model.name, model.highest())]
    BeyondModel { model: Model, highest: MotorValue },
    #[error(
        "has angle limits of {} to {}, which leave nothing of its calibrated range. Calibrate it again, or widen them with Dynamixel Wizard",
        .0.start(), .0.end()
    )]
    OutsideLimits(RangeInclusive<MotorValue>),
}

fn known_models() -> String {
    Model::ALL.map(|model| model.name).join(", ")
}

/// The checks that need no calibration.
pub fn usable(presence: &Presence) -> Result<CheckedServo, Unusable> {
    let (identity, reading) = match presence {
        Presence::Found(identity, reading) => (identity.clone(), *reading),
        Presence::Absent => return Err(Unusable::Absent),
        Presence::Garbled => return Err(Unusable::Garbled),
        Presence::Unreadable => return Err(Unusable::Unreadable),
    };
    match identity.mode {
        OperatingMode::Wheel => return Err(Unusable::Wheel),
        OperatingMode::MultiTurn => return Err(Unusable::MultiTurn),
        OperatingMode::Position if identity.max_torque == 0.0 => return Err(Unusable::NoTorque),
        OperatingMode::Position => {}
    }
    let model = identity.model.map_err(Unusable::UnknownModel)?;
    if is_harmful(reading.volts, model) {
        return Err(Unusable::Overvoltage { volts: reading.volts, model });
    }
    let range = *identity.limits.start()..=model.highest().min(*identity.limits.end());
    if range.is_empty() {
        return Err(Unusable::OutsideLimits(identity.limits));
    }
    Ok(CheckedServo { model, identity, reading, range })
}

pub fn verify(spec: &ServoSpec, presence: &Presence) -> Result<CheckedServo, Unusable> {
    let checked = usable(presence)?;
    let model = checked.model;
    if spec.radian_per_unit.is_some_and(|unit| !model.has_unit(unit)) {
        return Err(Unusable::OtherUnit(model));
    }
    if *spec.range.end() > model.highest() {
        return Err(Unusable::BeyondModel { model, highest: *spec.range.end() });
    }
    let range =
        *spec.range.start().max(checked.range.start())..=*spec.range.end().min(checked.range.end());
    if range.is_empty() {
        return Err(Unusable::OutsideLimits(checked.identity.limits));
    }
    Ok(CheckedServo { range, ..checked })
}
