//! A chain of the configuration, tied to the robot's motors and sizes.

use super::joint_positions::{JointPositions, MotorIndex};
use super::rotation::{JointAngles, Rotation};
use crate::config::{Body, Chain, ChainJoint};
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
    pub fn vector(self, position: impl Fn(Joint) -> Vec3) -> Vec3 {
        (position(self.to) - position(self.from)) * self.sign
    }
}

/// A bone that a joint aims, and that joint's motors.
#[derive(Clone, Debug)]
pub struct Segment {
    pub bone: Bone,
    pub fold: Option<MotorIndex>,
    pub twist: Option<MotorIndex>,
    /// On the robot, in metres.
    pub length: f64,
    /// The joint's angles when the limb hangs.
    pub hanging: JointAngles,
}

impl Segment {
    /// The joint's angles in a pose. An angle without a motor stays as it hangs.
    pub fn angles(&self, pose: &JointPositions) -> JointAngles {
        JointAngles {
            twist: self.twist.map_or(self.hanging.twist, |motor| pose[motor]),
            fold: self.fold.map_or(self.hanging.fold, |motor| pose[motor]),
        }
    }

    /// Sets the motors that the joint has, whether or not they can reach those angles.
    pub fn set_angles(&self, angles: JointAngles, pose: &mut JointPositions) {
        self.fold.iter().for_each(|&motor| pose[motor] = angles.fold);
        self.twist.iter().for_each(|&motor| pose[motor] = angles.twist);
    }
}

#[derive(Clone, Debug)]
pub struct Limb {
    /// The two vectors that give the limb's reference frame.
    pub reference: [Bone; 2],
    /// That frame's axes, in the robot's.
    pub frame: Rotation,
    /// Where the first segment begins, in the robot's frame.
    pub root: Vec3,
    pub segments: Vec<Segment>,
}

impl Limb {
    /// `None` if the chain's first three joints are in line on a standing body.
    pub(super) fn new(
        chain: &Chain,
        body: &Body,
        find: impl Fn(&str) -> Option<MotorIndex>,
    ) -> Option<Self> {
        let place = |joint| standing(body, joint);
        let bone = |pair: &[ChainJoint]| Bone {
            from: pair[0].joint,
            to: pair[1].joint,
            sign: if pair[0].reversed { -1.0 } else { 1.0 },
        };
        let reference = [bone(&chain.joints), bone(&chain.joints[1..])];
        let frame = Rotation::new(reference[0].vector(place), reference[1].vector(place))?;
        let mut current = frame;
        let segments = chain.joints.windows(2).skip(2).map(|pair| {
            let vector = bone(pair).vector(place);
            let hanging = JointAngles::towards(current.to_local(vector));
            current = current.rotated(hanging);
            let [fold, twist] = [&pair[0].fold, &pair[0].twist].map(|name| find(name.as_ref()?));
            Segment { bone: bone(pair), fold, twist, length: vector.norm(), hanging }
        });
        Some(Self { reference, frame, root: place(reference[1].to), segments: segments.collect() })
    }

    pub fn has_motor(&self, motor: MotorIndex) -> bool {
        self.segments.iter().any(|segment| [segment.fold, segment.twist].contains(&Some(motor)))
    }

    pub(super) fn hang(&self, pose: &mut JointPositions) {
        self.segments.iter().for_each(|segment| segment.set_angles(segment.hanging, pose));
    }
}

/// Where a joint is on the upright robot with hanging limbs.
///
/// The robot's frame has its origin between the shoulders, and the axes of a camera that it faces:
/// x towards its left, y down, z towards its back.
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
