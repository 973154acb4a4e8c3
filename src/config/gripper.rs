//! The keys `gripper`, `closed` and `open` of an arm's section.

use super::motors::{Jaws, MotorClaims, MotorSpec, Travel};
use super::quantity::coordinate;
use crate::text::{self, Entry, Problems, Section, did_you_mean, quoted};
use crate::urdf::{Limits, Urdf};

/// A gripper's two positions, and the keys that give its joint's values.
const ENDS: [&str; 2] = ["closed", "open"];
/// A value may be this share of the joint's travel past a limit, since it is written rounded.
const ROUNDING: f64 = 0.01;

#[derive(Clone, Debug)]
pub struct GripperSpec {
    pub motor: String,
    /// The angle to which an open hand opens it, unless its calibrated `open` is nearer.
    pub open: Option<f64>,
}

/// The three keys as they are written, since the joint decides the values' unit.
pub(super) struct GripperKeys {
    motor: Entry,
    ends: [Option<Entry>; 2],
}

impl GripperKeys {
    pub fn take(section: &mut Section, problems: &mut Problems) -> Option<Self> {
        let (motor, ends) = (section.take("gripper"), ENDS.map(|key| section.take(key)));
        if let (None, Some(end)) = (&motor, ends.iter().flatten().next()) {
            let message = "closed and open are a gripper's. Add `gripper = MOTOR`, or remove them";
            problems.add(end.line, message);
        }
        Some(Self { motor: motor?, ends })
    }

    /// Gives the motor its range and its zero. It must be past the link `elbow`.
    pub fn bind(
        self,
        urdf: &Urdf,
        elbow: usize,
        motors: &mut [MotorSpec],
        claims: &mut MotorClaims,
        problems: &mut Problems,
    ) -> Option<GripperSpec> {
        let line = self.motor.line;
        let motor =
            &mut motors[problems.check(line, claims.claim_any(motors, line, &self.motor.value))?];
        let name = motor.name.clone();
        let has = |end: &&str| motor.positions.iter().any(|own| own == end);
        if !motor.positions.is_empty() && (motor.travel.is_some() || !ENDS.iter().all(has)) {
            let message =
                format!("a gripper has two positions, with no marks. Write: {name} = closed open");
            problems.add(motor.line, message);
            return None;
        }
        let joints = urdf
            .links
            .iter()
            .enumerate()
            .filter_map(|(link, it)| Some((link, &it.joint, it.travel()?)));
        let (jaws, open) =
            match joints.clone().find(|(_, joint, _)| joint.motor.to_lowercase() == name) {
                None if self.ends.iter().all(Option::is_none) => (Jaws::Unseen, None),
                None => {
                    let hint =
                        did_you_mean(&name, joints.map(|(_, joint, _)| joint.motor.as_str()));
                    let message = format!(
                        "{} has no joint {} that a motor can move{hint}\n  \
                     If it leaves the gripper out, remove the keys closed and open",
                        urdf.file,
                        quoted(&name)
                    );
                    problems.add(line, message);
                    return None;
                }
                Some((link, ..)) if link == elbow || !urdf.is_below(link, elbow) => {
                    problems.add(
                        line,
                        format!("{name} is not past this arm's elbow. Name its own gripper"),
                    );
                    return None;
                }
                Some((link, joint, limits)) => {
                    let [closed, open] = self.values(joint.slides, limits, problems)?;
                    match joint.slides {
                        true => (Jaws::Sliding { link, closed, open }, None),
                        false => (Jaws::Turning { closed }, Some(open)),
                    }
                }
            };
        motor.jaws = Some(jaws);
        let falls = open.is_some_and(|open| open < motor.zero_angle());
        let [min, max] = if falls { ["open", "closed"] } else { ENDS }.map(str::to_owned);
        motor.travel = Some(Travel { zero: "closed".to_owned(), min, max });
        Some(GripperSpec { motor: name, open })
    }

    /// The joint's values when closed and open: apart, and within its limits.
    fn values(&self, slides: bool, limits: Limits, problems: &mut Problems) -> Option<[f64; 2]> {
        let parse = if slides { coordinate } else { text::angle };
        let show = |value: f64| match slides {
            true => format!("{value} m"),
            false => format!("{:.1}deg", value.to_degrees()),
        };
        let (Limits { lower, upper, .. }, play) = (limits, ROUNDING * limits.span());
        let range = format!("{} to {}", show(lower), show(upper));
        let [closed, open] = [0, 1].map(|end| {
            let Some(Entry { line, value, .. }) = &self.ends[end] else {
                let message = format!(
                    "a gripper needs the key {0}. Add its joint's value when it is {0}, from {range}",
                    ENDS[end]
                );
                problems.add(self.motor.line, message);
                return None;
            };
            let value = problems.check(*line, parse(value).map_err(|cause| format!("{}: {cause}", ENDS[end])))?;
            if !(lower - play..=upper + play).contains(&value) {
                let message = format!("{} is beyond the joint's limits. Give a value from {range}", ENDS[end]);
                problems.add(*line, message);
                return None;
            }
            Some((value.clamp(lower, upper), *line))
        });
        let ((closed, _), (open, line)) = closed.zip(open)?;
        if (open - closed).abs() < play {
            problems.add(
                line,
                "closed and open are the same, so the gripper would not move. Correct one",
            );
            return None;
        }
        Some([closed, open])
    }
}
