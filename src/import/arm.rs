//! Where an arm's shoulder, elbow and hand are, and which of its joints aim its two bones.

use super::limbs::Branch;
use super::zero_pose::ZeroPose;
use crate::robot::LinkPoint;

/// Joints are known by the links that they lead to.
#[derive(Clone)]
pub struct Arm {
    /// Those that follow, from the trunk outwards. A wrist's are left out.
    pub joints: Vec<usize>,
    pub shoulder: usize,
    pub elbow: usize,
    /// On the forearm's line.
    pub hand: LinkPoint,
    /// The very end, such as a gripper's.
    pub tip: LinkPoint,
}

impl Arm {
    pub fn new(zero: &ZeroPose, branch: &Branch) -> Result<Self, String> {
        let Branch { joints, tip, .. } = branch;
        let (root, end) = (zero.at(joints[0]), zero.point(*tip));
        // The elbow's axis is far from both ends of the arm. Any other passes near one of them.
        let fold =
            |&place: &usize| zero.lever(joints[place], root).min(zero.lever(joints[place], end));
        let place = (1..joints.len()).max_by(|a, b| fold(a).total_cmp(&fold(b))).unwrap_or(0);
        let elbow = joints[place];
        let upper = (zero.at(elbow) - root).norm();
        if fold(&place) < (0.15 * upper).max(0.005) {
            let links = &zero.urdf.links;
            return Err(format!(
                "the arm that begins at {} has no elbow, or nothing shows where its forearm ends\n  \
                 If {} is its elbow, add a link for the hand, with a fixed joint",
                links[joints[0]].joint.motor,
                links[joints[joints.len() - 1]].joint.motor
            ));
        }
        let hand = hand(zero, elbow, *tip);

        // A joint swings a point if its axis lies across the way there, and otherwise only twists.
        let distance = |a: usize, b: usize| (zero.at(a) - zero.at(b)).norm();
        let swings =
            |joint: usize, point| zero.lever(joint, point) > 0.6 * (point - zero.at(joint)).norm();
        let is_at_elbow = |&&joint: &&usize| {
            distance(joint, elbow) < 0.2 * upper && swings(joint, zero.point(hand))
        };
        let count = place + 1 + joints[place + 1..].iter().take_while(is_at_elbow).count();
        // The first joint is most often in the trunk, and the upper arm begins at the second.
        let is_in_upper_half = |&&joint: &&usize| distance(joint, elbow) > 0.4 * upper;
        let second = *joints[..place].iter().take(2).rfind(is_in_upper_half).unwrap_or(&joints[0]);
        let further = joints[..place].iter().skip(2).filter(is_in_upper_half).rfind(|&&joint| {
            swings(joint, zero.at(elbow)) && distance(joint, second) > 0.5 * distance(joint, elbow)
        });
        let (joints, shoulder) = (joints[..count.max(3)].to_vec(), *further.unwrap_or(&second));
        Ok(Self { joints, shoulder, elbow, hand, tip: *tip })
    }
}

/// A wrist's or a hand's link, which shows the forearm's line better than a finger's end does.
fn hand(zero: &ZeroPose, elbow: usize, tip: LinkPoint) -> LinkPoint {
    let from_elbow = |link: usize| zero.at(link) - zero.at(elbow);
    let whole = zero.point(tip) - zero.at(elbow);
    let far = (elbow..zero.urdf.links.len())
        .filter(|&it| zero.urdf.is_below(it, elbow) && from_elbow(it).norm() > 0.45 * whole.norm());
    let mut on_the_way = far.clone().filter(|&link| zero.urdf.is_below(tip.link, link));
    let link = match on_the_way.next() {
        Some(wrist) => {
            let is_in_line = |&link: &usize| from_elbow(link).angle(&from_elbow(wrist)) < 0.03;
            on_the_way.rfind(is_in_line).or(Some(wrist))
        }
        None => {
            let off_line = |&link: &usize| from_elbow(link).angle(&whole);
            far.min_by(|a, b| off_line(a).total_cmp(&off_line(b))).filter(|it| off_line(it) < 0.35)
        }
    };
    link.map_or(tip, LinkPoint::origin_of)
}
