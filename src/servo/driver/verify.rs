//! Whether the servo at a motor's id is fit to be driven as that motor.

use std::ops::RangeInclusive;

use super::Jaw;
use crate::robot::{Motor, MotorIndex, Robot};
use crate::servo::scan::Presence;
use crate::servo::{Identity, Model, ServoReading, Unusable};
use crate::units::{HomingOffset, MotorValue, ServoId};

/// From this many times its rating, a servo is not driven. A full three-cell battery on a 12 V
/// servo stays below it, and earns only a warning.
const HARMFUL_VOLTAGE: f32 = 1.12;

/// All that the driver needs to know of a motor.
#[derive(Clone, Debug, PartialEq)]
pub struct ServoSpec {
    pub name: String,
    pub id: ServoId,
    /// No goal outside it is ever sent. A motor with one position has a range of that one value.
    pub range: RangeInclusive<MotorValue>,
    /// That one value is to be where the servo is found, and not the calibrated one.
    pub stays: bool,
    pub optional: bool,
    /// `None` for a motor that is never given an angle, where any model will do.
    pub radian_per_unit: Option<f64>,
    /// That unit is the motor's own, so it may allow for a gear.
    pub may_be_geared: bool,
    /// The homing offset recorded at calibration, if one was.
    pub offset: Option<HomingOffset>,
    /// The model recorded at calibration, if one was.
    pub model: Option<String>,
    /// The user's word on the kind of STS3215.
    pub sts3215_volts: Option<f64>,
    /// For a gripper, whose force is limited.
    pub jaw: Option<Jaw>,
}

impl ServoSpec {
    /// A list for each of the robot's buses.
    pub fn by_bus(robot: &Robot) -> Vec<Vec<Self>> {
        let spec = |(index, motor): (MotorIndex, &Motor)| {
            let gripper = robot.grippers().iter().find(|gripper| gripper.motor == index);
            let (lowest, highest) = motor.value_range();
            Self {
                name: motor.name.clone(),
                id: motor.id,
                range: lowest..=highest,
                stays: motor.stays && motor.is_held(),
                optional: motor.optional,
                radian_per_unit: (lowest != highest).then(|| motor.radians_per_unit()),
                may_be_geared: motor.has_own_unit,
                offset: motor.offset(),
                model: motor.servo_model().map(str::to_owned),
                sts3215_volts: robot.buses[motor.bus].sts3215_volts,
                jaw: gripper.map(|gripper| Jaw {
                    closed: motor.value(gripper.closed),
                    open: motor.value(gripper.open),
                }),
            }
        };
        let on_bus =
            |bus| robot.indexed().filter(|(_, motor)| motor.bus == bus).map(spec).collect();
        (0..robot.buses.len()).map(on_bus).collect()
    }
}

/// A servo that passed.
#[derive(Clone, Debug)]
pub struct CheckedServo {
    pub name: String,
    pub id: ServoId,
    /// For a joint's second servo: the id of the first, whose goals it obeys.
    pub first: Option<ServoId>,
    /// The identity's model, corrected by the user's word on the kind of STS3215.
    pub model: Model,
    pub identity: Identity,
    pub reading: ServoReading,
    /// What both the calibration and the servo allow.
    pub range: RangeInclusive<MotorValue>,
    /// Turns of the servo for one of the joint.
    pub gear_ratio: f64,
    /// For a gripper.
    pub jaw: Option<Jaw>,
}

impl CheckedServo {
    pub fn label(&self) -> String {
        format!("{} (id {})", self.name, self.id)
    }

    /// The id to which its joint's goals are sent.
    pub fn joint_id(&self) -> ServoId {
        self.first.unwrap_or(self.id)
    }

    /// °C: the model's, or the servo's own if that is lower.
    pub fn temperature_limit(&self) -> u8 {
        match self.identity.temperature_limit {
            0 => self.model.rating.most_celsius,
            own => own.min(self.model.rating.most_celsius),
        }
    }

    /// The supply above which it is not driven.
    pub fn harmful_volts(&self) -> f32 {
        let share = if self.model.is(Model::STS3215_UNKNOWN) { 1.0 } else { HARMFUL_VOLTAGE };
        share * self.model.rating.most_volts
    }

    pub fn can_move(&self) -> bool {
        self.range.start() != self.range.end()
    }

    /// Whether it pushes harder than the friction of its gears explains.
    pub fn bears_load(&self) -> bool {
        self.reading.torque_on && self.reading.load.abs() > 0.1
    }

    /// The position that keeps it where it is. For one that holds, that is its goal: given its
    /// position instead, it would sag further at each start.
    pub fn standing_position(&self) -> MotorValue {
        let ServoReading { torque_on, goal, position, .. } = self.reading;
        let holds = torque_on && self.angle(MotorValue(goal.distance(position))) <= self.sag();
        (if holds { goal } else { position }).clamp(*self.range.start(), *self.range.end())
    }

    /// Keeps its range within another.
    fn narrowed(mut self, other: &RangeInclusive<MotorValue>) -> Result<Self, Unusable> {
        self.range = *self.range.start().max(other.start())..=*self.range.end().min(other.end());
        match self.range.is_empty() {
            true => Err(Unusable::OutsideLimits(self.identity.limits, self.model.family())),
            false => Ok(self),
        }
    }
}

/// The checks that need no calibration.
pub fn usable(
    name: &str,
    id: ServoId,
    presence: &Presence,
    sts3215_volts: Option<f64>,
) -> Result<CheckedServo, Unusable> {
    let (identity, reading) = presence.clone()?;
    let model = identity.model.by_users_word(sts3215_volts);
    if let Some(problem) = identity.bad_setting {
        return Err(problem);
    }
    if !identity.has_max_torque && reading.torque_limit == 0.0 {
        return Err(Unusable::NoTorque(model));
    }
    let (name, range) = (name.to_owned(), identity.limits.clone());
    let checked = CheckedServo {
        name,
        id,
        first: None,
        model,
        identity,
        reading,
        range,
        gear_ratio: 1.0,
        jaw: None,
    };
    if reading.volts > checked.harmful_volts() {
        return Err(match model.is(Model::STS3215_UNKNOWN) {
            true => Unusable::UnknownKind(reading.volts),
            false => Unusable::Overvoltage { volts: reading.volts, model },
        });
    }
    checked.narrowed(&(MotorValue(0)..=model.highest()))
}

pub fn verify(spec: &ServoSpec, presence: &Presence) -> Result<CheckedServo, Unusable> {
    let mut checked = usable(&spec.name, spec.id, presence, spec.sts3215_volts)?;
    checked.jaw = spec.jaw;
    let model = checked.model;
    let now = model.plain_name();
    if let Some(then) = spec.model.as_ref().filter(|then| !then.eq_ignore_ascii_case(now)) {
        return Err(Unusable::OtherModel { now, then: then.to_uppercase() });
    }
    checked.gear_ratio =
        spec.radian_per_unit.map_or(Ok(1.0), |unit| gear_ratio(model, unit, spec.may_be_geared))?;
    if *spec.range.end() > model.highest() {
        return Err(Unusable::BeyondModel { model, highest: *spec.range.end() });
    }
    match (checked.identity.offset, spec.offset) {
        (Some(now), Some(then)) if now != then => {
            Err(Unusable::OtherOffset { now, then, family: model.family() })
        }
        (Some(now), None) if now != HomingOffset::default() => Err(Unusable::UnrecordedOffset(now)),
        _ if spec.stays => {
            let here = checked.standing_position();
            checked.narrowed(&(here..=here))
        }
        _ => checked.narrowed(&spec.range),
    }
}

/// Checks a servo that obeys the `first` one's id. The joint's range becomes what both allow.
pub fn verify_second(
    own: CheckedServo,
    first: &mut CheckedServo,
) -> Result<CheckedServo, Unusable> {
    let kind = |servo: &CheckedServo| (servo.model.series, servo.identity.keeps_turns);
    if kind(&own) != kind(first) {
        return Err(Unusable::UnlikeFirst);
    }
    let second = own.narrowed(&first.range)?;
    first.range = second.range.clone();
    Ok(CheckedServo { first: Some(first.id), gear_ratio: first.gear_ratio, ..second })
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
