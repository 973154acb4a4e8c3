//! The gesture by which somebody asks to lead the robot: both arms raised.

use crate::skeleton::{Joint, Skeleton, Vec3};

/// The least elevations, in degrees.
const UPPER_ARM: f64 = -20.0;
const FOREARM: f64 = 30.0;

/// By how many degrees the lowest bone clears its limit; negative if it falls short. `None` if
/// the arms are not both seen.
pub fn margin(skeleton: &Skeleton) -> Option<f64> {
    let up = up(skeleton);
    let arm = |side: fn(Joint) -> Joint| {
        let elevation = |from, to| {
            let sine = bone(skeleton, side(from), side(to))?.dot(&up);
            Some(sine.clamp(-1.0, 1.0).asin().to_degrees())
        };
        let upper = elevation(Joint::LeftShoulder, Joint::LeftElbow)?;
        let fore = elevation(Joint::LeftElbow, Joint::LeftHand)
            .or_else(|| elevation(Joint::LeftElbow, Joint::LeftWrist))?;
        Some((upper - UPPER_ARM).min(fore - FOREARM))
    };
    Some(arm(|joint| joint)?.min(arm(Joint::opposite)?))
}

/// The trunk tells which way is up better than a tilted sensor does, unless the person is bent.
fn up(skeleton: &Skeleton) -> Vec3 {
    let sensor_up = -Vec3::y();
    bone(skeleton, Joint::Torso, Joint::Neck)
        .or_else(|| bone(skeleton, Joint::Neck, Joint::Head))
        .filter(|trunk| trunk.angle(&sensor_up) < 40_f64.to_radians())
        .unwrap_or(sensor_up)
}

fn bone(skeleton: &Skeleton, from: Joint, to: Joint) -> Option<Vec3> {
    let (from, to) = (skeleton[from], skeleton[to]);
    (to.position - from.position).try_normalize(0.02).filter(|_| from.is_usable() && to.is_usable())
}
