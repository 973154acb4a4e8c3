//! Joints and skeletons.
//!
//! Coordinates are metres in the camera's frame: x right, y down, z away, image not mirrored.
//! Left and right are the person's own.

mod proportions;

use std::ops::{Index, IndexMut};

use nalgebra::Vector3;
use strum::{IntoStaticStr, VariantArray};

/// A point or a direction, in metres.
pub type Vec3 = Vector3<f64>;

/// A side of the body, as the person would name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    /// The joint on this side that matches one on the left.
    pub fn joint(self, left: Joint) -> Joint {
        if self == Self::Left { left } else { left.opposite() }
    }

    pub fn opposite(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }

    /// The sign of x on this side, in a frame whose x points to the body's left.
    pub fn sign(self) -> f64 {
        if self == Self::Left { 1.0 } else { -1.0 }
    }
}

/// One of the Acroban report's 24 joints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, strum::Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
#[rustfmt::skip]
pub enum Joint {
    Head, Neck, Torso, Waist,
    LeftCollar, LeftShoulder, LeftElbow, LeftWrist, LeftHand, LeftFingertip,
    RightCollar, RightShoulder, RightElbow, RightWrist, RightHand, RightFingertip,
    LeftHip, LeftKnee, LeftAnkle, LeftFoot,
    RightHip, RightKnee, RightAnkle, RightFoot,
}

impl Joint {
    pub const COUNT: usize = 24;
    pub const ALL: [Self; Self::COUNT] = *Self::VARIANTS.first_chunk().unwrap();

    /// The name in `config.ini` and in skeleton CSV files.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// The joint of that name, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|joint| joint.name().eq_ignore_ascii_case(name))
    }

    /// `None` for the joints of the trunk and the head.
    pub fn side(self) -> Option<Side> {
        match self.name().split_once('_') {
            Some(("left", _)) => Some(Side::Left),
            Some(("right", _)) => Some(Side::Right),
            _ => None,
        }
    }

    /// Which hand this is, if it is `left_hand` or `right_hand`. Files give a hand's openness there.
    pub fn hand(self) -> Option<Side> {
        Side::BOTH.into_iter().find(|side| side.joint(Self::LeftHand) == self)
    }

    /// The same joint on the other side of the body.
    pub fn opposite(self) -> Self {
        const ARM: usize = Joint::RightCollar as usize - Joint::LeftCollar as usize;
        const LEG: usize = Joint::RightHip as usize - Joint::LeftHip as usize;
        let limb = if self < Self::LeftHip { ARM } else { LEG };
        match self.side() {
            Some(Side::Left) => Self::ALL[self as usize + limb],
            Some(Side::Right) => Self::ALL[self as usize - limb],
            None => self,
        }
    }

    /// The next joint towards the torso. A joint and its parent make a bone.
    pub fn parent(self) -> Option<Self> {
        match self {
            Self::Torso => None,
            Self::Neck | Self::Waist => Some(Self::Torso),
            Self::Head | Self::LeftCollar | Self::RightCollar => Some(Self::Neck),
            Self::LeftHip | Self::RightHip => Some(Self::Waist),
            _ => Some(Self::ALL[self as usize - 1]),
        }
    }
}

/// Where a joint is, and how sure the tracker is of it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Landmark {
    pub position: Vec3,
    /// From 0 to 1. A joint that a file does not list has 0.
    pub confidence: f64,
}

impl Landmark {
    /// Below this confidence a position is a guess. A hidden joint whose place is plain from the
    /// rest of the body, such as an elbow behind its hand, stays above it.
    pub const USABLE: f64 = 0.3;

    /// Whether the robot may act on this position.
    pub fn is_usable(&self) -> bool {
        self.confidence >= Self::USABLE && self.position.iter().all(|value| value.is_finite())
    }
}

/// One body at one instant.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Skeleton {
    landmarks: [Landmark; Joint::COUNT],
    openness: [Option<f64>; 2],
}

impl Skeleton {
    /// How open that hand is, from 0 for a fist to 1. `None` where it is not known.
    pub fn openness(&self, side: Side) -> Option<f64> {
        self.openness[side as usize]
    }

    pub fn set_openness(&mut self, side: Side, openness: Option<f64>) {
        self.openness[side as usize] = openness;
    }

    /// The unit vector from one joint to another, if both are usable and they are apart.
    pub fn direction(&self, from: Joint, to: Joint) -> Option<Vec3> {
        let is_seen = self[from].is_usable() && self[to].is_usable();
        (self[to].position - self[from].position).try_normalize(0.02).filter(|_| is_seen)
    }

    /// That joint, or for a hand that the source does not give at all, its wrist. Many trackers end
    /// their arms there.
    pub fn or_wrist(&self, joint: Joint) -> Joint {
        let is_hand = joint.hand().is_some();
        joint.parent().filter(|_| is_hand && self[joint] == Landmark::default()).unwrap_or(joint)
    }
}

impl Index<Joint> for Skeleton {
    type Output = Landmark;

    fn index(&self, joint: Joint) -> &Landmark {
        &self.landmarks[joint as usize]
    }
}

impl IndexMut<Joint> for Skeleton {
    fn index_mut(&mut self, joint: Joint) -> &mut Landmark {
        &mut self.landmarks[joint as usize]
    }
}

/// Names one person for as long as they stay in view. Our tracker counts from 1 and reuses none.
/// Another tracker may give any number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, derive_more::Display)]
pub struct UserId(pub u64);

#[derive(Clone, Debug, PartialEq)]
pub struct User {
    pub id: UserId,
    pub skeleton: Skeleton,
}

/// Everybody who is seen in one frame.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SkeletonFrame {
    /// Counts the source's frames from 0.
    pub index: u64,
    /// Seconds since the source's first frame.
    pub time: f64,
    pub users: Vec<User>,
}

impl SkeletonFrame {
    /// Whether it gives the openness of anybody's hand.
    pub fn knows_a_hand(&self) -> bool {
        self.users.iter().any(|user| user.skeleton.openness != [None; 2])
    }

    /// See [`Skeleton::drop_impossible_joints`].
    pub fn without_impossible_joints(mut self) -> Self {
        self.users.iter_mut().for_each(|user| user.skeleton.drop_impossible_joints());
        self
    }

    /// The frames with nobody since the one of that number and time. A skeleton file has no rows
    /// for them, but the controller must see that people have left.
    pub fn gap_since(&self, (index, time): (u64, f64)) -> impl Iterator<Item = Self> + use<> {
        /// Seconds. A shorter gap is a file that keeps one frame in a few.
        const SHORTEST_GAP: f64 = 0.25;
        let (steps, gap) = (self.index.saturating_sub(index), self.time - time);
        let count = if steps > 1 && gap > SHORTEST_GAP { (gap * 30.0).round() as u64 } else { 0 };
        (1..count).map(move |step| {
            let share = step as f64 / count as f64;
            let index = index + ((share * steps as f64).round() as u64).clamp(1, steps - 1);
            Self { index, time: time + share * gap, users: Vec::new() }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_real_absence_is_filled_with_empty_frames() {
        let fill = |index, time| {
            let next = SkeletonFrame { index, time, users: Vec::new() };
            Vec::from_iter(next.gap_since((10, 1.0)).map(|frame| frame.index))
        };
        assert_eq!(fill(40, 2.0), Vec::from_iter(11..40));
        assert!(fill(13, 1.1).is_empty() && fill(11, 3.0).is_empty() && fill(0, 0.0).is_empty());
    }

    #[test]
    fn the_opposite_joint_has_the_other_prefix() {
        for joint in Joint::ALL {
            let swapped = match joint.side() {
                Some(Side::Left) => joint.name().replace("left", "right"),
                _ => joint.name().replace("right", "left"),
            };
            assert_eq!(joint.opposite().name(), swapped);
        }
    }

    #[test]
    fn a_limb_leads_to_the_torso() {
        let path: Vec<_> = std::iter::successors(Some(Joint::RightHand), |joint| joint.parent())
            .map(Joint::name)
            .collect();
        let expected = "right_hand right_wrist right_elbow right_shoulder right_collar neck torso";
        assert_eq!(path.join(" "), expected);
    }
}
