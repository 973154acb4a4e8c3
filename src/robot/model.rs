//! The robot that the two files describe together.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use super::collision::{self, Pair};
use super::joint_positions::{JointPositions, MotorIndex};
use super::limb::{Limb, LimbLayout, TrunkJoint};
use super::motor::{self, AngleRange, FoundAt, Motor};
use super::tree::{Tree, from_chains, from_urdf};
use super::{standby, validate};
use crate::config::{Calibration, Config, MotorSpec, PoseAngle};
use crate::text::{Problems, did_you_mean, quoted};

#[derive(Clone, Debug)]
pub struct Robot {
    config: Config,
    calibration: Calibration,
    motors: Vec<Motor>,
    tree: Arc<Tree>,
    limbs: Vec<Limb>,
    trunk: Vec<TrunkJoint>,
    bearing: Vec<MotorIndex>,
    /// It may be out of range.
    hanging: JointPositions,
    start: JointPositions,
    rest: JointPositions,
    /// They take a while to find for a large robot, so every clone shares them.
    pairs: Arc<OnceLock<Vec<Pair>>>,
}

/// What `[chains]` or a URDF says of a robot.
pub(super) struct Structure {
    pub tree: Tree,
    pub limbs: Vec<LimbLayout>,
    pub trunk: Vec<TrunkJoint>,
    /// The default rest pose: the limbs of `[chains]` hang, and the joints of a URDF are at 0,
    /// or where they were found.
    pub hanging: JointPositions,
    /// For a URDF, the height of the table's top along the robot's y. It is infinite with no table.
    pub table: Option<f64>,
    /// See [`Robot::bearing_motors`].
    pub bearing: Vec<MotorIndex>,
}

impl Robot {
    /// Leaves out the optional motors that the calibration does not list.
    pub fn new(config: &Config, calibration: &Calibration) -> Result<Self, Problems> {
        Self::found_at(config, calibration, |_| None)
    }

    /// The same, with each motor that stays at the place where its servo was found.
    pub fn found_at(
        config: &Config,
        calibration: &Calibration,
        found: impl Fn(&Motor) -> Option<FoundAt>,
    ) -> Result<Self, Problems> {
        let motor = |spec: &MotorSpec| {
            let mut motor = Motor::new(config, spec, calibration.motor(&spec.name)?)?;
            if let Some((found, (_, limits))) = found(&motor).zip(spec.joint).filter(|_| spec.stays)
            {
                motor.stay_at(found, limits);
            }
            Some(motor)
        };
        let motors = Vec::from_iter(config.motors.iter().filter_map(motor));
        let structure = match &config.urdf {
            Some(urdf) => from_urdf::build(config, urdf, &motors),
            None => from_chains::build(config, &motors),
        };
        let (Structure { tree, limbs, trunk, hanging, table, bearing }, ()) =
            Problems::both(structure, validate::calibration(config, calibration))?;

        let rest = pose(&motors, &config.rest, &hanging);
        let start = pose(&motors, &config.start, &rest);
        let mut upright = rest.clone();
        trunk.iter().for_each(|it| upright[it.motor] = motors[it.motor.0].zero_angle());
        let limb = |layout| Limb::new(layout, &tree, &config.body, &upright);
        let limbs = limbs.into_iter().map(limb).collect();
        let (config, calibration) = (config.clone(), calibration.clone());
        let (tree, pairs) = (Arc::new(tree), Arc::default());
        let robot = Self {
            config,
            calibration,
            motors,
            tree,
            limbs,
            trunk,
            bearing,
            hanging,
            start,
            rest,
            pairs,
        };
        Ok(match table.and_then(|table| standby::cleared(&robot, table)) {
            Some([start, rest]) => Self { start, rest, pairs: Arc::default(), ..robot },
            None => robot,
        })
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

    /// Keeps a motor to a servo that has this speed and acceleration, and trails by that time.
    pub fn limit_motor(&mut self, index: MotorIndex, speed: f64, acceleration: f64, trailing: f64) {
        let motor = &mut self.motors[index.0];
        motor.trailing_time = motor.trailing_time.max(trailing);
        motor.max_speed = motor.max_speed.min(speed);
        motor.max_acceleration = motor.max_acceleration.min(acceleration);
    }

    /// The speed and the acceleration that all of these motors can make, if they move at all.
    pub fn common_limits(&self, motors: impl IntoIterator<Item = MotorIndex>) -> (f64, f64) {
        let general = &self.config.general;
        let movable = motors.into_iter().map(|it| self.motor(it)).filter(|it| it.can_move());
        movable.fold((general.max_speed, general.max_acceleration), |(speed, acceleration), it| {
            (speed.min(it.max_speed), acceleration.min(it.max_acceleration))
        })
    }

    /// [`Self::common_limits`] of every motor.
    pub fn slowest_limits(&self) -> (f64, f64) {
        self.common_limits(self.indexed().map(|(index, _)| index))
    }

    /// The motor of that name in any letter case, or a message that suggests one.
    pub fn find(&self, name: &str) -> Result<MotorIndex, String> {
        motor::find(&self.motors, name).ok_or_else(|| {
            let hint = did_you_mean(name, self.motors.iter().map(|motor| motor.name.as_str()));
            format!("the robot has no motor {}{hint}", quoted(name))
        })
    }

    pub fn limbs(&self) -> &[Limb] {
        &self.limbs
    }

    /// Which of the limbs a link belongs to, if any.
    pub fn limb_of(&self, link: usize) -> Option<usize> {
        self.limbs.iter().position(|limb| {
            self.tree.ancestors(link).any(|it| {
                let joint = self.tree.links[it].joint;
                it == limb.points[0].link || joint.is_some_and(|it| limb.motors.contains(&it.motor))
            })
        })
    }

    pub fn trunk(&self) -> &[TrunkJoint] {
        &self.trunk
    }

    /// The motors that keep their torque when the robot parks: none, unless it stands on joints.
    pub fn bearing_motors(&self) -> &[MotorIndex] {
        &self.bearing
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    pub(super) fn collision_pairs(&self) -> &[Pair] {
        self.pairs.get_or_init(|| collision::pairs(self, &self.hanging))
    }

    /// Metres from the elbow to the hand: the measure of the robot's size.
    pub fn forearm(&self) -> f64 {
        match self.config.urdf {
            Some(_) => self.limbs[0].lengths[1],
            None => self.config.body.forearm,
        }
    }

    /// The gap that goals keep between two parts. For a URDF, the default is what 3.5° of sag is at
    /// the hand, within reason.
    pub fn collision_margin(&self) -> f64 {
        let default = || (0.06 * self.limbs[0].reach()).clamp(0.005, 0.03);
        match &self.config.urdf {
            Some(given) => given.collision_margin.unwrap_or_else(default),
            None => self.config.body.collision_margin,
        }
    }

    /// The motors that copy the user, limb by limb and then the trunk's. In a chain, each joint's
    /// fold comes before its twist.
    pub fn following_motors(&self) -> impl Iterator<Item = MotorIndex> {
        let in_limbs = self.limbs.iter().flat_map(|limb| limb.motors.iter().copied());
        in_limbs.chain(self.trunk.iter().map(|joint| joint.motor))
    }

    /// Those of the limb's motors, in their order.
    pub fn ranges(&self, limb: &Limb) -> Vec<AngleRange> {
        limb.motors.iter().map(|&motor| self.motor(motor).range).collect()
    }

    /// The limb's most natural angles. Of two solutions for a pose, the one nearer to them is preferred.
    pub fn home_angles(&self, limb: &Limb) -> Vec<f64> {
        match self.config.urdf {
            Some(_) if limb.follows_hand => limb.angles(&self.start),
            Some(_) => limb.angles(&self.rest),
            None => limb.angles(&pose(&self.motors, &HashMap::new(), &self.hanging)),
        }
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

fn pose(
    motors: &[Motor],
    given: &HashMap<String, PoseAngle>,
    otherwise: &JointPositions,
) -> JointPositions {
    let angle = |(motor, &default): (&Motor, &f64)| {
        motor
            .range
            .limit(given.get(&motor.name.to_lowercase()).map_or(default, |angle| angle.radians))
    };
    motors.iter().zip(otherwise.angles()).map(angle).collect()
}
