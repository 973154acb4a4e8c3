//! The points that the pose network knows. `anatomy` makes the Acroban report's joints from them.

use crate::skeleton::{Side, Vec3};

/// In the order of the network's outputs, which `training/synth/rig.py` sets.
pub const COUNT: usize = 19;
pub const HEAD: usize = 0;
/// Where the head would be if the neck were straight.
pub const CROWN: usize = 1;
/// Inside the rib cage, a third of the way from the shoulders to the hips.
pub const CHEST: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LimbPoint {
    Shoulder,
    Elbow,
    Wrist,
    Hand,
    Hip,
    Knee,
    Ankle,
    Foot,
}

pub const SIDES: [Side; 2] = [Side::Left, Side::Right];
pub const ARM: [LimbPoint; 4] =
    [LimbPoint::Shoulder, LimbPoint::Elbow, LimbPoint::Wrist, LimbPoint::Hand];
pub const LEG: [LimbPoint; 4] =
    [LimbPoint::Hip, LimbPoint::Knee, LimbPoint::Ankle, LimbPoint::Foot];

impl LimbPoint {
    /// This point's index on that side of the body.
    pub fn on(self, side: Side) -> usize {
        let first = if side == Side::Left { CHEST + 1 } else { CHEST + 1 + ARM.len() + LEG.len() };
        first + self as usize
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Keypoint {
    pub position: Vec3,
    /// The share of the network's belief that lies within a hand's length of this position.
    pub belief: f64,
    /// The chance that the sensor sees this part of the body.
    pub visible: f64,
}

impl Keypoint {
    /// A hidden point has at most half the confidence of one that is seen.
    pub fn confidence(&self) -> f64 {
        self.belief * (0.5 + 0.5 * self.visible)
    }
}

pub type Keypoints = [Keypoint; COUNT];
