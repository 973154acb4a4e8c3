//! Where an arm's shoulder, elbow and hand are, and which of its joints aim its two bones.

use super::branch::Branch;
use super::gripper::Gripper;
use super::hand;
use super::zero_pose::ZeroPose;
use crate::config::MAX_ARM_MOTORS;
use crate::robot::LinkPoint;
use crate::skeleton::Vec3;

/// Metres.
const LONGEST_UPPER_ARM: f64 = 1.5;

/// Joints are known by the links that they lead to.
#[derive(Clone)]
pub struct Arm {
    /// Whether it goes where a person's hand does. Otherwise it copies their bones.
    pub follows_hand: bool,
    /// Those that follow, from the trunk outwards. A wrist's follow only a hand.
    pub joints: Vec<usize>,
    pub shoulder: usize,
    pub elbow: usize,
    /// On the forearm's line.
    pub hand: LinkPoint,
    /// The very end, which on a gripper is between the fingers.
    pub tip: LinkPoint,
    /// Whether it has a gripper of which neither a shape nor a frame shows the end.
    pub is_tip_estimated: bool,
    /// The way that the fingers point, in the frame of the tip's link.
    pub pointing: Vec3,
    pub gripper: Option<Gripper>,
}

impl Arm {
    pub fn new(zero: &ZeroPose, branch: &Branch, follows_hand: bool) -> Result<Self, String> {
        let Branch { joints, tip, .. } = branch;
        // The first joint is most often in the trunk, and the upper arm begins at the second.
        let (root, end) = (zero.at(joints[1]), zero.point(*tip));
        // The elbow's axis is far from both ends of the arm. A shoulder's passes near one, and
        // so does a wrist's unless the hand is long.
        let fold =
            |&place: &usize| zero.lever(joints[place], root).min(zero.lever(joints[place], end));
        let most = (2..joints.len()).map(|place| fold(&place)).fold(0.0, f64::max);
        let place = (2..joints.len()).find(|place| fold(place) >= 0.55 * most).unwrap_or(2);
        // Unless the first two are as far apart as the next: then the shoulder has one joint.
        let first_fold = zero.lever(joints[1], zero.at(joints[0])).min(zero.lever(joints[1], end));
        let has_simple_shoulder = !follows_hand && place == 2 && first_fold > 0.6 * most;
        let (place, fold) =
            if has_simple_shoulder { (1, first_fold) } else { (place, fold(&place)) };
        let (elbow, first) = (joints[place], usize::from(!has_simple_shoulder));
        let upper = (zero.at(elbow) - zero.at(joints[first])).norm();
        if upper > LONGEST_UPPER_ARM {
            return Err(format!(
                "its upper arm would be {upper:.1} m long\n  A URDF's lengths are metres. Export it again in those"
            ));
        }
        if place >= MAX_ARM_MOTORS {
            return Err(format!(
                "its arm has over {MAX_ARM_MOTORS} joints up to the elbow, the limit"
            ));
        }
        if fold < (0.15 * upper).max(0.005) {
            let links = &zero.urdf.links;
            return Err(format!(
                "the arm that begins at {} has no elbow, or nothing shows where its forearm ends\n  \
                 If {} is its elbow, add a link for the hand, with a fixed joint",
                links[joints[0]].joint.motor,
                links[joints[joints.len() - 1]].joint.motor
            ));
        }
        let grip = hand::grip(zero, elbow, *tip);
        let hand = hand::wrist(zero, elbow, grip, upper);

        // A joint swings a point if its axis lies across the way there, and otherwise only twists.
        let distance = |a: usize, b: usize| (zero.at(a) - zero.at(b)).norm();
        let swings =
            |joint: usize, point| zero.lever(joint, point) > 0.6 * (point - zero.at(joint)).norm();
        let is_at_elbow = |&&joint: &&usize| {
            distance(joint, elbow) < 0.35 * upper && swings(joint, zero.point(hand))
        };
        let count = place + 1 + joints[place + 1..].iter().take_while(is_at_elbow).count();
        // After a collar bone, the upper arm begins at a later joint.
        let begins_upper_arm = |&&joint: &&usize| {
            swings(joint, zero.at(elbow)) && (0.4..0.7).contains(&(distance(joint, elbow) / upper))
        };
        let shoulder =
            *joints[first..place].iter().rfind(begins_upper_arm).unwrap_or(&joints[first]);
        let gripper = Gripper::find(zero, elbow);
        let gripper = gripper.filter(|it| follows_hand || !joints[..count].contains(&it.joint));
        let end = gripper.as_ref().map_or(grip, |it| it.tip.point);
        let frame = hand::tool_frame(zero, elbow, end);
        let is_tip_estimated =
            frame.is_none() && gripper.as_ref().is_some_and(|it| it.tip.is_estimated);
        let tip = frame.unwrap_or(end);
        let mut joints = match follows_hand {
            true => Vec::from_iter(
                zero.links_below(joints[0])
                    .filter(|&link| zero.is_revolute(link) && zero.urdf.is_below(tip.link, link)),
            ),
            false => joints[..count].to_vec(),
        };
        joints.truncate(MAX_ARM_MOTORS);
        let pointing = hand::pointing(zero, joints[joints.len() - 1], tip);
        Ok(Self {
            follows_hand,
            joints,
            shoulder,
            elbow,
            hand,
            tip,
            is_tip_estimated,
            pointing,
            gripper,
        })
    }
}
