//! Forward kinematics: the robot's body as capsules.
//!
//! The robot's frame has its origin between the shoulders, and the axes of a camera that it faces:
//! x towards its left, y down, z towards its back. Lengths are metres.

use derive_more::Display;

use super::joint_positions::{JointPositions, MotorIndex};
use super::limb::standing;
use super::model::Robot;
use crate::config::Body;
use crate::geometry::Capsule;
use crate::skeleton::{Joint, Vec3};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display)]
pub enum Part {
    #[display("the trunk")]
    Trunk,
    #[display("the head")]
    Head,
    /// The link between two joints.
    #[display("the link from {_0} to {_1}")]
    Bone(Joint, Joint),
}

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub part: Part,
    pub capsule: Capsule,
    /// `None` for a link that never moves.
    pub(super) mount: Option<Mount>,
}

impl Link {
    /// Which of the robot's limbs it belongs to, if any.
    pub fn limb(&self) -> Option<usize> {
        self.mount.map(|mount| mount.limb)
    }
}

/// A link's place in its limb, and the axes of the joint at its start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mount {
    pub limb: usize,
    pub segment: usize,
    pub twist_axis: Vec3,
    pub fold_axis: Vec3,
}

#[derive(Clone, Debug)]
pub struct Kinematics {
    /// The fixed links, then each limb's from its root outwards.
    links: Vec<Link>,
    fixed: usize,
}

impl Kinematics {
    pub fn new(robot: &Robot, pose: &JointPositions) -> Self {
        let links = fixed_links(&robot.config().body);
        let mut kinematics = Self { fixed: links.len(), links };
        kinematics.set_positions(robot, pose);
        kinematics
    }

    /// Moves the limbs, without allocating.
    pub fn set_positions(&mut self, robot: &Robot, pose: &JointPositions) {
        let radius = robot.config().body.limb_radius;
        self.links.truncate(self.fixed);
        for (number, limb) in robot.limbs().iter().enumerate() {
            let (mut frame, mut start) = (limb.frame, limb.root);
            for (index, segment) in limb.segments.iter().enumerate() {
                let twist_axis = frame.x;
                frame = frame.rotated(segment.angles(pose));
                let end = start + frame.x * segment.length * segment.bone.sign;
                let mount = Mount { limb: number, segment: index, twist_axis, fold_axis: frame.y };
                let part = Part::Bone(segment.bone.from, segment.bone.to);
                let capsule = Capsule { start, end, radius };
                self.links.push(Link { part, capsule, mount: Some(mount) });
                start = end;
            }
        }
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// How far each motor moves a point of that link along `direction`, for each radian. For a
    /// force in place of the direction, that is the torque on the motor.
    pub fn jacobian(
        &self,
        robot: &Robot,
        link: usize,
        point: Vec3,
        direction: Vec3,
    ) -> impl Iterator<Item = (MotorIndex, f64)> {
        let root = link - self.links[link].mount.map_or(0, |mount| mount.segment);
        let links = self.links[root..=link].iter().rev();
        links.filter_map(|link| Some((link.mount?, link.capsule.start))).flat_map(
            move |(mount, start)| {
                let segment = &robot.limbs()[mount.limb].segments[mount.segment];
                let moment = (point - start).cross(&direction);
                [(segment.twist, mount.twist_axis), (segment.fold, mount.fold_axis)]
                    .into_iter()
                    .filter_map(move |(motor, axis)| Some((motor?, axis.dot(&moment))))
            },
        )
    }

    /// Where a joint is. `None` if the robot has no link that ends there.
    pub fn joint(&self, joint: Joint) -> Option<Vec3> {
        self.links.iter().rev().find_map(|link| match link.part {
            Part::Bone(_, to) if to == joint => Some(link.capsule.end),
            Part::Bone(from, _) if from == joint => Some(link.capsule.start),
            _ => None,
        })
    }
}

fn fixed_links(body: &Body) -> Vec<Link> {
    let link = |part, start, end, radius| Link {
        part,
        capsule: Capsule { start, end, radius },
        mount: None,
    };
    let head = standing(body, Joint::Head);
    let mut links = vec![link(Part::Head, head, head, body.head_radius)];
    for joint in [Joint::Head, Joint::LeftShoulder, Joint::RightShoulder] {
        let part = Part::Bone(Joint::Neck, joint);
        links.push(link(part, Vec3::zeros(), standing(body, joint), body.limb_radius));
    }

    // The trunk is a row of upright capsules, close enough to leave no groove for a hand to catch in.
    let radius = body.trunk_width.min(body.trunk_depth) / 2.0;
    let half_row = Vec3::new(body.trunk_width / 2.0 - radius, 0.0, body.trunk_depth / 2.0 - radius);
    let gaps = (2.0 * half_row.norm() / radius).ceil().clamp(1.0, 8.0);
    let top = radius.min(body.trunk_height / 2.0);
    for index in 0..=gaps as usize {
        let centre = half_row * (2.0 * index as f64 / gaps - 1.0);
        let [start, end] = [top, body.trunk_height - top].map(|y| centre + Vec3::y() * y);
        links.push(link(Part::Trunk, start, end, radius));
    }
    links
}
