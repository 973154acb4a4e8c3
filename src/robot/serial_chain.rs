//! The part of the tree that one limb's motors move, for a solver that places it many times a frame.

use nalgebra::Isometry3;

use super::joint_positions::{JointPositions, MotorIndex};
use super::tree::{LinkPoint, Revolute, Tree};
use crate::geometry::place;
use crate::skeleton::Vec3;

/// Its angles are a slice with one for each of its motors.
#[derive(Clone, Debug, Default)]
pub struct SerialChain {
    /// From the root outwards.
    joints: Vec<ChainJoint>,
    /// For each point: how many joints come before it, and where it is in the last one's frame.
    offsets: Vec<(usize, Vec3)>,
    /// The angles at which it was last placed. For those, in the robot's frame: a point of each
    /// joint's axis with its direction, and the chain's points.
    angles: Vec<f64>,
    axes: Vec<(Vec3, Vec3)>,
    pub points: Vec<Vec3>,
}

#[derive(Clone, Debug)]
struct ChainJoint {
    /// In the frame of the joint before.
    origin: Isometry3<f64>,
    revolute: Revolute,
    /// Its motor's place among the chain's.
    variable: usize,
}

impl SerialChain {
    /// Each point's link must carry the next one's. Other motors' joints are fixed as in `pose`.
    pub fn new(
        tree: &Tree,
        points: &[LinkPoint],
        motors: &[MotorIndex],
        pose: &JointPositions,
    ) -> Self {
        let path =
            Vec::from_iter(points.last().into_iter().flat_map(|end| tree.ancestors(end.link)));
        let mut chain = Self::default();
        let mut since_joint = Isometry3::identity();
        for number in path.into_iter().rev() {
            let link = &tree.links[number];
            let variable =
                link.joint.and_then(|joint| motors.iter().position(|&own| own == joint.motor));
            since_joint = match link.joint.zip(variable) {
                Some((revolute, variable)) => {
                    let origin = since_joint * link.origin;
                    chain.joints.push(ChainJoint { origin, revolute, variable });
                    Isometry3::identity()
                }
                None => since_joint * link.transform(pose),
            };
            for point in points.iter().filter(|point| point.link == number) {
                chain.offsets.push((chain.joints.len(), place(&since_joint, point.offset)));
            }
        }
        chain
    }

    /// Allocates nothing after the first time.
    pub fn place(&mut self, angles: &[f64]) {
        if self.angles == angles && !self.points.is_empty() {
            return;
        }
        angles.clone_into(&mut self.angles);
        self.axes.clear();
        self.points.clear();
        let mut frame = Isometry3::identity();
        for &(before, offset) in &self.offsets {
            for ChainJoint { origin, revolute, variable } in &self.joints[self.axes.len()..before] {
                frame = frame * origin * revolute.rotation(angles[*variable]);
                let axis = frame.rotation * revolute.axis.scale(revolute.ratio);
                self.axes.push((frame.translation.vector, axis));
            }
            self.points.push(place(&frame, offset));
        }
    }

    /// The Jacobian of a point: its velocity for a radian a second of each angle that moves it.
    pub fn jacobian(&self, point: usize) -> impl Iterator<Item = (usize, Vec3)> {
        let joints = self.joints.iter().zip(&self.axes).take(self.offsets[point].0);
        let at = self.points[point];
        joints.map(move |(joint, (origin, axis))| (joint.variable, axis.cross(&(at - origin))))
    }

    /// A point of the axis about which an angle turns, and its direction.
    pub fn axis(&self, variable: usize) -> Option<(Vec3, Vec3)> {
        self.axes.get(self.joints.iter().position(|joint| joint.variable == variable)?).copied()
    }
}
