//! The angles for one pose of a limb, found from many starts. It is too slow for the control path.

use super::ik::{Ik, Problem, Target};
use super::joint_positions::JointPositions;
use super::limb::Limb;
use super::model::Robot;
use crate::skeleton::Vec3;

/// The directions of an upper arm and a forearm, each as out, up and forwards.
pub type ArmPosture = [[f64; 3]; 2];

/// What any humanoid is built to do without hitting itself.
pub const EVERYDAY: [ArmPosture; 10] = [
    [[1.0, 1.0, 0.1], [0.1, 1.0, 0.1]],
    [[0.7, -0.7, 0.0], [0.7, -0.7, 0.1]],
    [[0.15, -0.7, 0.7], [0.15, -0.6, 0.8]],
    [[0.2, -1.0, 0.0], [0.2, -1.0, 0.15]],
    [[0.25, -1.0, 0.0], [0.1, 0.0, 1.0]],
    [[0.15, 0.0, 1.0], [0.15, 0.1, 1.0]],
    [[0.2, -0.3, 1.0], [0.1, 1.0, 0.2]],
    [[0.2, 1.0, 0.4], [0.2, 1.0, 0.5]],
    [[1.0, 0.0, 0.0], [1.0, 0.0, 0.15]],
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
];

pub struct Solution {
    pub angles: Vec<f64>,
    /// See [`Ik::error`].
    pub error: f64,
}

impl Limb {
    pub fn targets(&self, posture: ArmPosture) -> [Target; 2] {
        [0, 1].map(|bone| {
            let [out, up, forwards] = posture[bone];
            let direction = Vec3::new(out * self.root.x.signum(), -up, -forwards).normalize();
            Target::Direction { bone, direction }
        })
    }

    /// For a hand that is so far from its shoulder, as a share of the arm's length.
    pub fn hand_target(&self, from_shoulder: Vec3) -> Target {
        let (point, scale) = (self.bones.len(), self.reach());
        let mut position = self.root + from_shoulder * scale;
        position.y = position.y.min(self.lowest_hand);
        Target::Position { point, position, scale }
    }
}

impl Robot {
    /// The best first. Among equals, that is the nearest to `anchor`.
    pub fn solutions(&self, limb: &Limb, targets: &[Target], anchor: &[f64]) -> Vec<Solution> {
        const STARTS: usize = 32;
        const STEPS: u32 = 40;
        /// Radians of error that a radian from the anchor is worth.
        const PULL: f64 = 0.04;
        let (mut ik, bounds) = (Ik::new(&limb.chain, anchor), self.ranges(limb));
        let mut random = fastrand::Rng::with_seed(0);
        let stiffness = &vec![0.001; anchor.len()];
        let attempt = |_| {
            let mut angles = Vec::from_iter(bounds.iter().map(|range| range.lerp(random.f64())));
            let problem = Problem { targets, bounds: &bounds, anchor, stiffness };
            Solution { error: ik.solve(problem, &mut angles, STEPS), angles }
        };
        let cost = |it: &Solution| {
            it.error + PULL * it.angles.iter().zip(anchor).map(|(a, b)| (a - b).abs()).sum::<f64>()
        };
        let mut solutions = Vec::from_iter((0..STARTS).map(attempt));
        solutions.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        solutions
    }

    /// `near`, with each arm of a robot from a URDF in that posture as far as it can be.
    pub fn in_posture(&self, posture: ArmPosture, near: &JointPositions) -> JointPositions {
        let mut pose = near.clone();
        for limb in self.limbs().iter().filter(|limb| !limb.follows_hand) {
            let solutions = self.solutions(limb, &limb.targets(posture), &limb.angles(near));
            limb.set_angles(&solutions[0].angles, &mut pose);
        }
        pose
    }
}
