//! Forward kinematics: where the tree's links and shapes are in a pose.

use nalgebra::Isometry3;

use super::joint_positions::{JointPositions, MotorIndex};
use super::tree::{LinkPoint, Shape, Tree};
use crate::geometry::{Capsule, place};
use crate::skeleton::Vec3;

/// All is in the robot's frame.
#[derive(Clone, Debug, Default)]
pub struct Kinematics {
    frames: Vec<Isometry3<f64>>,
    bounds: Vec<Capsule>,
    /// The centre and the radius of a sphere around each bound.
    spheres: Vec<(Vec3, f64)>,
    pose: JointPositions,
}

impl Kinematics {
    pub fn new(tree: &Tree, pose: &JointPositions) -> Self {
        let mut kinematics = Self::default();
        kinematics.set_positions(tree, pose);
        kinematics
    }

    /// Moves the links, without allocating.
    pub fn set_positions(&mut self, tree: &Tree, pose: &JointPositions) {
        let Self { frames, bounds, spheres, pose: last } = self;
        // A step begins in the pose in which the last one was checked.
        if last == pose && !frames.is_empty() {
            return;
        }
        last.clone_from(pose);
        frames.clear();
        for link in &tree.links {
            let transform = link.transform(pose);
            frames.push(link.parent.map_or(transform, |parent| frames[parent] * transform));
        }
        bounds.clear();
        spheres.clear();
        for Shape { link, convex, .. } in &tree.shapes {
            let bound = convex.bound().moved(|point| place(&frames[*link], point));
            let half_length = (bound.end - bound.start).norm() / 2.0;
            spheres.push(((bound.start + bound.end) / 2.0, half_length + bound.radius));
            bounds.push(bound);
        }
    }

    /// Whether two shapes are plainly further apart than that. It costs far less than their gap.
    pub fn are_beyond(&self, (a, b): (usize, usize), gap: f64) -> bool {
        let ((first, own), (second, other)) = (self.spheres[a], self.spheres[b]);
        (first - second).norm_squared() > (own + other + gap.max(0.0)).powi(2)
    }

    pub fn frame(&self, link: usize) -> &Isometry3<f64> {
        &self.frames[link]
    }

    pub fn point(&self, point: LinkPoint) -> Vec3 {
        place(&self.frames[point.link], point.offset)
    }

    /// For each of the tree's shapes, a capsule that encloses it.
    pub fn bounds(&self) -> &[Capsule] {
        &self.bounds
    }

    /// How far each motor between `base` and `link` moves a point of that link along `direction`,
    /// for each radian. For a force in place of the direction, that is the torque on the motor.
    pub fn jacobian(
        &self,
        tree: &Tree,
        (base, link): (usize, usize),
        point: Vec3,
        direction: Vec3,
    ) -> impl Iterator<Item = (MotorIndex, f64)> {
        tree.ancestors(link).take_while(move |&link| link != base).filter_map(move |link| {
            let frame = &self.frames[link];
            if let Some((motor, way)) = tree.links[link].slide {
                return Some((motor, (frame * way).dot(&direction)));
            }
            let joint = tree.links[link].joint?;
            let moment = (point - frame.translation.vector).cross(&direction);
            Some((joint.motor, joint.ratio * (frame * joint.axis).dot(&moment)))
        })
    }
}
