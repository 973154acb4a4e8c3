//! The part of the tree that one limb's motors move, for a solver that places it many times a frame.

use nalgebra::Isometry3;

use super::joint_positions::{JointPositions, MotorIndex};
use super::tree::{LinkPoint, Revolute, Tree};
use crate::geometry::place;
use crate::skeleton::Vec3;

/// Its angles are a slice with one for each of its motors.
#[derive(Clone, Debug)]
pub struct SerialChain {
    /// From the root outwards.
    joints: Vec<ChainJoint>,
    /// For each point: how many joints come before it, and where it is in the last one's frame.
    points: Vec<(usize, Vec3)>,
}

#[derive(Clone, Debug)]
struct ChainJoint {
    /// In the frame of the joint before.
    origin: Isometry3<f64>,
    revolute: Revolute,
    /// Its motor's place among the chain's.
    variable: usize,
}

/// A chain in one pose, in the robot's frame.
#[derive(Clone, Debug, Default)]
pub struct PlacedChain {
    /// A point of each joint's axis, and its direction.
    axes: Vec<(Vec3, Vec3)>,
    pub points: Vec<Vec3>,
}

impl SerialChain {
    /// Each point's link must carry the next one's. Other motors' joints are fixed as in `pose`.
    pub fn new(
        tree: &Tree,
        points: &[LinkPoint],
        motors: &[MotorIndex],
        pose: &JointPositions,
    ) -> Self {
        let path = Vec::from_iter(points.last().into_iter().flat_map(|it| tree.ancestors(it.link)));
        let mut chain = Self { joints: Vec::new(), points: Vec::new() };
        let mut since_joint = Isometry3::identity();
        for number in path.into_iter().rev() {
            let link = &tree.links[number];
            let variable = link.joint.and_then(|it| motors.iter().position(|&own| own == it.motor));
            since_joint = match link.joint.zip(variable) {
                Some((revolute, variable)) => {
                    let origin = since_joint * link.origin;
                    chain.joints.push(ChainJoint { origin, revolute, variable });
                    Isometry3::identity()
                }
                None => since_joint * link.transform(pose),
            };
            for point in points.iter().filter(|point| point.link == number) {
                chain.points.push((chain.joints.len(), place(&since_joint, point.offset)));
            }
        }
        chain
    }

    /// Allocates nothing, once `out` has held this chain.
    pub fn place(&self, angles: &[f64], out: &mut PlacedChain) {
        out.axes.clear();
        out.points.clear();
        let mut frame = Isometry3::identity();
        for &(before, offset) in &self.points {
            for ChainJoint { origin, revolute, variable } in &self.joints[out.axes.len()..before] {
                frame = frame * origin * revolute.rotation(angles[*variable]);
                let axis = frame.rotation * revolute.axis.scale(revolute.ratio);
                out.axes.push((frame.translation.vector, axis));
            }
            out.points.push(place(&frame, offset));
        }
    }

    /// The Jacobian of a point: its velocity for a radian a second of each angle that moves it.
    pub fn jacobian(
        &self,
        placed: &PlacedChain,
        point: usize,
    ) -> impl Iterator<Item = (usize, Vec3)> {
        let joints = self.joints.iter().zip(&placed.axes).take(self.points[point].0);
        let at = placed.points[point];
        joints.map(move |(joint, (origin, axis))| (joint.variable, axis.cross(&(at - origin))))
    }

    /// A point of the axis about which an angle turns, and its direction.
    pub fn axis(&self, placed: &PlacedChain, variable: usize) -> Option<(Vec3, Vec3)> {
        let joint = self.joints.iter().position(|joint| joint.variable == variable)?;
        placed.axes.get(joint).copied()
    }
}
