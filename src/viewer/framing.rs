//! Where a person is, and whether they stand where the sensor sees their arms.

use crate::depth::Camera;
use crate::skeleton::{Joint, Landmark, Skeleton, Vec3};

/// Metres from the sensor between which tracking is good.
const NEAREST: f64 = 1.0;
const FARTHEST: f64 = 4.2;
/// Metres beyond which a hand's place is too coarse for picking things up.
const FARTHEST_DESK: f64 = 2.0;
/// Metres that the start gesture needs, from the neck: upwards and to each side.
const POSE_HEIGHT: f64 = 0.35;
const POSE_HALF_WIDTH: f64 = 0.5;
/// Metres. A joint beyond this comes from a faulty file, and would only flood the screen.
const WORLD: f64 = 100.0;

/// What to do, and why.
pub type FramingHint = [&'static str; 2];

pub const STEP_BACK: FramingHint = ["Step back", "Your raised arms must fit in the picture"];
const COME_CLOSER: FramingHint = ["Come closer", "The camera sees you best at 2 to 3 metres"];
const SIT_CLOSER: FramingHint =
    ["Come closer", "The camera sees your hand best if you sit 1.2 metres away"];
const STEP_INWARDS: FramingHint = ["Step to the middle", "Both your arms must fit in the picture"];

pub fn hint_for(skeleton: &Skeleton, camera: &Camera) -> Option<FramingHint> {
    let neck = place(skeleton, Joint::Neck)?;
    let is_cut = |x: f64, y: f64| {
        let pixel = camera.project(neck + Vec3::new(x, y, 0.0));
        pixel.is_none_or(|[u, v]| u < 0.0 || u > camera.width as f64 || v < 0.0)
    };
    let sides = [-POSE_HALF_WIDTH, POSE_HALF_WIDTH].map(|x| is_cut(x, 0.0));
    if neck.z > FARTHEST {
        Some(COME_CLOSER)
    } else if neck.z < NEAREST || sides == [true; 2] || is_cut(0.0, -POSE_HEIGHT) {
        Some(STEP_BACK)
    } else {
        sides.contains(&true).then_some(STEP_INWARDS)
    }
}

/// For somebody who leads with a hand. They need no room for their arms, so are never sent back.
pub fn hint_at_desk(skeleton: &Skeleton, _: &Camera) -> Option<FramingHint> {
    (place(skeleton, Joint::Neck)?.z > FARTHEST_DESK).then_some(SIT_CLOSER)
}

/// Where a joint is, or is guessed to be. `None` if the source does not give it.
pub fn place(skeleton: &Skeleton, joint: Joint) -> Option<Vec3> {
    let Landmark { position, confidence } = skeleton[joint];
    let is_given = confidence > 0.0 || position != Vec3::zeros();
    (is_given && position.norm() < WORLD).then_some(position)
}

/// The torso, or failing that any joint.
pub fn centre(skeleton: &Skeleton) -> Option<Vec3> {
    [Joint::Torso].into_iter().chain(Joint::ALL).find_map(|joint| place(skeleton, joint))
}

pub struct DrawnBone {
    /// The end away from the torso, which names the bone.
    pub joint: Joint,
    pub ends: [Vec3; 2],
    pub is_sure: bool,
}

/// A bone passes over the joints that the source does not give: NiTE has no wrists, for one.
pub fn bones(skeleton: &Skeleton) -> impl Iterator<Item = DrawnBone> {
    Joint::ALL.into_iter().filter_map(|joint| {
        let end = place(skeleton, joint)?;
        let mut parents = std::iter::successors(joint.parent(), |joint| joint.parent());
        let (parent, start) = parents.find_map(|at| Some((at, place(skeleton, at)?)))?;
        let is_sure = skeleton[joint].is_usable() && skeleton[parent].is_usable();
        Some(DrawnBone { joint, ends: [start, end], is_sure })
    })
}
