//! The parts of a robot that copy a person: its limbs and its trunk.

use nalgebra::Rotation3;

use super::ik::Ik;
use super::joint_positions::{JointPositions, MotorIndex};
use super::motor::Motor;
use super::serial_chain::SerialChain;
use super::tree::{LinkPoint, Tree};
use crate::config::TrunkMovement;
use crate::skeleton::{Joint, Vec3};

/// One of a chain's vectors.
#[derive(Clone, Copy, Debug)]
pub struct Bone {
    pub from: Joint,
    pub to: Joint,
    /// -1 if the chain reverses it, else 1.
    pub sign: f64,
}

impl Bone {
    pub fn vector(self, position: impl Fn(Joint) -> Vec3) -> Vec3 {
        (position(self.to) - position(self.from)) * self.sign
    }
}

/// Which of a person's bones a limb copies, and with what.
#[derive(Clone, Debug)]
pub struct LimbLayout {
    /// The two bones that give its reference frame, and that frame on the upright robot.
    pub reference: [Bone; 2],
    pub frame: Rotation3<f64>,
    pub bones: Vec<Bone>,
    /// Where the first bone begins on the robot, and where each ends.
    pub points: Vec<LinkPoint>,
    pub motors: Vec<MotorIndex>,
    /// The motors of each bone's two angles in the Acroban report. Empty if it is not built so.
    pub fold_and_twist: Vec<[Option<MotorIndex>; 2]>,
    /// Whether it is a [`DeskArm`](super::DeskArm), which copies no bone's direction.
    pub follows_hand: bool,
}

/// All is in the robot's frame, with its trunk upright.
#[derive(Clone, Debug, derive_more::Deref)]
pub struct Limb {
    #[deref]
    layout: LimbLayout,
    /// A solver to clone, whose bounds are the motors' ranges.
    pub ik: Ik,
    /// Its most natural angles. Of two solutions for a pose, the one nearer to them is preferred.
    pub home: Vec<f64>,
    /// Where the first bone begins, and each bone's length.
    pub root: Vec3,
    pub lengths: Vec<f64>,
}

impl Limb {
    /// The motors that are not its own are fixed as in `pose`.
    pub fn new(
        layout: LimbLayout,
        tree: &Tree,
        motors: &[Motor],
        pose: &JointPositions,
        home: &JointPositions,
    ) -> Self {
        let chain = SerialChain::new(tree, &layout.points, &layout.motors, pose);
        let mut ik =
            Ik::new(chain, layout.motors.iter().map(|index| motors[index.0].range).collect());
        let points = ik.points(&layout.angles(pose));
        let lengths = points.windows(2).map(|ends| (ends[1] - ends[0]).norm()).collect();
        Self { root: points[0], lengths, ik, home: layout.angles(home), layout }
    }

    pub fn reach(&self) -> f64 {
        self.lengths.iter().sum()
    }
}

impl LimbLayout {
    /// The angles of its own motors, in the order of `motors`.
    pub fn angles(&self, pose: &JointPositions) -> Vec<f64> {
        self.motors.iter().map(|&motor| pose[motor]).collect()
    }

    pub fn set_angles(&self, angles: &[f64], pose: &mut JointPositions) {
        self.motors.iter().zip(angles).for_each(|(&motor, &angle)| pose[motor] = angle);
    }

    /// A copy of `pose`, with its own motors at those angles.
    pub fn posed(&self, angles: &[f64], pose: &JointPositions) -> JointPositions {
        let mut pose = pose.clone();
        self.set_angles(angles, &mut pose);
        pose
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TrunkJoint {
    pub motor: MotorIndex,
    pub movement: TrunkMovement,
    /// 1 if the motor's angle grows with the movement, else -1.
    pub sign: f64,
    /// Radians to each side of the start pose.
    pub limit: f64,
}
