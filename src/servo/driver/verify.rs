//! Whether the servo at a motor's id is fit to be driven as that motor.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use super::MotorEvent;
use super::health::{Health, is_harmful};
use crate::robot::Motor;
use crate::servo::scan::Presence;
use crate::servo::{Family, Identity, Model, OtherDevice, Series, ServoReading};
use crate::units::{HomingOffset, MotorValue, ServoId};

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
    /// That unit is the motor's own, so it may allow for a gear.
    pub may_be_geared: bool,
    /// The servo's when it was calibrated, if that is known.
    pub offset: Option<HomingOffset>,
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
            may_be_geared: motor.has_own_unit,
            offset: motor.offset(),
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
    /// Turns of the servo for one of the joint.
    pub gear_ratio: f64,
}

impl CheckedServo {
    /// °C: the model's, or the servo's own if that is lower.
    pub fn temperature_limit(&self) -> u8 {
        match self.identity.temperature_limit {
            0 => self.model.rating.most_celsius,
            own => own.min(self.model.rating.most_celsius),
        }
    }

    /// Whether, by its last reading, it may be given torque.
    pub fn can_hold(&self) -> bool {
        let mut health = Health::default();
        health.observe(self, Duration::ZERO).for_each(drop);
        !self.reading.is_tripped() && !health.must_be_limp() && self.misplacement().is_none()
    }

    /// What the user should know, though it is fit to be that motor.
    pub fn remarks(&self, spec: &ServoSpec) -> impl Iterator<Item = MotorEvent> + use<> {
        /// A limit below this share of the no-load speed is not the factory's.
        const SLOWED: f64 = 0.7;
        let narrowed = (self.range != spec.range).then(|| MotorEvent::Narrowed(self.range.clone()));
        let offset = self
            .identity
            .offset
            .filter(|it| spec.offset.is_none() && *it != HomingOffset::default());
        let geared = (self.gear_ratio != 1.0).then_some(MotorEvent::Geared(self.gear_ratio));
        let top_speed = f64::from(self.model.speed(f64::INFINITY).get()) * self.model.speed_unit();
        let is_slowed = top_speed < SLOWED * self.model.motor.no_load_speed();
        let slowed = is_slowed.then(|| MotorEvent::Slowed(top_speed / self.gear_ratio));
        [narrowed, offset.map(MotorEvent::UnrecordedOffset), geared, slowed].into_iter().flatten()
    }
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
    #[error("{0}")]
    BadSetting(&'static str),
    #[error(
        "has a max torque of 0, so it can never hold. Raise {} with {}",
        max_torque_setting(*.0), .0.family().tool()
    )]
    NoTorque(Model),
    #[error(
        "has a supply of {volts:.1} V, and an {} is rated for {} V at most. Switch the robot off, and use a lower voltage",
        model.name, model.rating.most_volts
    )]
    Overvoltage { volts: f32, model: Model },
    #[error(transparent)]
    OtherDevice(OtherDevice),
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
    #[error("is an {}, whose positions end at {}, but is calibrated up to {highest}. Calibrate it again", model.name, model.highest())]
    BeyondModel { model: Model, highest: MotorValue },
    #[error(
        "has angle limits of {} to {}, which leave nothing of its calibrated range. Calibrate it again, or widen them with {}",
        .0.start(), .0.end(), .1.tool()
    )]
    OutsideLimits(RangeInclusive<MotorValue>, Family),
}

fn max_torque_setting(model: Model) -> &'static str {
    if model.series == Series::X { "its PWM Limit" } else { "that" }
}

/// The checks that need no calibration.
pub fn usable(presence: &Presence) -> Result<CheckedServo, Unusable> {
    let (identity, reading) = match presence {
        Presence::Found(identity, reading) => (identity.clone(), *reading),
        Presence::Other(other) => return Err(Unusable::OtherDevice(*other)),
        Presence::Absent => return Err(Unusable::Absent),
        Presence::Garbled => return Err(Unusable::Garbled),
        Presence::Unreadable => return Err(Unusable::Unreadable),
    };
    let model = identity.model;
    if let Some(problem) = identity.bad_setting {
        return Err(Unusable::BadSetting(problem));
    }
    if !identity.has_max_torque && reading.torque_limit == 0.0 {
        return Err(Unusable::NoTorque(model));
    }
    if is_harmful(reading.volts, model) {
        return Err(Unusable::Overvoltage { volts: reading.volts, model });
    }
    let range = *identity.limits.start()..=model.highest().min(*identity.limits.end());
    if range.is_empty() {
        return Err(Unusable::OutsideLimits(identity.limits, model.family()));
    }
    Ok(CheckedServo { model, identity, reading, range, gear_ratio: 1.0 })
}

pub fn verify(spec: &ServoSpec, presence: &Presence) -> Result<CheckedServo, Unusable> {
    let checked = usable(presence)?;
    let model = checked.model;
    let gear_ratio =
        spec.radian_per_unit.map_or(Ok(1.0), |unit| gear_ratio(model, unit, spec.may_be_geared))?;
    if *spec.range.end() > model.highest() {
        return Err(Unusable::BeyondModel { model, highest: *spec.range.end() });
    }
    if let Some((now, then)) =
        checked.identity.offset.zip(spec.offset).filter(|(now, then)| now != then)
    {
        return Err(Unusable::OtherOffset { now, then, family: model.family() });
    }
    let range =
        *spec.range.start().max(checked.range.start())..=*spec.range.end().min(checked.range.end());
    if range.is_empty() {
        return Err(Unusable::OutsideLimits(checked.identity.limits, model.family()));
    }
    Ok(CheckedServo { range, gear_ratio, ..checked })
}

/// The gear that a motor's unit implies. A unit that is another model's is taken for a mistake.
pub fn gear_ratio(
    model: Model,
    radian_per_unit: f64,
    may_be_geared: bool,
) -> Result<f64, Unusable> {
    if may_be_geared && !Model::is_any_models_unit(radian_per_unit) {
        return Ok(model.radian_per_unit() / radian_per_unit);
    }
    model.has_unit(radian_per_unit).then_some(1.0).ok_or(Unusable::OtherUnit(model))
}

/// Why servos that are each fit cannot be driven together. Each comes with its name and its id.
pub fn conflicts(servos: &[(String, ServoId, Identity)]) -> Vec<String> {
    let (mut families, mut problems) = (BTreeMap::<Family, Vec<&str>>::new(), Vec::new());
    for (name, id, identity) in servos {
        families.entry(identity.model.family()).or_default().push(name);
        let leader = servos.iter().find(|it| it.1 != *id && Some(it.1) == identity.secondary_id);
        problems.extend(leader.map(|(leader, ..)| {
            format!("{name} would also obey the goals of {leader}. Set its Secondary ID to 255 with Dynamixel Wizard")
        }));
    }
    // One family's data can look like another's packets.
    if families.len() > 1 {
        let lists =
            families.iter().map(|(family, names)| format!("{family}: {}", names.join(", ")));
        let lists = Vec::from_iter(lists).join("; ");
        problems.push(format!("the bus mixes servo families ({lists}). Use servos of one family"));
    }
    problems
}
