//! `[urdf]`, `[left_arm]` and `[right_arm]`: a robot that its URDF file describes.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::gripper::{GripperKeys, GripperSpec};
use super::motors::{MotorClaims, MotorSpec};
use super::quantity::{coordinate, length, within};
use crate::skeleton::{Side, Vec3};
use crate::text::{Entry, Ini, Problems, Section, did_you_mean, quoted};
use crate::urdf::Urdf;

pub const MAX_ARM_MOTORS: usize = 12;
/// What an arm's `scale` may be.
pub const SCALES: RangeInclusive<f64> = 0.1..=3.0;

/// Reads the URDF that a configuration names.
pub type UrdfLoader<'a> = &'a dyn Fn(&str) -> Result<Arc<Urdf>, Problems>;

#[derive(Clone, Debug)]
pub struct UrdfConfig {
    pub urdf: Arc<Urdf>,
    /// The line that names it.
    pub file_lines: RangeInclusive<usize>,
    /// Unit vectors in the URDF's frame.
    pub facing: Vec3,
    pub up: Vec3,
    /// Which of `facing` and `up` are only guesses of `init`, each with its line.
    pub guesses: Vec<(&'static str, usize)>,
    /// One or two.
    pub arms: Vec<ArmSpec>,
    /// The height of a table's top, in the URDF's frame, and the line that gives it. `None`
    /// for the robot's lowest point.
    pub table_top: Option<(f64, usize)>,
    /// `None` for one that suits the robot's size.
    pub collision_margin: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct ArmSpec {
    pub side: Side,
    pub line: usize,
    pub motors: Vec<String>,
    /// The links that the shoulder's joint and the elbow's lead to.
    pub shoulder: usize,
    pub elbow: usize,
    /// A link, and a point in its frame.
    pub hand: (usize, Vec3),
    /// Whether it copies the position of the hand, and not the directions of the bones.
    pub follows_hand: bool,
    /// For an arm that follows a hand: the way that its fingers point, in the hand's link.
    pub pointing: Option<Vec3>,
    /// For the same: how far it moves for a movement of the hand, beside the default.
    pub scale: f64,
    pub gripper: Option<GripperSpec>,
}

impl UrdfConfig {
    /// Whether the joint that leads to a link is in a wrist whose hand's position is followed.
    pub(super) fn carries_followed_hand(&self, link: usize) -> bool {
        self.arms.iter().filter(|arm| arm.follows_hand).any(
            |&ArmSpec { elbow, hand: (hand, _), .. }| {
                link != hand && self.urdf.is_below(hand, link) && self.urdf.is_below(link, elbow)
            },
        )
    }

    /// `None` if there is no `[urdf]`, or if that has a mistake. Gives the motors their limits.
    pub(super) fn parse(
        ini: &mut Ini,
        load: UrdfLoader,
        motors: &mut [MotorSpec],
        claims: &mut MotorClaims,
        problems: &mut Problems,
    ) -> Option<Self> {
        let mut section = ini.section("urdf");
        let arms = [(Side::Left, "left_arm"), (Side::Right, "right_arm")]
            .map(|(side, name)| (side, ini.section(name)));
        let mut arms =
            arms.into_iter().filter_map(|(side, it)| Some((side, it.line?, it))).peekable();
        let Some(line) = section.line else {
            let advice = "To write one, run: acroban-kinect init --from ROBOT.urdf";
            for (side, line, _) in arms {
                problems.add(line, format!("[{side}_arm] needs a [urdf] section\n  {advice}"));
            }
            return None;
        };
        if arms.peek().is_none() {
            problems.add(line, "[urdf] needs a [left_arm] or a [right_arm]. Add one");
        }
        let file = required(&mut section, "file", problems);
        let mut guesses = Vec::new();
        let mut axis = |key, guessed_key, default: Vec3| {
            let guess_line = section.line_of(guessed_key);
            let guess = section.parse(guessed_key, problems, direction);
            let given = section.parse(key, problems, direction);
            guesses.extend(guess_line.filter(|_| given.is_none()).map(|line| (key, line)));
            given.or(guess).unwrap_or(default)
        };
        let facing = axis("facing", "guessedFacing", Vec3::x());
        let up = axis("up", "guessedUp", Vec3::z());
        if facing.cross(&up).norm() < 0.5 {
            problems.add(line, "facing and up must be different axes. Correct one of them");
        }
        let table_line = section.line_of("tableTop");
        let table_top = section.parse("tableTop", problems, coordinate).zip(table_line);
        let collision_margin = section.parse("collisionMargin", problems, length);
        section.finish(problems);

        let file = file?;
        let mut urdf = problems.check(file.line, load(&file.value))?;
        // A motor with a range to calibrate shows that its joint turns.
        let is_locked = |name: &str| urdf.link_of_motor(name).is_none();
        let locked = motors.iter().filter(|motor| motor.travel.is_some() && is_locked(&motor.name));
        for motor in Vec::from_iter(locked) {
            Arc::make_mut(&mut urdf).unlock(&motor.name);
        }
        motors.iter_mut().for_each(|motor| bind(motor, &urdf, problems));
        let arm = |(side, line, section)| {
            ArmParser { urdf: &urdf, motors, claims, problems }.arm(side, line, section)
        };
        let arms = arms.map(arm).collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
        let file_lines = file.lines();
        Some(Self { urdf, file_lines, facing, up, guesses, arms, table_top, collision_margin })
    }
}

/// A motor that is only held need not be in the URDF, and nor need a gripper's.
fn bind(motor: &mut MotorSpec, urdf: &Urdf, problems: &mut Problems) {
    match joint(urdf, &motor.name) {
        Ok(link) => motor.joint = Some((link, urdf.links[link].limits().expect("it is revolute"))),
        Err(message) if motor.travel.is_some() => problems.add(motor.line, message),
        Err(_) => {}
    }
}

/// The link that the joint leads to.
fn joint(urdf: &Urdf, name: &str) -> Result<usize, String> {
    urdf.link_of_motor(name).ok_or_else(|| {
        let known = urdf.links.iter().filter(|link| link.limits().is_some());
        let hint = did_you_mean(name, known.map(|link| link.joint.motor.as_str()));
        format!("{} has no revolute joint {}{hint}", urdf.file, quoted(name))
    })
}

struct ArmParser<'a> {
    urdf: &'a Urdf,
    motors: &'a mut [MotorSpec],
    claims: &'a mut MotorClaims,
    problems: &'a mut Problems,
}

impl ArmParser<'_> {
    fn arm(self, side: Side, line: usize, mut section: Section) -> Option<ArmSpec> {
        let Self { urdf, motors: all, claims, problems } = self;
        let [motors, shoulder, elbow, hand] = ["motors", "shoulder", "elbow", "hand"]
            .map(|key| required(&mut section, key, problems));
        let has_follow = section.line_of("follow").is_some();
        let follows_hand = section.parse("follow", problems, |text| match &*text.to_lowercase() {
            "bones" => Ok(false),
            "hand" => Ok(true),
            _ => Err(format!("{} is neither bones nor hand", quoted(text))),
        });
        let follows_bones = !has_follow || follows_hand == Some(false);
        for key in ["pointing", "scale"].into_iter().filter(|_| follows_bones) {
            if let Some(line) = section.line_of(key) {
                let message = format!("{key} is only for an arm with `follow = hand`. Remove it");
                problems.add(line, message);
            }
        }
        let pointing = section.parse("pointing", problems, direction);
        let scale = section.parse("scale", problems, |text| within(text, SCALES, "times"));
        let gripper = GripperKeys::take(&mut section, problems);
        section.finish(problems);

        let [shoulder, elbow] = [shoulder, elbow]
            .map(|entry| entry.and_then(|it| problems.check(it.line, joint(urdf, &it.value))));
        let hand = hand.and_then(|entry| problems.check(entry.line, point(urdf, &entry.value)))?;
        let motors = motors?;
        if motors.words().count() > MAX_ARM_MOTORS {
            problems
                .add(motors.line, format!("{MAX_ARM_MOTORS} motors of an arm may follow at most"));
        }
        let claim = |(line, name): (usize, &str)| {
            let name = problems.check(line, claims.claim(all, line, name))?;
            if urdf.link_of_motor(&name).is_some_and(|link| !urdf.is_below(hand.0, link)) {
                problems.add(line, format!("{name} does not move the {side} hand. Remove it here"));
            }
            Some(name)
        };
        let motors = motors.words().filter_map(claim).collect();
        let (shoulder, elbow) = (shoulder?, elbow?);
        if shoulder == elbow || !urdf.is_below(elbow, shoulder) || !urdf.is_below(hand.0, elbow) {
            let message = "the shoulder must carry the elbow, and the elbow the hand\n  \
                           Name them on one arm, from the trunk outwards";
            problems.add(line, message);
        }
        let gripper = gripper.and_then(|keys| keys.bind(urdf, elbow, all, claims, problems));
        let (follows_hand, scale) = (follows_hand.unwrap_or(false), scale.unwrap_or(1.0));
        Some(ArmSpec {
            side,
            line,
            motors,
            shoulder,
            elbow,
            hand,
            follows_hand,
            pointing,
            scale,
            gripper,
        })
    }
}

fn required(section: &mut Section, key: &'static str, problems: &mut Problems) -> Option<Entry> {
    let entry = section.take(key).filter(|entry| !entry.value.is_empty());
    if entry.is_none() {
        problems.add(section.line, format!("this section needs a value for {key}. Add it"));
    }
    entry
}

/// `LINK` for the centre of its joint, or `LINK x y z`.
fn point(urdf: &Urdf, text: &str) -> Result<(usize, Vec3), String> {
    let (name, numbers) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let names = urdf.link_names();
    let link = names.iter().position(|it| it.to_lowercase() == name.to_lowercase());
    let link = link.ok_or_else(|| {
        let hint = did_you_mean(name, names.iter().map(String::as_str));
        format!("{} has no link {}{hint}", urdf.file, quoted(name))
    })?;
    Ok((link, if numbers.is_empty() { urdf.links[link].joint.centre } else { vector(numbers)? }))
}

fn vector(text: &str) -> Result<Vec3, String> {
    let numbers: Vec<f64> = text.split_whitespace().map(coordinate).collect::<Result<_, _>>()?;
    let numbers = <[f64; 3]>::try_from(numbers);
    numbers.map(Vec3::from).map_err(|_| format!("{} is not three numbers, x y z", quoted(text)))
}

/// An axis such as `-y`, or three numbers.
pub fn direction(text: &str) -> Result<Vec3, String> {
    let lower = text.to_lowercase();
    let sign = if lower.starts_with('-') { -1.0 } else { 1.0 };
    let name = lower.strip_prefix(['+', '-']).unwrap_or(&lower).trim();
    let axis = ["x", "y", "z"].iter().position(|it| *it == name).map(|it| Vec3::ith(it, sign));
    axis.or_else(|| vector(text).ok()?.try_normalize(1e-6)).ok_or_else(|| {
        format!("{} is no direction. Give x, y, z, -x, -y, -z, or three numbers", quoted(text))
    })
}
