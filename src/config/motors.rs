//! `[motors]`: each motor's name and the positions that calibrate it.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use crate::text::{self, Entry, Problems, Section, did_you_mean, quoted};
use crate::units::{MotorValue, ServoId};
use crate::urdf::Limits;

pub(super) const MAX_MOTORS: usize = ServoId::MAX as usize + 1;
pub(super) const MAX_POSITIONS: usize = 32;
const MARKS: [&str; 4] = ["zero", "min", "max", "optional"];

#[derive(Clone, Debug)]
pub struct MotorSpec {
    /// In lower case, as are the positions.
    pub name: String,
    pub line: usize,
    /// Never empty.
    pub positions: Vec<String>,
    /// `None` for a motor that is held at its first position.
    pub travel: Option<Travel>,
    pub optional: bool,
    /// An index into the configuration's buses.
    pub bus: usize,
    pub radian_per_unit: f64,
    /// That is from `[radianPerUnit]`, and so may allow for a gear.
    pub has_own_unit: bool,
    /// For a revolute joint of a URDF: the link that it leads to, and its limits.
    pub joint: Option<(usize, Limits)>,
    /// Whether it is a gripper or a joint of a URDF that nothing gives an angle, so that it stays as it is found.
    pub stays: bool,
    /// For the motor that an arm's `gripper` names.
    pub jaws: Option<Jaws>,
}

/// What a gripper's motor moves. Unless it turns a joint, its angle is 0 when closed, and grows.
#[derive(Clone, Copy, Debug)]
pub enum Jaws {
    /// A revolute joint, which has this angle at the position `closed`.
    Turning { closed: f64 },
    /// The joint that leads to `link`, which has these metres at the two positions.
    Sliding { link: usize, closed: f64, open: f64 },
    /// Nothing that the URDF has.
    Unseen,
}

/// The positions marked `:zero`, `:min` and `:max`.
#[derive(Clone, Debug)]
pub struct Travel {
    pub zero: String,
    pub min: String,
    pub max: String,
}

impl MotorSpec {
    /// The angle of its `:zero` position, or of the one at which it is held. That is 0, unless the
    /// limits of a URDF leave 0 out.
    pub fn zero_angle(&self) -> f64 {
        match self.jaws {
            Some(Jaws::Turning { closed }) => closed,
            _ => self.joint.map_or(0.0, |(_, limits)| limits.zero()),
        }
    }

    /// The link of a URDF that its joint leads to, whether that turns or slides.
    pub fn link(&self) -> Option<usize> {
        match self.jaws {
            Some(Jaws::Sliding { link, .. }) => Some(link),
            _ => self.joint.map(|(link, _)| link),
        }
    }

    /// For a joint of a URDF, the angle that a position stands for, if its mark says so.
    pub fn angle_of(&self, position: &str) -> Option<f64> {
        let (_, limits) = self.joint?;
        match &self.travel {
            None => (self.positions.first()? == position).then(|| limits.zero()),
            Some(travel) if travel.zero == position => Some(self.zero_angle()),
            Some(travel) if travel.min == position => Some(limits.lower),
            Some(travel) => (travel.max == position).then_some(limits.upper),
        }
    }

    /// The servo's last position, which the size of its unit gives away unless it may be geared.
    pub fn highest_value(&self) -> MotorValue {
        const FINEST_UNIT_OF_1024: f64 = 0.003;
        const UNITS_OF_1024: RangeInclusive<f64> = 0.005..=0.0052;
        let has_1024 = match self.has_own_unit {
            true => UNITS_OF_1024.contains(&self.radian_per_unit),
            false => self.radian_per_unit >= FINEST_UNIT_OF_1024,
        };
        MotorValue(if has_1024 { 1023 } else { 4095 })
    }
}

/// The line on which each motor was given something to copy.
#[derive(Default)]
pub(super) struct MotorClaims(HashMap<usize, usize>);

impl MotorClaims {
    pub fn has(&self, motor: usize) -> bool {
        self.0.contains_key(&motor)
    }

    /// The motor's place in the list, if it copies nothing else.
    pub fn claim_any(
        &mut self,
        motors: &[MotorSpec],
        line: usize,
        name: &str,
    ) -> Result<usize, String> {
        let index = find(motors, name)?;
        match self.0.insert(index, line) {
            Some(first) => {
                Err(format!("{} already copies a joint, on line {first}", motors[index].name))
            }
            None => Ok(index),
        }
    }

    /// The motor's name, if it can move and copies nothing else.
    pub fn claim(
        &mut self,
        motors: &[MotorSpec],
        line: usize,
        name: &str,
    ) -> Result<String, String> {
        let index = self.claim_any(motors, line, name)?;
        let MotorSpec { name, travel, positions, line: declared, .. } = &motors[index];
        if travel.is_none() && !positions.is_empty() {
            return Err(format!(
                "{name} is held still, so it cannot copy a joint\n  \
                 Give it :zero, :min and :max positions on line {declared}"
            ));
        }
        Ok(name.clone())
    }
}

/// The motor's place in the list, or a message that suggests one.
pub(super) fn find(motors: &[MotorSpec], name: &str) -> Result<usize, String> {
    let lower = name.to_lowercase();
    motors.iter().position(|motor| motor.name == lower).ok_or_else(|| {
        let hint = did_you_mean(name, motors.iter().map(|motor| motor.name.as_str()));
        format!("[motors] has no motor {}{hint}", quoted(name))
    })
}

pub(super) fn parse(
    section: Section,
    radian_per_unit: f64,
    problems: &mut Problems,
) -> Vec<MotorSpec> {
    let line = section.line;
    let entries = section.into_entries();
    if entries.is_empty() {
        let advice = "For a file to start from, run: acroban-kinect init";
        problems.add(line, format!("[motors] lists no motor\n  {advice}"));
    }
    if let Some(extra) = entries.get(MAX_MOTORS) {
        problems.add(extra.line, format!("a robot has {MAX_MOTORS} motors at most"));
    }
    let motors = entries.iter().take(MAX_MOTORS);
    motors.filter_map(|entry| parse_motor(entry, radian_per_unit, problems)).collect()
}

/// A section of `motor = value`: each motor's index, its value and its line.
pub(super) fn values(
    section: Section,
    motors: &[MotorSpec],
    parse: fn(&str) -> Result<f64, String>,
    problems: &mut Problems,
) -> Vec<(usize, f64, usize)> {
    let mut values = Vec::new();
    for Entry { key, value, line, .. } in section.into_entries() {
        match (problems.check(line, find(motors, &key)), problems.check(line, parse(&value))) {
            (Some(motor), Some(value)) => values.push((motor, value, line)),
            _ if problems.is_full() => break,
            _ => {}
        }
    }
    values
}

/// A faulty motor is still returned, so that the lines which name it are not blamed as well.
fn parse_motor(entry: &Entry, radian_per_unit: f64, problems: &mut Problems) -> Option<MotorSpec> {
    let name = problems.check(entry.line, text::name(&entry.key))?;
    let (line, positions) = (entry.line, Vec::new());
    let mut motor = MotorSpec {
        name,
        line,
        positions,
        travel: None,
        optional: false,
        bus: 0,
        radian_per_unit,
        has_own_unit: false,
        joint: None,
        stays: false,
        jaws: None,
    };
    if let Err(cause) = read_positions(&entry.value, &mut motor) {
        problems.add(line, format!("{}: {cause}", motor.name));
        motor.positions.clear();
    }
    Some(motor)
}

fn read_positions(text: &str, motor: &mut MotorSpec) -> Result<(), String> {
    let mut marked: [Option<String>; 3] = Default::default();
    for word in text.to_lowercase().split_whitespace() {
        let mut parts = word.split(':');
        if let Some(position) = parts.next().filter(|position| !position.is_empty()) {
            let position = text::name(position)?;
            if motor.positions.contains(&position) {
                return Err(format!("position {} is listed twice", quoted(&position)));
            }
            if motor.positions.len() == MAX_POSITIONS {
                return Err(format!("a motor may have {MAX_POSITIONS} positions at most"));
            }
            motor.positions.push(position);
        }
        for mark in parts {
            let index = MARKS.iter().position(|known| *known == mark).ok_or_else(|| {
                format!("unknown mark {}{}", quoted(mark), did_you_mean(mark, MARKS))
            })?;
            match (marked.get_mut(index), motor.positions.last()) {
                (None, _) => motor.optional = true,
                (Some(slot @ None), Some(position)) => *slot = Some(position.clone()),
                (Some(None), None) => return Err(format!(":{mark} must follow a position's name")),
                (Some(Some(_)), _) => return Err(format!("two positions are marked :{mark}")),
            }
        }
    }
    motor.travel = match (marked, motor.positions.len()) {
        (_, 0) => return Err("list at least one position, such as fixed".to_owned()),
        ([None, None, None], _) | (_, 1) => None,
        ([_, Some(min), Some(max)], _) if min == max => {
            return Err(":min and :max must be different positions".to_owned());
        }
        ([Some(zero), Some(min), Some(max)], _) => Some(Travel { zero, min, max }),
        (marked, _) => {
            let absent = marked.iter().position(Option::is_none).unwrap_or_default();
            let absent = MARKS[absent];
            return Err(format!("no position is marked :{absent}; it needs :zero, :min and :max"));
        }
    };
    Ok(())
}
