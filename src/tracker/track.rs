//! One person followed through time.

use super::anatomy;
use super::bones::BoneLengths;
use super::hand::{HandNetwork, HandPlace, HandState};
use super::keypoint::{CHEST, Keypoints, LimbPoint, SIDES};
use super::pose::PoseEstimate;
use super::smoothing::BodyFilter;
use crate::depth::{Camera, DepthFrame};
use crate::geometry::distance_to_segment;
use crate::skeleton::{Joint, Landmark, User, UserId, Vec3};

/// Seconds for which somebody unseen is still reported, with fading confidence.
const BRIDGED: f64 = 0.12;
/// Seconds for which somebody unseen is still looked for where they should be.
const SOUGHT: f64 = 0.4;
/// Seconds for which somebody unseen keeps their id, long enough for another to walk past.
const REMEMBERED: f64 = 2.5;
/// Seconds of walking that are assumed to go on while somebody is hidden.
const COASTING: f64 = 1.0;
/// An estimate with a lower chance of presence may be the chair that somebody has just left.
const CERTAIN: f64 = 0.998;
/// Seconds of such estimates after which they are taken to have gone.
const DOUBTED: f64 = 2.0;

pub struct Track {
    pub id: UserId,
    /// As last measured, before smoothing.
    measured: Keypoints,
    smoothed: Keypoints,
    filter: BodyFilter,
    bones: BoneLengths,
    hands: [HandState; 2],
    velocity: Vec3,
    /// Seconds since the last estimate.
    unseen: f64,
    /// Seconds of estimates since the last certain one.
    doubted: f64,
}

impl Track {
    pub fn new(id: UserId, estimate: &PoseEstimate) -> Self {
        let mut bones = BoneLengths::new();
        let body = bones.choose(&estimate.candidates, None, 0.0);
        bones.learn(&body);
        Self {
            id,
            measured: body,
            smoothed: body,
            filter: BodyFilter::new(&body),
            bones,
            hands: Default::default(),
            velocity: Vec3::zeros(),
            unseen: 0.0,
            doubted: 0.0,
        }
    }

    pub fn wait(&mut self, elapsed: f64) {
        self.unseen += elapsed;
    }

    pub fn is_seen(&self) -> bool {
        self.unseen == 0.0
    }

    /// Whether they were seen lately, or in the last frame, however long ago that was.
    pub fn is_sought(&self, elapsed: f64) -> bool {
        self.unseen <= SOUGHT.max(elapsed)
    }

    pub fn is_remembered(&self) -> bool {
        self.unseen <= REMEMBERED && self.doubted <= DOUBTED
    }

    /// Where their chest should be by now.
    pub fn expected(&self) -> Vec3 {
        self.measured[CHEST].position + self.velocity * self.unseen.min(COASTING)
    }

    /// How unlikely it is that a chest is theirs. Above 1 they cannot have got there.
    pub fn gating_distance(&self, chest: Vec3) -> f64 {
        // While hidden they may have stopped, or walked on.
        let last = self.measured[CHEST].position;
        distance_to_segment(chest, last, self.expected()) / (0.25 + 1.6 * self.unseen).min(0.85)
    }

    pub fn update(&mut self, estimate: &PoseEstimate) {
        let elapsed = std::mem::take(&mut self.unseen);
        self.doubted =
            if estimate.present < CERTAIN { self.doubted + elapsed.min(SOUGHT) } else { 0.0 };
        let mut body = self.bones.choose(&estimate.candidates, Some(&self.measured), elapsed);
        let velocity = (body[CHEST].position - self.measured[CHEST].position) / elapsed;
        self.velocity =
            self.velocity.lerp(&velocity.cap_magnitude(2.0), elapsed / (elapsed + 0.15));
        self.measured = body;
        self.bones.learn(&body);
        self.bones.enforce(&mut body);
        self.smoothed = self.filter.update(body, elapsed);
    }

    /// Reads both hands where they were measured in this frame, which came `elapsed` seconds after
    /// the last. The smoothed places would trail a quick hand.
    pub fn read_hands(&mut self, network: &mut HandNetwork, frame: &DepthFrame, elapsed: f64) {
        for side in SIDES {
            let [hand, elbow] =
                [LimbPoint::Hand, LimbPoint::Elbow].map(|point| self.measured[point.on(side)]);
            let arm_length = self.bones.arm_length();
            let is_found = self.is_seen() && hand.confidence() >= Landmark::USABLE;
            let place = HandPlace { side, hand: hand.position, elbow: elbow.position, arm_length };
            let seen = if is_found { network.read(frame, &place) } else { None };
            self.hands[side as usize].update(seen, elapsed);
        }
    }

    pub fn forget_hands(&mut self) {
        self.hands = Default::default();
    }

    /// `None` once they have been unseen for more than a moment.
    pub fn user(&self, camera: &Camera) -> Option<User> {
        (self.unseen < BRIDGED).then(|| {
            let mut skeleton = anatomy::skeleton(&self.smoothed, self.bones.arm_length(), camera);
            if !self.is_seen() {
                for joint in Joint::ALL {
                    skeleton[joint].confidence *= 0.25 * (1.0 - self.unseen / BRIDGED);
                }
            }
            for side in SIDES {
                let is_usable = skeleton[side.joint(Joint::LeftHand)].is_usable();
                skeleton
                    .set_openness(side, self.hands[side as usize].openness().filter(|_| is_usable));
            }
            User { id: self.id, skeleton }
        })
    }
}
