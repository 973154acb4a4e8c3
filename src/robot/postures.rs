//! The angles for one pose of a limb, found from many starts. It is too slow for the control path.

use super::description::Description;
use super::ik::Target;
use super::joint_positions::JointPositions;
use super::limb::Limb;
use crate::skeleton::Vec3;

/// The directions of an upper arm and a forearm, each as out, up and forwards.
pub type ArmPosture = [[f64; 3]; 2];

/// What any humanoid is built to do without hitting itself.
const EVERYDAY: [ArmPosture; 10] = [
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

/// The same for an arm at a desk: places of its fingertips, in reaches to the left, ahead and up.
const EVERYDAY_PLACES: [[f64; 3]; 6] = [
    [0.0, 0.35, 0.05],
    [0.0, 0.7, 0.05],
    [0.4, 0.55, 0.05],
    [-0.4, 0.55, 0.05],
    [0.55, 0.25, 0.05],
    [-0.55, 0.25, 0.05],
];

pub struct Solution {
    pub angles: Vec<f64>,
    /// How far they miss the targets, about in radians.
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

    /// Solutions from random starts, sorted by their error plus a slight pull towards `anchor`.
    pub fn solutions(&self, targets: &[Target], anchor: &[f64]) -> Vec<Solution> {
        const STARTS: usize = 32;
        const STEPS: u32 = 40;
        /// Radians of error that a radian from the anchor is worth.
        const PULL: f64 = 0.04;
        let mut ik = self.ik.clone();
        let attempt = |_| {
            let mut angles = anchor.to_vec();
            ik.randomize(&mut angles);
            Solution { error: ik.explore(targets, &mut angles, STEPS, anchor), angles }
        };
        let cost = |Solution { angles, error }: &Solution| {
            error + PULL * angles.iter().zip(anchor).map(|(a, b)| (a - b).abs()).sum::<f64>()
        };
        let mut solutions = Vec::from_iter((0..STARTS).map(attempt));
        solutions.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        solutions
    }
}

impl Description {
    /// The poses that the collision guard must leave room for.
    pub(super) fn everyday_poses(&self) -> Vec<JointPositions> {
        match self.desk_arms() {
            [] => EVERYDAY.map(|arms| self.in_posture(arms, &self.rest)).into(),
            _ => EVERYDAY_PLACES.map(|place| self.at_desk(place, &self.start, 1)).into(),
        }
    }

    /// `near`, with each arm that follows a hand pointing down at that place: in its reaches to the
    /// left, ahead and up. With one start, each keeps to the solution that it is in.
    pub(super) fn at_desk(
        &self,
        [left, ahead, up]: [f64; 3],
        near: &JointPositions,
        starts: usize,
    ) -> JointPositions {
        let mut pose = near.clone();
        for arm in self.desk_arms() {
            let tip = arm.base + Vec3::new(left, -up, -ahead) * arm.reach;
            arm.set_angles(&arm.posture(tip, &Vec::from_iter(arm.angles(near)), starts), &mut pose);
        }
        pose
    }

    /// `near`, with each arm that follows bones in that posture as far as it can be.
    pub fn in_posture(&self, posture: ArmPosture, near: &JointPositions) -> JointPositions {
        let mut pose = near.clone();
        for limb in self.limbs().iter().filter(|limb| !limb.follows_hand) {
            let solutions = limb.solutions(&limb.targets(posture), &limb.angles(near));
            limb.set_angles(&solutions[0].angles, &mut pose);
        }
        pose
    }
}
