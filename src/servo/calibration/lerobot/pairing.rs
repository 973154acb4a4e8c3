//! Which motor each of LeRobot's entries is for, and whether the servo there agrees with it.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::file::{Entry, LeRobotFile, split_name};
use crate::config::{ArmSpec, Config, MotorSpec};
use crate::servo::{Family, Model, Unusable};
use crate::skeleton::Side;
use crate::text::quoted;
use crate::units::{HomingOffset, ServoId};

/// LeRobot's names for the motors of an arm, from its base to its gripper.
pub const ARM_MOTORS: [&str; 6] =
    ["shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll", "gripper"];
const SIDES: [Option<Side>; 3] = [Some(Side::Left), Some(Side::Right), None];

/// What LeRobot's calibration leaves in a servo's EEPROM.
#[derive(Clone, Copy, Debug)]
pub struct StoredSettings {
    pub model: Model,
    pub offset: Option<HomingOffset>,
    pub limits: [u32; 2],
}

/// What one bus has at each id that a file names.
pub type Servos = BTreeMap<ServoId, Result<StoredSettings, Unusable>>;

/// A motor, with an entry that agrees with the servo.
pub struct Pair<'a> {
    pub motor: &'a MotorSpec,
    pub entry: Entry,
    /// The entry's name in its file.
    pub name: &'a str,
    pub servo: StoredSettings,
}

/// The motors of one side on one bus, held against the entries of one side in one file.
struct Trial<'a> {
    place: (usize, Option<Side>),
    source: (usize, Option<Side>),
    pairs: Vec<Pair<'a>>,
    differences: Vec<String>,
}

/// The files may come in any order: each goes to the arm whose servos agree with it. A file that no
/// arm agrees with is an error. `buses` has each bus's name for messages, and its servos.
pub fn pair_up<'a>(
    config: &'a Config,
    files: &'a [LeRobotFile],
    buses: &[(String, Servos)],
) -> Result<Vec<Pair<'a>>> {
    let with_sides = |count| (0..count).flat_map(|index| SIDES.map(|side| (index, side)));
    let trials = with_sides(files.len())
        .flat_map(|source| with_sides(buses.len()).map(move |place| (source, place)))
        .filter_map(|(source, place)| Trial::new(config, files, source, &buses[place.0].1, place));
    let (fits, misfits): (Vec<_>, Vec<_>) = trials.partition(|trial| trial.differences.is_empty());
    let is_taken = |trial: &Trial| fits.iter().any(|fit| fit.place == trial.place);
    for (index, file) in files.iter().enumerate() {
        let is_used = fits.iter().any(|fit| fit.source.0 == index);
        // A file for two arms may serve a robot that has only one of them.
        let is_due = |trial: &&Trial| {
            trial.source.0 == index
                && fits.iter().all(|fit| fit.source != trial.source)
                && !(is_used && is_taken(trial))
        };
        let due = misfits.iter().filter(is_due);
        if let Some(nearest) = due.min_by_key(|trial| (is_taken(trial), trial.differences.len())) {
            let swap =
                if buses.len() > 1 { " Check that the arms' ports are not swapped." } else { "" };
            bail!(
                "{} does not match the servos on {}, so nothing was taken from it\n  {}.\n  \
                 It is another arm's, or the arm has been calibrated since.{swap} Name the file that \
                 LeRobot uses for this arm, or make a new one with lerobot-calibrate.",
                file.name,
                buses[nearest.place.0].0,
                nearest.differences.join(".\n  ")
            );
        }
        if !is_used {
            let first = file.entries.keys().next().map(|name| quoted(name)).unwrap_or_default();
            bail!(
                "{} is for another robot: {} has none of its motors, such as {first}\n  \
                 Describe the arm first, with: acroban-kinect init --from ARM.urdf",
                file.name,
                config.document.name()
            );
        }
    }
    let pairs = Vec::from_iter(fits.into_iter().flat_map(|fit| fit.pairs));
    let servo = |pair: &Pair| (pair.motor.bus, pair.entry.id);
    for pair in &pairs {
        let is_rival =
            |other: &&Pair| servo(other) == servo(pair) && other.motor.name != pair.motor.name;
        if let Some(rival) = pairs.iter().find(is_rival) {
            bail!(
                "servo {} could be {} or {}, so nothing was taken\n  \
                 Each motor of a bus needs its own id. For two arms on one bus, end the files' names in _left.json and _right.json.",
                pair.entry.id,
                pair.motor.name,
                rival.motor.name
            );
        }
    }
    Ok(pairs)
}

impl<'a> Trial<'a> {
    /// `None` if they have no motor in common.
    fn new(
        config: &'a Config,
        files: &'a [LeRobotFile],
        source: (usize, Option<Side>),
        servos: &Servos,
        place: (usize, Option<Side>),
    ) -> Option<Self> {
        if source.1.zip(place.1).is_some_and(|(theirs, ours)| theirs != ours) {
            return None;
        }
        let file = &files[source.0];
        let entries = file.entries.iter().filter(|(name, _)| file.side_of(name) == source.1);
        let entries = BTreeMap::from_iter(entries.map(|entry| (split_name(entry.0).1, entry)));
        let mut trial = Self { place, source, pairs: Vec::new(), differences: Vec::new() };
        for motor in
            config.motors.iter().filter(|motor| (motor.bus, side_of(config, motor)) == place)
        {
            let by_place = || entries.get(ARM_MOTORS[place_in_arm(config, motor)?.1]);
            let found = entries.get(&split_name(&motor.name).1).or_else(by_place);
            let Some(&(name, &entry)) = found else { continue };
            match compare(&entry, &servos[&entry.id]) {
                Ok(servo) => trial.pairs.push(Pair { motor, entry, name, servo }),
                Err(_) if motor.optional => {}
                Err(why) => trial.differences.push(format!("{name} (id {}) {why}", entry.id)),
            }
        }
        (trial.pairs.len() + trial.differences.len() > 0).then_some(trial)
    }
}

/// The servo's settings, or how they differ from the entry, worded to follow the motor's name.
fn compare(
    entry: &Entry,
    servo: &Result<StoredSettings, Unusable>,
) -> Result<StoredSettings, String> {
    let servo = match servo {
        Ok(servo) => *servo,
        Err(Unusable::Absent) => {
            return Err("does not answer. Check its cable and power".to_owned());
        }
        Err(unusable) => return Err(unusable.to_string()),
    };
    let (offset, [lowest, highest]) = (servo.offset.unwrap_or_default(), servo.limits);
    let Entry { homing_offset, range_min, range_max, is_inverted, .. } = *entry;
    if offset.units != homing_offset {
        Err(format!("has a homing offset of {}, and the file says {homing_offset}", offset.units))
    } else if servo.limits != [range_min, range_max].map(u32::from) {
        Err(format!(
            "has limits of {lowest} to {highest}, and the file says {range_min} to {range_max}"
        ))
    } else if servo.model.family() != Family::Feetech && offset.is_reversed != is_inverted {
        let [now, then] = [offset.is_reversed, is_inverted].map(u8::from);
        Err(format!("has drive mode {now}, and the file says {then}"))
    } else {
        Ok(servo)
    }
}

/// `None` on a robot with one arm, which may follow either hand.
fn side_of(config: &Config, motor: &MotorSpec) -> Option<Side> {
    let arms = config.urdf.as_ref().map_or(&[][..], |urdf| &urdf.arms);
    let own = arms.iter().find(|arm| motors_of(arm).any(|name| *name == motor.name));
    own.map(|arm| arm.side).or(split_name(&motor.name).0).filter(|_| arms.len() != 1)
}

fn motors_of(arm: &ArmSpec) -> impl Iterator<Item = &String> {
    arm.motors.iter().chain(arm.gripper.as_ref().map(|gripper| &gripper.motor))
}

/// The motor's arm, and its index in [`ARM_MOTORS`], if the arm has that many joints.
pub fn place_in_arm<'a>(config: &'a Config, motor: &MotorSpec) -> Option<(&'a ArmSpec, usize)> {
    let given = config.urdf.as_ref()?;
    let arm = given.arms.iter().find(|arm| motors_of(arm).any(|name| *name == motor.name))?;
    let links = links_of(config, arm)?;
    let own = motor.joint.map(|(link, _)| link);
    let place = links.iter().position(|&link| Some(link) == own).unwrap_or(links.len());
    Some((arm, place))
}

/// The links that an arm's joints lead to, from its base outwards, if there are five.
pub fn links_of(config: &Config, arm: &ArmSpec) -> Option<[usize; 5]> {
    let link = |name: &String| Some(config.motor(name).ok()?.joint?.0);
    let mut links: Vec<usize> = arm.motors.iter().map(link).collect::<Option<_>>()?;
    // A link comes after its parent.
    links.sort_unstable();
    links.try_into().ok()
}
