//! Which of a skeleton's bones can be trusted, and where they point.

use crate::robot::{Bone, Limb, Robot};
use crate::skeleton::{Joint, Skeleton, Vec3};

/// Metres. No two joints of a limb are this close on a real body.
const SHORTEST_BONE: f64 = 0.02;

/// A bone's unit vector. `None` if either end is a guess, or has collapsed onto another joint.
pub fn direction(skeleton: &Skeleton, limb: &Limb, bone: Bone) -> Option<Vec3> {
    let bone = Bone { to: skeleton.or_wrist(bone.to), ..bone };
    let is_sound = |joint| skeleton[joint].is_usable() && !has_collapsed(skeleton, limb, joint);
    let vector = bone.vector(|joint| skeleton[joint].position);
    let length = vector.norm();
    let has_length = length >= SHORTEST_BONE && length.is_finite();
    (has_length && is_sound(bone.from) && is_sound(bone.to)).then(|| vector / length)
}

/// Whether there is anything for that robot to follow.
pub fn sees_a_limb(robot: &Robot, skeleton: &Skeleton) -> bool {
    robot.limbs().iter().filter(|limb| !limb.motors.is_empty()).any(|limb| {
        let mut needed = limb.reference.iter().chain(limb.bones.first());
        needed.all(|&bone| direction(skeleton, limb, bone).is_some())
    })
}

/// A tracker that has lost a joint may put it on a neighbour, or on the head as NiTE does.
fn has_collapsed(skeleton: &Skeleton, limb: &Limb, joint: Joint) -> bool {
    let lies_on = |other: Joint| {
        let distance = (skeleton[other].position - skeleton[joint].position).norm();
        other != joint && skeleton[other].confidence > 0.0 && distance < SHORTEST_BONE
    };
    let mut aimed = limb.bones.iter().map(|bone| skeleton.or_wrist(bone.to));
    // The joints that give the frame are the ones collapsed onto, so they are not blamed.
    aimed.clone().any(|end| end == joint)
        && (aimed.any(lies_on)
            || limb.reference.iter().any(|bone| lies_on(bone.from) || lies_on(bone.to))
            || [Joint::Head, Joint::Neck, Joint::Torso].into_iter().any(lies_on))
}

/// The person as a mirror shows them.
pub fn mirrored(skeleton: &Skeleton) -> Skeleton {
    let mut image = Skeleton::default();
    for joint in Joint::ALL {
        image[joint] = skeleton[joint.opposite()];
        image[joint].position.x *= -1.0;
        if let Some((side, other)) = joint.hand().zip(joint.opposite().hand()) {
            image.set_openness(side, skeleton.openness(other));
        }
    }
    image
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::skeleton::Side;

    #[test]
    fn a_mirror_swaps_the_hands_states() {
        let mut skeleton = Skeleton::default();
        skeleton.set_openness(Side::Left, Some(0.2));
        assert_eq!(Side::BOTH.map(|side| mirrored(&skeleton).openness(side)), [None, Some(0.2)]);
    }
}
