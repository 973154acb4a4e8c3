//! The parts of a robot that copy a person: its limbs and its trunk.

use super::joint_positions::{JointPositions, MotorIndex};
use super::rotation::Rotation;
use super::serial_chain::{PlacedChain, SerialChain};
use super::tree::{LinkPoint, Tree};
use crate::config::{Body, Chain, TrunkMovement};
use crate::skeleton::{Joint, Side, Vec3};

/// One of a chain's vectors.
#[derive(Clone, Copy, Debug)]
pub struct Bone {
    pub from: Joint,
    pub to: Joint,
    /// -1 if the chain reverses it, else 1.
    pub sign: f64,
}

impl Bone {
    /// The first two give the chain's reference frame.
    pub fn all_of(chain: &Chain) -> impl Iterator<Item = Self> {
        chain.joints.windows(2).map(|pair| Self {
            from: pair[0].joint,
            to: pair[1].joint,
            sign: if pair[0].reversed { -1.0 } else { 1.0 },
        })
    }

    pub fn vector(self, position: impl Fn(Joint) -> Vec3) -> Vec3 {
        (position(self.to) - position(self.from)) * self.sign
    }
}

/// Which of a person's bones a limb copies, and with what.
#[derive(Clone, Debug)]
pub struct LimbLayout {
    /// The two vectors that give its reference frame.
    pub reference: [Bone; 2],
    pub bones: Vec<Bone>,
    /// Where the first bone begins on the robot, and where each ends.
    pub points: Vec<LinkPoint>,
    pub motors: Vec<MotorIndex>,
    /// Whether it copies where the last bone ends, and not the bones' directions.
    pub follows_hand: bool,
    /// How far down the hand may be sent, if it is followed: to just above the table.
    pub lowest_hand: f64,
}

/// All is in the robot's frame, with its trunk upright.
#[derive(Clone, Debug, derive_more::Deref)]
pub struct Limb {
    #[deref]
    layout: LimbLayout,
    /// The axes of its reference frame.
    pub frame: Rotation,
    pub chain: SerialChain,
    /// Where the first bone begins, and each bone's length.
    pub root: Vec3,
    pub lengths: Vec<f64>,
}

impl Limb {
    pub(super) fn new(layout: LimbLayout, tree: &Tree, body: &Body, pose: &JointPositions) -> Self {
        let [first, second] = layout.reference.map(|it| it.vector(|joint| standing(body, joint)));
        let frame = Rotation::new(first, second).expect("a layout's reference is not in line");
        let chain = SerialChain::new(tree, &layout.points, &layout.motors, pose);
        let mut placed = PlacedChain::default();
        chain.place(&layout.angles(pose), &mut placed);
        let lengths = placed.points.windows(2).map(|ends| (ends[1] - ends[0]).norm()).collect();
        Self { layout, frame, chain, root: placed.points[0], lengths }
    }

    pub fn reach(&self) -> f64 {
        self.lengths.iter().sum()
    }
}

impl LimbLayout {
    /// Those of its motors, in their order.
    pub fn angles(&self, pose: &JointPositions) -> Vec<f64> {
        self.motors.iter().map(|&motor| pose[motor]).collect()
    }

    pub fn set_angles(&self, angles: &[f64], pose: &mut JointPositions) {
        self.motors.iter().zip(angles).for_each(|(&motor, &angle)| pose[motor] = angle);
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

/// Where a joint is on the upright robot with hanging limbs.
pub fn standing(body: &Body, joint: Joint) -> Vec3 {
    // A straight joint has no twist. A trace of the natural bend gives it the natural one:
    // elbows fold forwards and knees backwards.
    const BEND: f64 = 1e-5;
    if joint.side() == Some(Side::Right) {
        return standing(body, joint.opposite()).component_mul(&Vec3::new(-1.0, 1.0, 1.0));
    }
    let arm = |share: f64| {
        let reach = body.forearm * share;
        Vec3::new(body.shoulder_width / 2.0, body.upper_arm + reach, -BEND * reach)
    };
    let leg =
        |drop: f64, back: f64| Vec3::new(body.hip_width / 2.0, body.trunk_height + drop, back);
    match joint {
        Joint::Head => Vec3::y() * -body.head_height,
        Joint::Torso => Vec3::y() * body.trunk_height / 2.0,
        Joint::Waist => Vec3::y() * body.trunk_height,
        Joint::LeftCollar => Vec3::x() * body.shoulder_width / 4.0,
        Joint::LeftShoulder => Vec3::x() * body.shoulder_width / 2.0,
        Joint::LeftElbow => arm(0.0),
        Joint::LeftWrist => arm(0.8),
        Joint::LeftHand => arm(1.0),
        Joint::LeftFingertip => arm(1.2),
        Joint::LeftHip => leg(0.0, 0.0),
        Joint::LeftKnee => leg(body.thigh, 0.0),
        Joint::LeftAnkle => leg(body.thigh + 0.9 * body.shin, 0.9 * BEND * body.shin),
        Joint::LeftFoot => leg(body.thigh + body.shin, BEND * body.shin),
        _ => Vec3::zeros(),
    }
}
