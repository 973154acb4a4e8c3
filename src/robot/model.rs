//! The robot that the two files describe together.

use std::collections::HashMap;

use super::joint_positions::{JointPositions, MotorIndex};
use super::limb::Limb;
use super::motor::Motor;
use super::validate;
use crate::config::{Calibration, Config, PoseAngle};
use crate::text::{Problems, did_you_mean, quoted};

#[derive(Clone, Debug)]
pub struct Robot {
    config: Config,
    calibration: Calibration,
    motors: Vec<Motor>,
    limbs: Vec<Limb>,
    start: JointPositions,
    rest: JointPositions,
}

impl Robot {
    /// Leaves out the optional motors that the calibration does not list.
    pub fn new(config: &Config, calibration: &Calibration) -> Result<Self, Problems> {
        let motors: Vec<Motor> = (config.motors.iter())
            .filter_map(|spec| Motor::new(spec, calibration.motor(&spec.name)?))
            .collect();
        let (limbs, ()) =
            Problems::both(limbs(config, &motors), validate::calibration(config, calibration))?;

        let mut hanging: JointPositions =
            motors.iter().map(|motor| motor.range.clamp(0.0)).collect();
        limbs.iter().for_each(|limb| limb.hang(&mut hanging));
        let rest = pose(&motors, &config.rest, &hanging);
        let start = pose(&motors, &config.start, &rest);
        let (config, calibration) = (config.clone(), calibration.clone());
        Ok(Self { config, calibration, motors, limbs, start, rest })
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn calibration(&self) -> &Calibration {
        &self.calibration
    }

    /// In the order of `[motors]`, which is that of a [`JointPositions`].
    pub fn motors(&self) -> &[Motor] {
        &self.motors
    }

    pub fn indexed(&self) -> impl Iterator<Item = (MotorIndex, &Motor)> {
        self.motors.iter().enumerate().map(|(index, motor)| (MotorIndex(index), motor))
    }

    pub fn motor(&self, index: MotorIndex) -> &Motor {
        &self.motors[index.0]
    }

    /// The motor of that name in any letter case, or a message that suggests one.
    pub fn find(&self, name: &str) -> Result<MotorIndex, String> {
        find(&self.motors, &name.to_lowercase()).ok_or_else(|| {
            let hint = did_you_mean(name, self.motors.iter().map(|motor| motor.name.as_str()));
            format!("the robot has no motor {}{hint}", quoted(name))
        })
    }

    pub fn limbs(&self) -> &[Limb] {
        &self.limbs
    }

    /// The motors that copy the user, chain by chain, each joint's fold before its twist.
    pub fn following_motors(&self) -> impl Iterator<Item = MotorIndex> {
        let segments = self.limbs.iter().flat_map(|limb| &limb.segments);
        segments.flat_map(|segment| [segment.fold, segment.twist]).flatten()
    }

    /// Where the robot waits for a user.
    pub fn start_pose(&self) -> &JointPositions {
        &self.start
    }

    /// Where torque can be turned off without anything falling.
    pub fn rest_pose(&self) -> &JointPositions {
        &self.rest
    }
}

fn find(motors: &[Motor], name: &str) -> Option<MotorIndex> {
    motors.iter().position(|motor| motor.name == name).map(MotorIndex)
}

fn limbs(config: &Config, motors: &[Motor]) -> Result<Vec<Limb>, Problems> {
    let mut problems = config.document.problems();
    let limbs = config.chains.iter().filter_map(|chain| {
        let limb = Limb::new(chain, &config.body, |name| find(motors, name)).ok_or_else(|| {
            format!(
                "the first three joints of chain {} are in line, so they give no frame of reference\n  \
                 Begin with three that make a corner, such as -head neck left_shoulder",
                quoted(&chain.name)
            )
        });
        problems.check(chain.line, limb)
    });
    let limbs = limbs.collect();
    problems.or(limbs)
}

fn pose(
    motors: &[Motor],
    given: &HashMap<String, PoseAngle>,
    otherwise: &JointPositions,
) -> JointPositions {
    let angle = |(motor, &default): (&Motor, &f64)| {
        motor.range.limit(given.get(&motor.name).map_or(default, |angle| angle.radians))
    };
    motors.iter().zip(otherwise.angles()).map(angle).collect()
}
