//! Two sliding fingers that the file does not join by a `<mimic>`. One servo drives both.

use super::{JointKind, Limits, Urdf};
use crate::skeleton::Vec3;

/// Makes one of each such pair mimic the other, the opposite way. They are dead ends that slide
/// equally far along one line, on one link. The leader is the one whose values are the higher.
pub fn couple(urdf: &mut Urdf) {
    let finger = |number: usize| {
        let link = &urdf.links[number];
        let JointKind::Sliding(limits) = link.joint.kind else { return None };
        let is_moved_again = |other: usize| {
            urdf.links[other].joint.kind != JointKind::Fixed && urdf.is_below(other, number)
        };
        let axis = link.joint.origin * link.joint.axis.into_inner();
        (!(number + 1..urdf.links.len()).any(is_moved_again)).then_some((number, limits, axis))
    };
    let fingers: Vec<(usize, Limits, Vec3)> = (0..urdf.links.len()).filter_map(finger).collect();
    let middle = |limits: Limits| limits.lower.midpoint(limits.upper);
    for pair in fingers.windows(2) {
        let [mut leader, mut other] = [pair[0], pair[1]];
        if middle(other.1) > middle(leader.1) {
            std::mem::swap(&mut leader, &mut other);
        }
        let (along, links) =
            (leader.2.dot(&other.2), [leader.0, other.0].map(|it| &urdf.links[it]));
        if links[0].parent == links[1].parent
            && links.iter().all(|link| matches!(link.joint.kind, JointKind::Sliding(_)))
            && along.abs() > 0.99
            && (leader.1.span() / other.1.span() - 1.0).abs() < 0.1
        {
            let multiplier = -along.signum();
            // They move from where they are drawn if both can go either way, and else from end to end.
            let is_midway = [leader.1, other.1].iter().all(|it| it.lower < 0.0 && it.upper > 0.0);
            let offset =
                if is_midway { 0.0 } else { middle(other.1) - multiplier * middle(leader.1) };
            urdf.links[other.0].joint.kind =
                JointKind::Mimic { link: leader.0, multiplier, offset };
        }
    }
}
