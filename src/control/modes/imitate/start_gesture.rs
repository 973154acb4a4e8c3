//! The gesture by which somebody asks to lead the robot.

use crate::robot::Robot;
use crate::skeleton::{Joint, Side, Skeleton, Vec3};

/// The least elevations, in degrees: of the bones of two raised arms.
const UPPER_ARM: f64 = -20.0;
const FOREARM: f64 = 30.0;
/// And of one raised hand, from its shoulder and from its elbow, which may stay on a desk.
const HAND: f64 = -10.0;
const LONE_FOREARM: f64 = 45.0;

#[derive(Clone, Copy)]
pub enum StartGesture {
    BothArms,
    /// For a robot whose arms follow hands: the hand on that side, or either.
    OneHand(Option<Side>),
}

impl StartGesture {
    pub fn for_robot(robot: &Robot, is_mirrored: bool) -> Self {
        match robot.desk_arms() {
            [] => Self::BothArms,
            [arm] => Self::OneHand(Some(if is_mirrored { arm.side.opposite() } else { arm.side })),
            _ => Self::OneHand(None),
        }
    }

    /// By how many degrees the lowest bone clears its limit; negative if it falls short. `None` if
    /// the arms are not seen.
    pub fn margin(self, skeleton: &Skeleton) -> Option<f64> {
        let up = up(skeleton);
        let arm = |side: Side| {
            let [shoulder, elbow, wrist, hand] =
                [Joint::LeftShoulder, Joint::LeftElbow, Joint::LeftWrist, Joint::LeftHand]
                    .map(|left| side.joint(left));
            let elevation = |from, to| {
                Some(skeleton.direction(from, to)?.dot(&up).clamp(-1.0, 1.0).asin().to_degrees())
            };
            let to_hand = |from| elevation(from, hand).or_else(|| elevation(from, wrist));
            Some(match self {
                Self::BothArms => {
                    (elevation(shoulder, elbow)? - UPPER_ARM).min(to_hand(elbow)? - FOREARM)
                }
                Self::OneHand(_) => (to_hand(shoulder)? - HAND).min(to_hand(elbow)? - LONE_FOREARM),
            })
        };
        match self {
            Self::BothArms => Some(arm(Side::Left)?.min(arm(Side::Right)?)),
            Self::OneHand(Some(side)) => arm(side),
            Self::OneHand(None) => Side::BOTH.into_iter().filter_map(arm).reduce(f64::max),
        }
    }
}

/// The trunk tells which way is up better than a tilted sensor does, unless the person is bent.
fn up(skeleton: &Skeleton) -> Vec3 {
    let sensor_up = -Vec3::y();
    skeleton
        .direction(Joint::Torso, Joint::Neck)
        .or_else(|| skeleton.direction(Joint::Neck, Joint::Head))
        .filter(|trunk| trunk.angle(&sensor_up) < 40_f64.to_radians())
        .unwrap_or(sensor_up)
}
