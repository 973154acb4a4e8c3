//! The kinematic tree: links, revolute joints with any axis and offset, sliding fingers, and convex shapes.
//!
//! The robot's frame has its origin between the shoulders, and the axes of a camera that it faces:
//! x towards its left, y down, z towards its back. Lengths are metres.

use std::sync::Arc;

use derive_more::Display;
use nalgebra::{Isometry3, Translation3, UnitQuaternion, UnitVector3};

use super::joint_positions::{JointPositions, MotorIndex};
use crate::geometry::Convex;
use crate::skeleton::{Joint, Vec3};

#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// The root first, and every other link after its parent.
    pub links: Vec<Link>,
    pub shapes: Vec<Shape>,
    /// Each known centre of mass, with its kilograms.
    pub masses: Vec<(LinkPoint, f64)>,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub parent: Option<usize>,
    /// Its frame at angle 0, in its parent's. The root's is in the robot's.
    pub origin: Isometry3<f64>,
    /// `None` if no motor turns it.
    pub joint: Option<Revolute>,
    /// For a finger that slides: its motor, and its metres for each radian of that, in its own frame.
    pub slide: Option<(MotorIndex, Vec3)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Revolute {
    /// In the link's frame.
    pub axis: UnitVector3<f64>,
    pub motor: MotorIndex,
    /// Radians for each of the motor's.
    pub ratio: f64,
}

impl Revolute {
    pub fn rotation(&self, motor_angle: f64) -> UnitQuaternion<f64> {
        UnitQuaternion::from_axis_angle(&self.axis, self.ratio * motor_angle)
    }
}

impl Link {
    /// Its frame in its parent's.
    pub fn transform(&self, pose: &JointPositions) -> Isometry3<f64> {
        match (self.joint, self.slide) {
            (Some(joint), _) => self.origin * joint.rotation(pose[joint.motor]),
            (_, Some((motor, way))) => self.origin * Translation3::from(way * pose[motor]),
            _ => self.origin,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Shape {
    pub link: usize,
    pub part: Part,
    /// In the link's frame.
    pub convex: Convex,
}

/// Two shapes that the collision guard keeps apart.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub shapes: (usize, usize),
    /// The last link that carries both. The joints before it cannot change their gap.
    pub base: usize,
    /// The gap at which they come to rest: `collisionMargin`, unless the robot's build leaves less.
    pub margin: f64,
    /// A correction that is added to their gap: positive where their shapes are too large for an
    /// everyday pose, and negative where they are estimates that may be too small.
    pub slack: f64,
    /// They are a gripper and the table. Their goals keep apart, but a sagging arm may rest its
    /// fingers there, which takes no more force than its own weight.
    pub may_touch: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Display)]
pub enum Part {
    #[display("the trunk")]
    Trunk,
    #[display("the head")]
    Head,
    #[display("the link from {_0} to {_1}")]
    Bone(Joint, Joint),
    /// A link of a URDF, by its name.
    #[display("{_0}")]
    Link(Arc<str>),
    #[display("the table")]
    Table,
}

/// A point that moves with a link.
#[derive(Clone, Copy, Debug)]
pub struct LinkPoint {
    pub link: usize,
    pub offset: Vec3,
}

impl LinkPoint {
    pub fn origin_of(link: usize) -> Self {
        Self { link, offset: Vec3::zeros() }
    }
}

impl Tree {
    /// The link, its parent, and so on to the root.
    pub fn ancestors(&self, link: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::successors(Some(link), |&link| self.links[link].parent)
    }

    /// Whether `link` is `ancestor` or hangs from it.
    pub fn is_below(&self, link: usize, ancestor: usize) -> bool {
        self.ancestors(link).any(|above| above == ancestor)
    }

    /// The last link that carries both.
    pub fn common_ancestor(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            let later = if a > b { &mut a } else { &mut b };
            *later = self.links[*later].parent.unwrap_or(0);
        }
        a
    }

    /// A slab whose top is that far below the robot's origin, and wider than any arm reaches.
    pub(super) fn add_table(&mut self, depth: f64) {
        let size = Vec3::new(6.0, 1.0, 6.0);
        let robot_from_table = Isometry3::translation(0.0, depth + size.y / 2.0, 0.0);
        let convex = Convex::cuboid(size).moved(&self.links[0].origin.inv_mul(&robot_from_table));
        self.shapes.push(Shape { link: 0, part: Part::Table, convex });
    }
}
