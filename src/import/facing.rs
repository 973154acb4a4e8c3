//! Which way the robot faces, and so which arm is its left.
//!
//! With two arms it is a weighted vote of clues, of which their reach and their names count most.
//! For arms that follow hands, the way that they point takes the place of their reach.

use super::Findings;
use super::arm::Arm;
use super::zero_pose::{ZeroPose, nearest_axis};
use crate::config::TrunkMovement;
use crate::robot::{ArmPosture, LinkPoint};
use crate::skeleton::{Side, Vec3};
use crate::text::Problems;

/// Poses that a person takes in front of them, and that no arm built like theirs takes behind it.
const IN_FRONT: [ArmPosture; 6] = [
    [[0.2, -1.0, 0.1], [0.0, 0.0, 1.0]],
    [[0.2, -1.0, 0.4], [0.0, 1.0, 0.7]],
    [[0.1, 0.0, 1.0], [0.1, 0.1, 1.0]],
    [[0.2, 0.0, 1.0], [0.0, 1.0, 0.0]],
    [[0.2, 1.0, 0.8], [0.2, 1.0, 0.6]],
    [[1.0, -0.3, 0.5], [-0.3, 0.0, 1.0]],
];
/// What each clue weighs, in degrees of mean error over those poses.
const NAMES: f64 = 12.0;
const POINTING: f64 = 15.0;
const BOW: f64 = 3.0;
const FACE_AND_FEET: f64 = 2.0;
const CUSTOM: f64 = 1.0;
/// The arms' reach counts only beyond this, since limits that are placeholders differ by chance.
const REACH_NOISE: f64 = 1.5;

/// Sets the facing, its reason, whether it is a guess, and the arms' sides.
pub fn decide(
    found: &mut Findings,
    zero: &ZeroPose,
    arms: Vec<Arm>,
    given: Option<Vec3>,
) -> Result<(), Problems> {
    let level = |vector: Vec3| found.up.cross(&vector).cross(&found.up);
    let custom = nearest_axis(level(Vec3::new(1.0, 0.0, 0.5)));
    let [a, b] = &arms[..] else {
        let ahead = way_of_one_arm(zero, &arms[0], found.up, custom);
        found.is_facing_a_guess = given.or(ahead).is_none();
        let side = if leftness(zero, &arms[0]) > 0.0 { Side::Left } else { Side::Right };
        (found.facing, found.facing_reason) = match (given, ahead) {
            (Some(given), _) => (given, "as you said"),
            (None, Some(ahead)) => (ahead, "where the arm points with its joints at 0"),
            (None, None) => (custom, "as is the custom"),
        };
        found.arms = arms.into_iter().map(|arm| (side, arm)).collect();
        return Ok(());
    };

    // Each clue is positive if `a` is the left arm.
    let ahead = (zero.at(a.shoulder) - zero.at(b.shoulder)).cross(&found.up).normalize();
    // Within 3° of an axis, it is taken to be that axis.
    let facing = if ahead.amax() > 0.9986 { nearest_axis(ahead) } else { ahead };
    let turned = |sign: f64| {
        let [left, right] = if sign > 0.0 { [a, b] } else { [b, a] }.map(Arm::clone);
        let arms = vec![(Side::Left, left), (Side::Right, right)];
        Findings { facing: facing * sign, arms, ..found.clone() }
    };
    if let Some(given) = given {
        if given.dot(&ahead).abs() < 0.6 {
            let message = "--facing runs along the line of its shoulders. Give an axis across that";
            return Err(found.refusal(message));
        }
        let turned = turned(given.dot(&ahead).signum());
        *found = Findings { facing: given, facing_reason: "as you said", ..turned };
        return Ok(());
    }
    let (reach, by_reach) = if a.follows_hand {
        let way = |arm: &Arm| level_way(zero, arm, found.up).map_or(0.0, |way| way.dot(&ahead));
        (POINTING * (way(a) + way(b)) / 2.0, "where its arms point with their joints at 0")
    } else {
        let reach = error_in_front(&turned(-1.0))? - error_in_front(&turned(1.0))?;
        (reach, "since its arms reach further that way")
    };
    let reach = reach - reach.clamp(-REACH_NOISE, REACH_NOISE);
    let names = NAMES * (leftness(zero, a) - leftness(zero, b)) / 2.0;
    let face = FACE_AND_FEET * face_and_feet(zero, [a, b], ahead, found.up);
    let clues = [
        (reach, by_reach),
        (names, "by the names of its arms"),
        (BOW * bows_further(&turned(1.0), zero), "since its trunk bows further that way"),
        (face, "since its face or its feet stick out that way"),
        (CUSTOM * (custom.dot(&ahead) + 0.01), "as is the custom"),
    ];
    log::debug!("the clues to its facing {:.2?} weigh {clues:.1?}", ahead.as_slice());
    let sign = clues.iter().map(|(weight, _)| weight).sum::<f64>().signum();
    let facing_reason = clues.iter().find(|(weight, _)| weight * sign > 0.0).map_or("", |it| it.1);
    let is_facing_a_guess = (reach + names) * sign < 2.0 * FACE_AND_FEET || reach * names < 0.0;
    *found = Findings { facing_reason, is_facing_a_guess, ..turned(sign) };
    Ok(())
}

/// The axis along which a single arm points with its joints at 0, if that shows the front. On a body
/// with wheels or legs it does so only if it is the customary axis, or the way to the arm's mount.
fn way_of_one_arm(zero: &ZeroPose, arm: &Arm, up: Vec3, custom: Vec3) -> Option<Vec3> {
    let urdf = zero.urdf;
    let level = |vector: Vec3| up.cross(&vector).cross(&up);
    let (root, ahead) = (zero.at(arm.joints[0]), nearest_axis(level_way(zero, arm, up)?));
    let is_of_body =
        |&link: &usize| !urdf.is_below(arm.tip.link, link) && !urdf.is_below(link, arm.joints[0]);
    let joints = Vec::from_iter(zero.joints_below(0).filter(is_of_body).map(|link| zero.at(link)));
    let mount = level(root - joints.iter().sum::<Vec3>() / joints.len() as f64);
    (joints.is_empty() || ahead == custom || nearest_axis(mount) == ahead).then_some(ahead)
}

/// The way that an arm points with its joints at 0, seen from above. `None` if it points up or down.
fn level_way(zero: &ZeroPose, arm: &Arm, up: Vec3) -> Option<Vec3> {
    let way = zero.point(arm.tip) - zero.at(arm.joints[0]);
    up.cross(&way).cross(&up).try_normalize(0.25 * way.norm())
}

/// Mean degrees. Wide limits may allow a pose either way, but a maker centres them on the front.
fn error_in_front(found: &Findings) -> Result<f64, Problems> {
    /// Radians of error that a joint at its limit counts for.
    const STRAIN: f64 = 0.15;
    // No table bears on how far the joints turn.
    let robot = Findings { table_top: Some(-5.0), ..found.clone() }.robot()?;
    let errors = robot.limbs().iter().flat_map(|limb| {
        let ranges = &limb.ik.bounds;
        let middle = Vec::from_iter(ranges.iter().map(|range| range.lerp(0.5)));
        IN_FRONT.map(|pose| {
            let best = &limb.solutions(&limb.targets(pose), &middle)[0];
            let shares = best.angles.iter().zip(&middle).zip(ranges);
            let strain = shares
                .map(|((angle, middle), it)| (2.0 * (angle - middle) / (it.max - it.min)).powi(2));
            best.error + STRAIN * strain.sum::<f64>()
        })
    });
    Ok(errors.sum::<f64>().to_degrees() / (2 * IN_FRONT.len()) as f64)
}

/// From 1 if the trunk's limits let it bow much further forwards than back, to -1.
fn bows_further(found: &Findings, zero: &ZeroPose) -> f64 {
    let bow = found.trunk_joints(zero).into_iter().find(|it| it.0 == TrunkMovement::Bow);
    let Some((link, limits)) = bow.and_then(|(_, it)| Some((it, found.urdf.links[it].limits()?)))
    else {
        return 0.0;
    };
    let forwards = zero.axis(link).dot(&found.up.cross(&found.facing));
    (3.0 * forwards * (limits.upper + limits.lower) / (limits.upper - limits.lower))
        .clamp(-1.0, 1.0)
}

/// 1 for an arm that is named as the left, -1 as the right, and 0 as neither.
fn leftness(zero: &ZeroPose, arm: &Arm) -> f64 {
    let side = |word: &String| match word.as_str() {
        "l" | "lf" | "lt" | "larm" | "gauche" => 1,
        "r" | "rt" | "rarm" | "droit" | "droite" => -1,
        word => i32::from(word.contains("left")) - i32::from(word.contains("right")),
    };
    zero.words(&arm.joints).iter().map(side).sum::<i32>().signum().into()
}

/// From 1 if the ends of the head and the legs lie `ahead` of what carries them, to -1 if behind.
fn face_and_feet(zero: &ZeroPose, arms: [&Arm; 2], ahead: Vec3, up: Vec3) -> f64 {
    let urdf = zero.urdf;
    let is_elsewhere = |&link: &usize| {
        // Of frames, only those on the head count: they are its cameras.
        let is_end = match zero.is_solid(link) {
            true => !urdf.children(link).any(|child| zero.is_solid(child)),
            false => (zero.at(link) - zero.at(arms[0].shoulder)).dot(&up) > 0.0,
        };
        is_end && !arms.iter().any(|arm| urdf.is_below(link, arm.joints[0]))
    };
    let offset = |link: usize| {
        let joint = zero.joints_above(link).next()?;
        let centre = urdf.links[link].centre_of_mass().map(|offset| LinkPoint { link, offset });
        let end = zero.point(centre.unwrap_or(zero.far_end(link)));
        (!urdf.is_below(arms[0].joints[0], joint)).then(|| (end - zero.at(joint)).dot(&ahead))
    };
    let sum: f64 = (0..urdf.links.len()).filter(is_elsewhere).filter_map(offset).sum();
    let width = (zero.at(arms[0].shoulder) - zero.at(arms[1].shoulder)).norm();
    (sum / (0.1 * width)).clamp(-1.0, 1.0)
}
