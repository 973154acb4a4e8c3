//! An arm of two links, the person's or the robot's.

use crate::geometry::floor::{bearing, wrap};
use crate::skeleton::Vec3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TwoLinkArm {
    pub shoulder: Vec3,
    pub elbow: Vec3,
    pub hand: Vec3,
}

impl TwoLinkArm {
    /// Inverse kinematics. Of the circle of possible elbows, takes the one furthest `towards`.
    pub fn reaching(shoulder: Vec3, hand: Vec3, links: [f64; 2], towards: Vec3) -> Option<Self> {
        let [upper, fore] = links;
        let span = (hand - shoulder).norm();
        if span > upper + fore || span <= (upper - fore).abs() {
            return None;
        }
        let axis = (hand - shoulder) / span;
        let outwards = (towards - axis * towards.dot(&axis)).try_normalize(1e-9)?;
        let along = (span * span + upper * upper - fore * fore) / (2.0 * span);
        let aside = (upper * upper - along * along).max(0.0).sqrt();
        Some(Self { shoulder, elbow: shoulder + axis * along + outwards * aside, hand })
    }

    /// How far the hand is to the left of `heading`, seen from the shoulder.
    pub fn swing(&self, heading: f64) -> f64 {
        wrap(bearing((self.hand - self.shoulder).xy()) - heading)
    }

    /// The upper arm's angle from hanging straight down.
    pub fn lift(&self) -> f64 {
        (self.elbow - self.shoulder).angle(&-Vec3::z())
    }

    /// The elbow's angle from straight.
    pub fn fold(&self) -> f64 {
        (self.elbow - self.shoulder).angle(&(self.hand - self.elbow))
    }

    pub fn joints(&self) -> [Vec3; 3] {
        [self.shoulder, self.elbow, self.hand]
    }
}
