//! Sorting the devices on a bus into the motors' servos, their second servos and the rest.

use std::collections::BTreeMap;

use super::verify::{usable, verify, verify_second};
use super::{CheckedServo, MotorEvent, ServoSpec};
use crate::servo::scan::{Found, secondary_id};
use crate::servo::{Family, Unusable};
use crate::units::ServoId;

const OBEYS_UNFIT: Unusable = Unusable::BadSetting("obeys the id of a servo that is left out");

#[derive(Clone, Copy, PartialEq)]
pub enum Role<'a> {
    Motor(&'a ServoSpec),
    /// It obeys the id of a servo that is fit.
    Second,
    /// Only calibration ever writes to it.
    Spare,
}

/// What is at one id.
pub struct Finding<'a> {
    pub role: Role<'a>,
    pub name: String,
    pub id: ServoId,
    pub servo: Result<CheckedServo, Unusable>,
}

impl<'a> Finding<'a> {
    /// The motors in their order, then the spare devices, then the second servos. With no motors,
    /// as in calibration, any servo may be a joint's.
    pub fn all(motors: &'a [ServoSpec], found: &Found, sts3215_volts: Option<f64>) -> Vec<Self> {
        let mut findings = Vec::from_iter(motors.iter().map(|motor| {
            let servo = verify(motor, &found[&motor.id]);
            Self { role: Role::Motor(motor), name: motor.name.clone(), id: motor.id, servo }
        }));
        let is_motor = |id| motors.iter().any(|motor| motor.id == id);
        let is_joint = |id| is_motor(id) || (motors.is_empty() && found.contains_key(&id));
        let first_of =
            |id| secondary_id(&found[&id]).filter(|&first| first != id && is_joint(first));
        let mut others = Vec::from_iter(found.keys().copied().filter(|&id| !is_motor(id)));
        others.sort_by_key(|&id| first_of(id).is_some());
        for id in others {
            let check = |name: &str| usable(name, id, &found[&id], sts3215_volts);
            let finding = match findings.iter_mut().find(|first| Some(first.id) == first_of(id)) {
                Some(Self { role, servo: Ok(first), .. }) if *role != Role::Second => {
                    let name = match role {
                        Role::Motor(motor) => format!("{}'s second servo", motor.name),
                        _ => format!("servo {}'s second servo", first.id),
                    };
                    let servo = check(&name).and_then(|own| verify_second(own, first));
                    Self { role: Role::Second, name, id, servo }
                }
                _ => {
                    let name = "a servo".to_owned();
                    let servo =
                        if first_of(id).is_some() { Err(OBEYS_UNFIT) } else { check(&name) };
                    Self { role: Role::Spare, name, id, servo }
                }
            };
            findings.push(finding);
        }
        findings
    }

    /// Why it bars driving the bus, if it does.
    pub fn problem(&self) -> Option<String> {
        match (self.role, &self.servo) {
            (Role::Spare, _) | (_, Ok(_)) => None,
            (Role::Motor(motor), Err(Unusable::Absent)) if motor.optional => None,
            (_, Err(unusable)) => Some(format!("{} (id {}) {unusable}", self.name, self.id)),
        }
    }

    /// What the user should know of a motor that is no problem.
    pub fn remarks(&self) -> impl Iterator<Item = MotorEvent> + use<> {
        let remarks = match (self.role, &self.servo) {
            (Role::Motor(motor), Ok(CheckedServo { range, gear_ratio, .. })) => [
                (*range != motor.range && !motor.stays)
                    .then(|| MotorEvent::Narrowed(range.clone())),
                (*gear_ratio != 1.0).then_some(MotorEvent::Geared(*gear_ratio)),
            ],
            (Role::Motor(motor), Err(Unusable::Absent)) if motor.optional => {
                [Some(MotorEvent::Skipped), None]
            }
            _ => [None, None],
        };
        remarks.into_iter().flatten()
    }
}

/// The servos that are fit, spare ones included. The error has an indented line for each problem.
pub fn fit_servos(findings: &[Finding]) -> Result<Vec<CheckedServo>, String> {
    let fit = Vec::from_iter(findings.iter().filter_map(|finding| finding.servo.clone().ok()));
    let problems = findings.iter().filter_map(Finding::problem).chain(conflicts(&fit));
    let problems = String::from_iter(problems.map(|problem| format!("\n  {problem}.")));
    if problems.is_empty() { Ok(fit) } else { Err(problems) }
}

/// Why servos that are each fit cannot be driven together.
pub fn conflicts(servos: &[CheckedServo]) -> Vec<String> {
    let (mut families, mut problems) = (BTreeMap::<Family, Vec<String>>::new(), Vec::new());
    for servo in servos.iter().filter(|servo| servo.first.is_none()) {
        families.entry(servo.model.family()).or_default().push(servo.label());
        let obeyed = servo.identity.secondary_id.filter(|&id| id != servo.id);
        problems.extend(servos.iter().find(|other| Some(other.id) == obeyed).map(|other| {
            format!("{} would also obey the goals of {}. Set its Secondary ID to 255 with Dynamixel Wizard", servo.label(), other.label())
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
