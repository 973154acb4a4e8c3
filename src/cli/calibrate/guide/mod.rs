//! For a robot from a URDF, what each prompt means: in plain words, and as a pose to show.

mod anatomy;
mod compass;
mod gripper;
mod sentences;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::anatomy::Anatomy;
use self::sentences::JointWords;
use crate::config::{Config, MotorSpec};
use crate::robot::{JointPositions, Robot, nominal_calibration};
use crate::servo::calibration::{Illustration, Movement, asked_angle};
use crate::text::Problems;
use crate::units::MotorValue;
use crate::urdf::{Limits, Urdf};

/// An end that is nearer than this to the zero cannot be told from it by eye.
const AT_ZERO_DEGREES: f64 = 3.0;
/// Limits that are as far as this to both sides are more often a servo's than a joint's.
const PLACEHOLDER_DEGREES: f64 = 135.0;
/// Room to leave before the end of a servo's own turn.
const SERVO_MARGIN_DEGREES: f64 = 10.0;

/// Sentences have no full stop.
pub struct Guidance {
    pub headline: String,
    pub details: Vec<String>,
    pub illustration: Illustration,
}

pub struct Guide {
    /// As the URDF has it, with every motor.
    robot: Robot,
    urdf: Arc<Urdf>,
    zero: JointPositions,
}

impl Guide {
    /// `None` for a robot with no URDF.
    pub fn new(config: &Config) -> Result<Option<Self>, Problems> {
        let Some((given, nominal)) = config.urdf.as_ref().zip(nominal_calibration(config)) else {
            return Ok(None);
        };
        let robot = Robot::new(config, &nominal)?;
        let zero = robot.motors().iter().map(|motor| motor.zero_angle()).collect();
        Ok(Some(Self { robot, urdf: Arc::clone(&given.urdf), zero }))
    }

    pub fn robot(&self) -> &Robot {
        &self.robot
    }

    /// Which joint to move. `None` for a motor that is neither in the URDF nor a gripper.
    pub fn identity(&self, motor: &MotorSpec) -> Option<Guidance> {
        if motor.jaws.is_some() {
            return self.gripper(motor, None);
        }
        let (link, _) = motor.joint?;
        // The joints before it were left at zero, and those after it hang limp.
        let mut pose = self.zero.clone();
        for (number, it) in self.robot.tree().links.iter().enumerate() {
            if let Some(joint) = it.joint.filter(|_| self.urdf.is_below(number, link)) {
                pose[joint.motor] = self.robot.rest_pose()[joint.motor];
            }
        }
        let anatomy = Anatomy::new(&self.robot, &self.urdf, &pose);
        let words = JointWords::new(&anatomy, link)?;
        let illustration = Illustration { pose, link, movement: Movement::ToAndFro };
        Some(Guidance { headline: words.identity(), details: vec![words.number()], illustration })
    }

    /// Where to put the joint. `zero` is the servo's value there, once that is known.
    pub fn position(
        &self,
        motor: &MotorSpec,
        name: &str,
        zero: Option<MotorValue>,
    ) -> Option<Guidance> {
        if motor.jaws.is_some() {
            return self.gripper(motor, Some(name));
        }
        let ((link, limits), asked) = (motor.joint?, asked_angle(motor, name)?);
        let anatomy = Anatomy::new(&self.robot, &self.urdf, &self.zero);
        let words = JointWords::new(&anatomy, link)?;
        let room =
            zero.and_then(|zero| room_in_servo(motor, limits, zero)).unwrap_or(f64::INFINITY);
        let turn = (asked - limits.zero()).clamp(-room, room);

        let (headline, details) = if motor.travel.as_ref().is_none_or(|it| it.zero == name) {
            let (headline, doubt) = words.zero();
            (headline, doubt.into_iter().chain(words.frame()).collect())
        } else if turn.to_degrees().abs() < AT_ZERO_DEGREES {
            (words.zero().0, vec!["This end of its travel is at its zero".to_owned()])
        } else {
            let is_cut = motor.angle_of(name) != Some(asked);
            end(&words, limits, turn, is_cut)
        };
        let mut pose = self.zero.clone();
        pose[self.robot.tree().links[link].joint?.motor] += turn;
        let illustration = Illustration { pose, link, movement: Movement::Turned(turn) };
        Some(Guidance { headline, details, illustration })
    }
}

/// `is_cut` if the URDF's limit is further than the servo measures.
fn end(words: &JointWords, limits: Limits, turn: f64, is_cut: bool) -> (String, Vec<String>) {
    let (way, degrees) = (words.towards_end(turn), turn.to_degrees().abs());
    let doubt = if !limits.are_given {
        "The URDF gives it no limit"
    } else if is_cut {
        "The URDF allows more than the servo can measure"
    } else if limits.upper.min(-limits.lower).to_degrees() >= PLACEHOLDER_DEGREES {
        "The URDF's limit may be more than the robot allows"
    } else {
        let caution = "Stop just before it meets anything, and never force it".to_owned();
        let headline = format!("{way} as far as it goes, about {degrees:.0}° from its zero");
        return (headline, words.outcome(turn).into_iter().chain([caution]).collect());
    };
    let caution = "stop where the joint meets something or a cable tightens, and never force it";
    let headline = format!("{way} as far as it goes freely, at most {degrees:.0}° from its zero");
    (headline, vec![format!("{doubt}: {caution}")])
}

/// A joint with no limits has no stop to keep it from its servo's seam, and which way that lies is
/// not yet known. This is how many radians are safe both ways, unless too few are left to be of use.
fn room_in_servo(motor: &MotorSpec, limits: Limits, zero: MotorValue) -> Option<f64> {
    let units = zero.0.min(motor.highest_value().distance(zero));
    let degrees = (f64::from(units) * motor.radian_per_unit).to_degrees() - SERVO_MARGIN_DEGREES;
    let turns_both_ways = !limits.are_given && limits.lower == -limits.upper;
    (turns_both_ways && degrees >= 45.0).then(|| degrees.to_radians())
}
