//! From a maker's URDF to a `config.ini`: finds the arms, the trunk and the front, and safe poses.
//!
//! All are heuristics on the geometry of the `zero_pose`. In turn, `limbs` picks the arms, `arm` their
//! joints, `hand` their ends and `gripper` what closes there, `facing` the front, and `passive` the
//! joints that have no motor. `copies` makes two arms of one, and `write` turns that into text.

mod arm;
mod branch;
mod copies;
mod facing;
mod fingertip;
mod gripper;
mod hand;
mod limbs;
mod passive;
mod write;
mod zero_pose;

use std::sync::Arc;

use self::arm::Arm;
use self::gripper::Gripper;
pub use self::write::{config_text, summary};
use self::zero_pose::ZeroPose;
use crate::config::{Calibration, Config, TrunkMovement};
use crate::robot::{Robot, clear_poses, nominal_calibration};
use crate::skeleton::{Side, Vec3};
use crate::text::{Document, Problems};
use crate::urdf::Urdf;

/// What the person knows better than the geometry tells.
#[derive(Clone, Copy, Default)]
pub struct Given {
    pub facing: Option<Vec3>,
    pub up: Option<Vec3>,
    pub table_top: Option<f64>,
    /// Metres between two copies of a single arm.
    pub two: Option<f64>,
}

/// All that was found. Joints are known by the links that they lead to.
#[derive(Clone, Default)]
pub struct Findings {
    /// The maker's, or one that holds two copies of it.
    pub urdf: Arc<Urdf>,
    /// In that of two copies, the first link of the right one. It has a bus of its own.
    right_copy: Option<usize>,
    up: Vec3,
    facing: Vec3,
    /// How the facing was told, to follow "It faces x, ".
    facing_reason: &'static str,
    is_facing_a_guess: bool,
    is_up_a_guess: bool,
    arms: Vec<(Side, Arm)>,
    trunk: Vec<(TrunkMovement, usize)>,
    /// The joints that no motor turns, such as gears and rods.
    passive: Vec<usize>,
    table_top: Option<f64>,
    /// By motor name.
    start: Vec<(String, f64)>,
    rest: Vec<(String, f64)>,
    /// What the person should know beyond the summary.
    pub warnings: Vec<String>,
}

impl Findings {
    pub fn of(urdf: Arc<Urdf>, given: Given) -> Result<Self, Problems> {
        let zero = ZeroPose::new(&urdf);
        let (table_top, warnings) = (given.table_top, Vec::from_iter(urdf.estimate_note()));
        let mut found = Self { urdf: urdf.clone(), table_top, warnings, ..Self::default() };
        let arms =
            limbs::find(&mut found, &zero, given.up).map_err(|cause| found.refusal(&cause))?;
        if given.facing.is_some_and(|facing| facing.cross(&found.up).norm() < 0.5) {
            return Err(found.refusal("--facing points up or down. Give a level axis"));
        }
        facing::decide(&mut found, &zero, arms, given.facing)?;
        if let Some(distance) = given.two {
            found.double(distance)?;
        }
        let urdf = found.urdf.clone();
        let zero = ZeroPose::new(&urdf);
        if !found.arms[0].1.follows_hand {
            found.trunk = found.trunk_joints(&zero);
        }
        found.passive = passive::find(&zero, &found);
        found.check_radians(&zero)?;
        found.choose_poses()?;
        if found.arms.iter().any(|(_, arm)| arm.follows_hand && arm.is_tip_estimated) {
            found.warnings.push(
                "no shape or frame shows where the fingers end, so `hand` in config.ini is an estimate\n  \
                 Measure it on the robot, or put the URDF's meshes beside it and run init anew"
                    .to_owned(),
            );
        }
        let guesses =
            [(found.is_facing_a_guess, "it faces", "facing"), (found.is_up_a_guess, "is up", "up")];
        for (_, way, key) in guesses.into_iter().filter(|&(is_a_guess, ..)| is_a_guess) {
            found.warnings.push(format!(
                "which way {way} is a guess, so no real robot moves until you confirm it\n  \
                 Look at it with --demo. Then edit `{key}` as config.ini says, or run init anew with --{key}"
            ));
        }
        Ok(found)
    }

    /// The joints of the arms and the trunk that copy the person.
    fn following(&self) -> impl Iterator<Item = usize> {
        let in_arms = self.arms.iter().flat_map(|(_, arm)| arm.joints.iter().copied());
        in_arms.chain(self.trunk.iter().map(|&(_, link)| link))
    }

    fn grippers(&self) -> impl Iterator<Item = &Gripper> {
        self.arms.iter().filter_map(|(_, arm)| arm.gripper.as_ref())
    }

    /// Refuses angles in degrees where they would place a part wrongly, or free a joint that follows.
    fn check_radians(&self, zero: &ZeroPose) -> Result<(), Problems> {
        let urdf = &self.urdf;
        let mistake = urdf.links.iter().enumerate().find_map(|(number, link)| {
            let [in_origin, in_limits] = link.in_degrees.each_ref().map(Option::as_ref);
            let carries_a_part =
                || zero.links_below(number).any(|link| !urdf.links[link].shapes.is_empty());
            let follows = self
                .following()
                .chain(self.grippers().map(|it| it.joint))
                .any(|link| link == number);
            in_origin.filter(|_| carries_a_part()).or(in_limits.filter(|_| follows))
        });
        mistake.cloned().map_or(Ok(()), Err)
    }

    /// For each movement, the joint nearest to the chest that makes it.
    fn trunk_joints(&self, zero: &ZeroPose) -> Vec<(TrunkMovement, usize)> {
        const ALIGNED: f64 = 0.85;
        let (urdf, left) = (&self.urdf, self.up.cross(&self.facing));
        let joint = |(movement, axis): (TrunkMovement, Vec3)| {
            let mut carriers = urdf.ancestors(self.arms[0].1.joints[0]).skip(1);
            let makes_it = |&link: &usize| {
                zero.is_revolute(link)
                    && !zero.turns_a_vehicle(link)
                    && zero.axis(link).dot(&axis).abs() > ALIGNED
            };
            Some((movement, carriers.find(makes_it)?))
        };
        TrunkMovement::ALL.into_iter().zip([self.up, left, self.facing]).filter_map(joint).collect()
    }

    /// Sets start and rest poses that are clear of the body and the table. They suit the calibrated
    /// robot, unless no pose does.
    fn choose_poses(&mut self) -> Result<(), Problems> {
        for is_sample in [false, true] {
            let robot = self.load(is_sample)?;
            let Some(poses) = clear_poses(&robot) else { continue };
            [self.start, self.rest] = poses.map(|pose| {
                // A gripper is in neither pose, so that it stays as it is found.
                let is_gripper = |motor| robot.grippers().iter().any(|it| it.motor == motor);
                let motors = robot.following_motors().filter(|&motor| !is_gripper(motor));
                motors.map(|motor| (robot.motor(motor).name.clone(), pose[motor])).collect()
            });
            return Ok(());
        }
        Err(self.refusal(
            "no pose of the arms is clear of the body and of what the robot stands on\n  \
             If the arms hang over an edge or from a stand, give the floor's height with --table. \
             If a mesh's hull fills the space that they need, split that mesh",
        ))
    }

    fn refusal(&self, message: &str) -> Problems {
        Problems::one(&self.urdf.file, None, message)
    }

    /// The robot as found so far, read back from the very text that would be written.
    pub fn robot(&self) -> Result<Robot, Problems> {
        self.load(true)
    }

    /// Unless it `is_sample`, it keeps estimated shapes as far apart as a calibrated robot does.
    fn load(&self, is_sample: bool) -> Result<Robot, Problems> {
        let document = Document::new(&self.urdf.file, &config_text(self, "robot.urdf"));
        let load = |_: &str| Ok(self.urdf.clone());
        let config = Config::parse_with(document, &load).map_err(Problems::without_lines)?;
        let limits = nominal_calibration(&config).expect("it has no more motors than a bus");
        Robot::new(&config, &Calibration { is_sample, ..limits }).map_err(Problems::without_lines)
    }
}
