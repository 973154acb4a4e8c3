//! A person's place, heading, height and posture, from their skeleton.

use super::Floor;
use crate::geometry::floor::{Pose2d, Vec2, bearing};
use crate::handover::scene::Human;
use crate::skeleton::{Joint, Skeleton, Vec3};

/// Shares of a person's height: from the floor to the middle of the head, from there to the hips,
/// and from the floor to the ankles.
const HEAD: f64 = 0.935;
const HEAD_TO_HIPS: f64 = 0.405;
const ANKLE: f64 = 0.04;
/// Seconds over which the place and heading, and the height, are averaged.
const POSE_LAG: f64 = 0.15;
const HEIGHT_LAG: f64 = 2.0;
/// Seconds for which a new posture must last to be believed.
const POSTURE_DELAY: f64 = 0.4;

#[derive(Clone, Copy)]
struct PersonEstimate {
    at: Vec2,
    facing: Vec2,
    height: f64,
    standing: bool,
}

impl PersonEstimate {
    fn of(skeleton: &Skeleton, floor: &Floor) -> Option<Self> {
        let joint = |joint| {
            let landmark = skeleton[joint];
            landmark.is_usable().then(|| floor.to_room(landmark.position))
        };
        let bone = |from, to| Some(joint(to)? - joint(from)?);
        let middle = |left: Joint| Some((joint(left)? + joint(left.opposite())?) / 2.0);
        let mean = |bones: [Option<Vec3>; 2], measure: fn(Vec3) -> f64| {
            let values: Vec<_> = bones.into_iter().flatten().map(measure).collect();
            (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
        };
        let both = |from: Joint, to: Joint| [bone(from, to), bone(from.opposite(), to.opposite())];

        let (head, shoulders) = (joint(Joint::Head)?, middle(Joint::LeftShoulder)?);
        let left = bone(Joint::RightShoulder, Joint::LeftShoulder)?;
        let facing = Vec2::new(left.y, -left.x).try_normalize(1e-6)?;
        let hips = middle(Joint::LeftHip);
        let thighs = both(Joint::LeftHip, Joint::LeftKnee);
        let shins = both(Joint::LeftKnee, Joint::LeftAnkle);

        let trunk = hips.map(|hips| (head - shoulders).norm() + (shoulders - hips).norm());
        let legs = mean(thighs, |bone| bone.norm()).zip(mean(shins, |bone| bone.norm()));
        let by_legs =
            trunk.zip(legs).map(|(trunk, legs)| (trunk + legs.0 + legs.1) / (HEAD - ANKLE));
        let by_trunk = trunk.map(|trunk| trunk / HEAD_TO_HIPS);
        // With the legs out of view, a head that is low for the trunk gives a seat away.
        let standing = match mean(thighs, |bone| -bone.z / bone.norm().max(1e-6)) {
            Some(steepness) => steepness > 0.65,
            None => by_trunk.is_none_or(|height| head.z > 0.8 * height),
        };
        // The floor is the surer measure of someone upright, and the bones of anyone else.
        let is_upright = hips.is_none_or(|hips| (head - hips).angle(&Vec3::z()) < 0.3);
        let by_bones = by_legs.or(by_trunk).filter(|_| !(standing && is_upright));
        let height = by_bones.unwrap_or(head.z / HEAD).clamp(0.8, 2.3);
        // Hips stay put when someone leans to take the object.
        Some(Self { at: hips.unwrap_or(shoulders).xy(), facing, height, standing })
    }
}

/// Exponential smoothing of one person, with their posture debounced. Each needs a new one.
#[derive(Default)]
pub struct PersonFilter {
    /// The smoothed estimate, and the time of the last.
    seen: Option<(PersonEstimate, f64)>,
    /// When the believed posture was last seen.
    posture_time: f64,
}

impl PersonFilter {
    pub fn was_seen_within(&self, seconds: f64, now: f64) -> bool {
        self.seen.is_some_and(|(_, then)| (0.0..=seconds).contains(&(now - then)))
    }

    /// The person at `time`, to the centimetre and the degree. `None` if this skeleton lacks the
    /// head or a shoulder.
    pub fn update(&mut self, time: f64, skeleton: &Skeleton, floor: &Floor) -> Option<Human> {
        let new = PersonEstimate::of(skeleton, floor)?;
        let (old, then) = self.seen.unwrap_or((new, time));
        let share = |lag: f64| 1.0 - (-(time - then).max(0.0) / lag).exp();
        if new.standing == old.standing || time - self.posture_time >= POSTURE_DELAY {
            self.posture_time = time;
        }
        let now = PersonEstimate {
            at: old.at.lerp(&new.at, share(POSE_LAG)),
            facing: old.facing.lerp(&new.facing, share(POSE_LAG)),
            height: old.height + (new.height - old.height) * share(HEIGHT_LAG),
            standing: if self.posture_time == time { new.standing } else { old.standing },
        };
        self.seen = Some((now, time));

        let centimetres = |metres: f64| (metres * 100.0).round() / 100.0;
        let heading = bearing(now.facing).to_degrees().round().to_radians();
        let pose = Pose2d { at: now.at.map(centimetres), heading };
        Some(Human { standing: now.standing, height: centimetres(now.height), ..Human::at(pose) })
    }
}
