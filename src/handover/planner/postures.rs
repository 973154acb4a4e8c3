//! The offline half: exchange points around a person, with their posture at each, by comfort.
//!
//! Lengths in this file's constants are shares of the person's height.

use super::arm::TwoLinkArm;
use crate::geometry::floor::{Pose2d, direction};
use crate::handover::scene::Costs;
use crate::skeleton::{Side, Vec3};

/// The directions, evenly spaced, in which the person may face or hold out a hand.
pub const DIRECTIONS: i32 = 24;
pub const DIRECTION_STEP: f64 = std::f64::consts::TAU / DIRECTIONS as f64;
/// Exchange points lie up to this many steps to either side, where the person sees them.
const STEPS_ASIDE: i32 = 3;
/// From the body's axis. The nearest is the safe distance, and the furthest needs a lean.
pub const DISTANCES: [f64; 5] = [0.23, 0.28, 0.33, 0.39, 0.45];
pub const LEVELS: usize = 6;
const STANDING_LEVELS: [f64; LEVELS] = [0.42, 0.50, 0.58, 0.66, 0.74, 0.82];
const SEATED_LEVELS: [f64; LEVELS] = [0.40, 0.46, 0.52, 0.58, 0.64, 0.70];

const STANDING_HIP: f64 = 0.53;
const SEATED_HIP: f64 = 0.30;
const HIP_TO_NECK: f64 = 0.29;
const HIP_TO_EYES: f64 = 0.41;
const HALF_SHOULDERS: f64 = 0.11;
/// The upper arm, and the forearm as far as the grip.
const LINKS: [f64; 2] = [0.186, 0.2];
/// People lean before their elbow is quite straight.
const STRETCH: f64 = 0.96;
const MAX_LEAN_DEGREES: u8 = 45;

/// The least, resting and greatest angle in degrees of the lean, swing, lift and fold.
const JOINTS: [[f64; 3]; 4] =
    [[-45.0, 0.0, 45.0], [-90.0, 0.0, 90.0], [-50.0, 0.0, 130.0], [0.0, 10.0, 145.0]];
/// The paper's person is right-handed, so the left hand serves when the right is hindered.
const LEFT_HAND_PENALTY: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Posture {
    pub standing: bool,
    pub side: Side,
    /// The trunk's angle forward from upright.
    pub lean: f64,
    pub hip: Vec3,
    pub neck: Vec3,
    pub eyes: Vec3,
    pub arm: TwoLinkArm,
}

impl Posture {
    /// Takes a posture given from the body into the room's frame.
    pub fn placed(&self, pose: Pose2d) -> Self {
        let [shoulder, elbow, hand] = self.arm.joints().map(|joint| pose.to_room(joint));
        let [hip, neck, eyes] = [self.hip, self.neck, self.eyes].map(|joint| pose.to_room(joint));
        Self { hip, neck, eyes, arm: TwoLinkArm { shoulder, elbow, hand }, ..*self }
    }

    /// The most upright posture that puts that hand at `point`.
    fn reaching(point: Vec3, side: Side, height: f64, standing: bool) -> Option<Self> {
        let hip = Vec3::z() * height * if standing { STANDING_HIP } else { SEATED_HIP };
        let outwards = if side == Side::Left { Vec3::y() } else { -Vec3::y() };
        let links = LINKS.map(|link| link * height);
        (0..=MAX_LEAN_DEGREES).find_map(|degrees| {
            let lean = f64::from(degrees).to_radians();
            let spine = Vec3::new(lean.sin(), 0.0, lean.cos()) * height;
            let neck = hip + spine * HIP_TO_NECK;
            let shoulder = neck + outwards * HALF_SHOULDERS * height;
            if (point - shoulder).norm() > STRETCH * (links[0] + links[1]) {
                return None;
            }
            let arm = TwoLinkArm::reaching(shoulder, point, links, outwards * 0.3 - Vec3::z())?;
            Some(Self { standing, side, lean, hip, neck, eyes: hip + spine * HIP_TO_EYES, arm })
        })
    }

    /// Displacement, energy, joint comfort, nearness and visibility, each in a unit of its own.
    fn terms(&self) -> [f64; 5] {
        let TwoLinkArm { shoulder, elbow, hand } = self.arm;
        let angles = [self.lean, self.arm.swing(0.0), self.arm.lift(), self.arm.fold()];
        let (mut from_rest, mut from_middle) = (0.0, 0.0);
        for (angle, [least, rest, most]) in angles.map(f64::to_degrees).into_iter().zip(JOINTS) {
            from_rest += (angle - rest).powi(2);
            from_middle += ((angle - (least + most) / 2.0) / (most - least)).powi(2);
        }
        // Each part's share of the body's mass, times the height of its middle. Measured from the
        // shoulder, because a stoop lowers the arm without resting anyone.
        let [elbow_up, hand_up] = [elbow.z - shoulder.z, hand.z - shoulder.z];
        let energy = 0.028 * elbow_up / 2.0 + 0.016 * (elbow_up + hand_up) / 2.0 + 0.006 * hand_up;
        let gaze = Vec3::new(1.0, 0.0, -0.35);
        let off_sight = (hand - self.eyes).angle(&gaze);
        [from_rest.sqrt(), energy, from_middle.sqrt(), 1.0 / hand.xy().norm(), off_sight]
    }
}

/// One exchange point, in the person's frame.
#[derive(Clone, Copy, Debug)]
pub struct Grasp {
    /// Indexes [`DISTANCES`].
    pub ring: usize,
    /// Counts the heights from the lowest.
    pub level: usize,
    /// Steps of [`DIRECTION_STEP`] to the left of straight ahead.
    pub aside: i32,
    pub posture: Posture,
    /// Above 0, and at most 1.
    pub discomfort: f64,
}

/// The heights above the floor at which this person may take the object.
pub fn levels(height: f64, standing: bool) -> [f64; LEVELS] {
    if standing { STANDING_LEVELS } else { SEATED_LEVELS }.map(|level| level * height)
}

/// Every exchange point that the person can reach, the most comfortable first.
pub fn ranked(height: f64, standing: bool, costs: &Costs) -> Vec<Grasp> {
    let mut grasps = Vec::new();
    for (ring, distance) in DISTANCES.into_iter().enumerate() {
        for (level, z) in levels(height, standing).into_iter().enumerate() {
            for aside in -STEPS_ASIDE..=STEPS_ASIDE {
                let towards = direction(f64::from(aside) * DIRECTION_STEP);
                let point = (towards * distance * height).push(z);
                let postures = [Side::Right, Side::Left]
                    .into_iter()
                    .filter_map(|side| Posture::reaching(point, side, height, standing));
                let grasp = |posture| Grasp { ring, level, aside, posture, discomfort: 0.0 };
                grasps.extend(postures.map(grasp));
            }
        }
    }

    let terms: Vec<_> = grasps.iter().map(|grasp| grasp.posture.terms()).collect();
    let weights =
        [costs.displacement, costs.energy, costs.joints, costs.distance, costs.visibility];
    // Each term is scaled to run from 0 to 1.
    let mut sums = vec![0.0; grasps.len()];
    for (term, weight) in weights.into_iter().enumerate() {
        let values = terms.iter().map(|terms| terms[term]);
        let least = values.clone().fold(f64::INFINITY, f64::min);
        let spread = values.clone().fold(1e-12, |most: f64, value| most.max(value - least));
        sums.iter_mut()
            .zip(values)
            .for_each(|(sum, value)| *sum += weight * ((value - least) / spread));
    }
    let worst = sums.iter().copied().fold(1e-12, f64::max);
    for (grasp, sum) in grasps.iter_mut().zip(sums) {
        let penalty = if grasp.posture.side == Side::Left { LEFT_HAND_PENALTY } else { 0.0 };
        grasp.discomfort = (sum / worst + penalty) / (1.0 + LEFT_HAND_PENALTY);
    }
    grasps.sort_by(|a, b| a.discomfort.total_cmp(&b.discomfort));
    grasps
}
