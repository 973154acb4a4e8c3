//! Whether the servo at a motor's id is fit to be driven as that motor.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::MotorEvent;
use crate::robot::{Motor, Robot};
use crate::servo::scan::Presence;
use crate::servo::{BadSetting, Family, Identity, Model, OtherDevice, Series, ServoReading};
use crate::text::advice::CALIBRATE;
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
    /// See [`usable`].
    pub sts3215_volts: Option<f64>,
}

impl ServoSpec {
    /// A list for each of the robot's buses.
    pub fn by_bus(robot: &Robot) -> Vec<Vec<Self>> {
        let spec = |motor: &Motor| {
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
            }
        };
        let on_bus =
            |bus| robot.motors().iter().filter(|motor| motor.bus == bus).map(spec).collect();
        (0..robot.buses.len()).map(on_bus).collect()
    }

    pub fn label(&self) -> String {
        format!("{} (id {})", self.name, self.id)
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

    /// The supply above which it is not driven.
    pub fn harmful_volts(&self) -> f32 {
        let share = if self.model.is(Model::STS3215_UNKNOWN) { 1.0 } else { HARMFUL_VOLTAGE };
        share * self.model.rating.most_volts
    }

    pub fn can_move(&self) -> bool {
        self.range.start() != self.range.end()
    }

    /// The position that keeps it where it is. For one that holds, that is its goal: given its
    /// position instead, it would sag further at each start.
    pub fn standing_position(&self) -> MotorValue {
        let ServoReading { torque_on, goal, position, .. } = self.reading;
        let holds = torque_on && self.angle(MotorValue(goal.distance(position))) <= self.sag();
        (if holds { goal } else { position }).clamp(*self.range.start(), *self.range.end())
    }

    /// What the user should know, though it is fit to be that motor.
    pub fn remarks(&self, spec: &ServoSpec) -> impl Iterator<Item = MotorEvent> + use<> {
        let is_narrowed = self.range != spec.range && !spec.stays;
        let narrowed = is_narrowed.then(|| MotorEvent::Narrowed(self.range.clone()));
        let geared = (self.gear_ratio != 1.0).then_some(MotorEvent::Geared(self.gear_ratio));
        narrowed.into_iter().chain(geared)
    }

    /// Keeps its range within another.
    fn narrow(&mut self, other: &RangeInclusive<MotorValue>) -> Result<(), Unusable> {
        self.range = *self.range.start().max(other.start())..=*self.range.end().min(other.end());
        match self.range.is_empty() {
            true => Err(Unusable::OutsideLimits(self.identity.limits.clone(), self.model.family())),
            false => Ok(()),
        }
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
    #[error(transparent)]
    BadSetting(BadSetting),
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
    #[error(
        "has a supply of {0:.1} V, which would harm the 7.4 V kind of STS3215, and does not tell which kind it is. Read its label. If that says 12 V, add `sts3215Voltage = 12` to [general] in config.ini. If it says 7.4 V, switch the robot off, and use 8.4 V at most"
    )]
    UnknownKind(f32),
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

fn max_torque_setting(model: Model) -> &'static str {
    if model.series == Series::X { "its PWM Limit" } else { "that" }
}

/// The checks that need no calibration. `sts3215_volts` is the user's word on the kind of STS3215.
pub fn usable(presence: &Presence, sts3215_volts: Option<f64>) -> Result<CheckedServo, Unusable> {
    let (identity, reading) = match presence {
        Presence::Found(identity, reading) => (identity.clone(), *reading),
        Presence::Other(other) => return Err(Unusable::OtherDevice(*other)),
        Presence::Absent => return Err(Unusable::Absent),
        Presence::Garbled => return Err(Unusable::Garbled),
        Presence::Unreadable => return Err(Unusable::Unreadable),
    };
    let model = match (identity.model, sts3215_volts) {
        (model, Some(12.0)) if model.is(Model::STS3215_UNKNOWN) => model.as_kind(Model::STS3215),
        (model, Some(..12.0)) if model.number == Model::STS3215.number => {
            model.as_kind(Model::STS3215_7V4)
        }
        (model, _) => model,
    };
    if let Some(problem) = identity.bad_setting {
        return Err(Unusable::BadSetting(problem));
    }
    if !identity.has_max_torque && reading.torque_limit == 0.0 {
        return Err(Unusable::NoTorque(model));
    }
    let (limits, range) = (identity.limits.clone(), MotorValue(0)..=model.highest());
    let mut checked = CheckedServo { model, identity, reading, range, gear_ratio: 1.0 };
    if reading.volts > checked.harmful_volts() {
        return Err(match model.is(Model::STS3215_UNKNOWN) {
            true => Unusable::UnknownKind(reading.volts),
            false => Unusable::Overvoltage { volts: reading.volts, model },
        });
    }
    checked.narrow(&limits).map(|()| checked)
}

pub fn verify(spec: &ServoSpec, presence: &Presence) -> Result<CheckedServo, Unusable> {
    let mut checked = usable(presence, spec.sts3215_volts)?;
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
            checked.narrow(&(here..=here)).map(|()| checked)
        }
        _ => checked.narrow(&spec.range).map(|()| checked),
    }
}

/// Checks a servo that obeys the `first` one's id. The joint's range becomes what both allow.
pub fn verify_second(
    first: &mut CheckedServo,
    presence: &Presence,
) -> Result<CheckedServo, Unusable> {
    let mut second = CheckedServo { gear_ratio: first.gear_ratio, ..usable(presence, None)? };
    let kind = |it: &CheckedServo| (it.model.series, it.identity.keeps_turns);
    if kind(&second) != kind(first) {
        return Err(Unusable::UnlikeFirst);
    }
    second.narrow(&first.range)?;
    first.range = second.range.clone();
    Ok(second)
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
