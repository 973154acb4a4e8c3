//! The one description of a robot, whether `[chains]` and `[body]` or a URDF gave it.

use std::sync::Arc;

use super::desk_arm::DeskArm;
use super::gripper::Gripper;
use super::joint_positions::{JointPositions, MotorIndex};
use super::limb::{Limb, TrunkJoint};
use super::motor::{self, Motor};
use super::tree::{Pair, Tree};
use crate::skeleton::{Joint, Side};
use crate::text::{did_you_mean, quoted};

/// All of it is settled as the robot loads. Lengths are metres.
#[derive(Clone, Debug, Default)]
pub struct Description {
    pub(super) motors: Vec<Motor>,
    pub(super) tree: Arc<Tree>,
    pub(super) limbs: Vec<Limb>,
    pub(super) trunk: Vec<TrunkJoint>,
    pub(super) desk_arms: Vec<DeskArm>,
    pub(super) grippers: Vec<Gripper>,
    pub(super) bearing: Vec<MotorIndex>,
    pub(super) start: JointPositions,
    pub(super) rest: JointPositions,
    pub(super) forearm: f64,
    pub(super) margin: f64,
    /// The shapes that the collision guard keeps apart.
    pub(super) pairs: Arc<[Pair]>,
    /// For messages: where a user corrects the robot's shapes, and the table.
    pub(super) shapes_source: String,
    pub(super) table_source: String,
}

impl Description {
    /// In the order of `[motors]`, which is that of a [`JointPositions`].
    pub fn motors(&self) -> &[Motor] {
        &self.motors
    }

    pub fn indexed(&self) -> impl Iterator<Item = (MotorIndex, &Motor)> {
        (0..).map(MotorIndex).zip(&self.motors)
    }

    pub fn motor(&self, index: MotorIndex) -> &Motor {
        &self.motors[index.0]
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

    /// The limb with motors that ends at that hand.
    pub fn arm(&self, side: Side) -> Option<&Limb> {
        let ends =
            [Joint::LeftWrist, Joint::LeftHand, Joint::LeftFingertip].map(|left| side.joint(left));
        let mut movable = self.limbs.iter().filter(|limb| !limb.motors.is_empty());
        movable.find(|limb| limb.bones.last().is_some_and(|bone| ends.contains(&bone.to)))
    }

    /// Which of the limbs a link belongs to, if any.
    pub fn limb_of(&self, link: usize) -> Option<usize> {
        let joints = self.tree.ancestors(link).filter_map(|above| self.tree.links[above].joint);
        let moves = |limb: &Limb| joints.clone().any(|joint| limb.motors.contains(&joint.motor));
        self.limbs
            .iter()
            .position(|limb| self.tree.is_below(link, limb.points[0].link) || moves(limb))
    }

    pub fn trunk(&self) -> &[TrunkJoint] {
        &self.trunk
    }

    /// The limbs that follow a hand's position, and not the bones.
    pub fn desk_arms(&self) -> &[DeskArm] {
        &self.desk_arms
    }

    pub fn is_gripper(&self, motor: MotorIndex) -> bool {
        self.grippers.iter().any(|gripper| gripper.motor == motor)
    }

    pub fn grippers(&self) -> &[Gripper] {
        &self.grippers
    }

    pub fn gripper(&self, side: Side) -> Option<Gripper> {
        self.grippers.iter().copied().find(|gripper| gripper.side == side)
    }

    /// The motors that keep their torque when the robot parks: none, unless it stands on joints.
    pub fn bearing_motors(&self) -> &[MotorIndex] {
        &self.bearing
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// The length from the elbow to the hand: the measure of the robot's size.
    pub fn forearm(&self) -> f64 {
        self.forearm
    }

    /// The gap that goals keep between two parts.
    pub fn collision_margin(&self) -> f64 {
        self.margin
    }

    /// The motors that copy the user, limb by limb, then the trunk's and the grippers. In a chain,
    /// each joint's fold comes before its twist.
    pub fn following_motors(&self) -> impl Iterator<Item = MotorIndex> {
        let in_limbs = self.limbs.iter().flat_map(|limb| limb.motors.iter().copied());
        let grippers = self.grippers.iter().map(|gripper| gripper.motor);
        in_limbs.chain(self.trunk.iter().map(|joint| joint.motor)).chain(grippers)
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
