//! Which branches of the tree are the arms.
//!
//! Limbs come in pairs that are built alike and hang from one body. The highest pair is the arms.
//! A robot with no pair is one arm. That follows a hand, and so do two that are built for a desk.

use super::Findings;
use super::arm::Arm;
use super::branch::Branch;
use super::zero_pose::{ZeroPose, nearest_axis};
use crate::skeleton::Vec3;
use crate::units::ServoId;
use crate::urdf::{JointKind, Link};

const LEAST_JOINTS: usize = 3;
const LEG_WORDS: [&str; 7] = ["leg", "hip", "knee", "ankle", "foot", "thigh", "wheel"];

type Pair<'a> = [&'a Branch; 2];

/// One arm, or two in either order. Sets which way is up, and warns of a limb that is left out.
pub fn find(found: &mut Findings, zero: &ZeroPose, up: Option<Vec3>) -> Result<Vec<Arm>, String> {
    found.up = up.unwrap_or(Vec3::z());
    if zero.joints_below(0).count() > usize::from(ServoId::MAX) {
        return Err(format!("it has more joints than the {} servos of a bus", ServoId::MAX));
    }
    let mut branches = Vec::from_iter(zero.joints_below(0).map(|first| Branch::new(zero, first)));
    // An arm may stand on a rail or a lift, but a vehicle slides two ways.
    let slide_count =
        |joint| zero.urdf.ancestors(joint).filter(|&it| zero.urdf.links[it].joint.slides).count();
    let is_vehicle =
        |it: &Branch| zero.turns_a_vehicle(it.joints[0]) && slide_count(it.joints[0]) > 1;
    branches.retain(|branch| branch.joints.len() >= LEAST_JOINTS && !is_vehicle(branch));
    // Joints at one point begin branches of one length. The first of them has the most joints.
    let size = |branch: &Branch| branch.length + 1e-6 * branch.joints.len() as f64;
    let is_locked = |link: &Link| matches!(link.joint.kind, JointKind::Locked(_));
    let advice = match zero.urdf.links.iter().any(is_locked) {
        true => "A <limit> with no lower and upper makes its joint fixed. Add them",
        false => {
            "Is it the whole robot's file? An arm with fewer joints can be described under [chains]"
        }
    };
    let longest = branches.iter().max_by(|a, b| size(a).total_cmp(&size(b))).ok_or(format!(
        "it has no arm: no {LEAST_JOINTS} revolute joints follow one another\n  {advice}"
    ))?;
    let pairs = pairs(zero, &branches, longest.length);
    let is_named_a_leg = |branch: &Branch| {
        let hangs = (zero.point(branch.tip) - zero.at(branch.joints[0])).dot(&found.up) < 0.0;
        hangs && zero.words(&branch.joints).iter().any(|word| LEG_WORDS.contains(&word.as_str()))
    };
    let no_legs =
        branches.iter().filter(|it| !is_named_a_leg(it) && it.length > 0.3 * longest.length);
    if pairs.iter().all(|pair| is_named_a_leg(pair[0]))
        && let Some(arm) = no_legs.clone().max_by(|a, b| size(a).total_cmp(&size(b)))
    {
        let mut others = no_legs.map(|limb| limb.joints[0]);
        if let Some(other) = others.find(|&first| !zero.urdf.is_below(first, arm.joints[0])) {
            found.warnings.push(format!(
                "the limb that begins at {} is built unlike the arm, so it stays as it is\n  \
                 If it is a second arm, give it a section in config.ini, and remove the line `follow`",
                zero.urdf.links[other].joint.motor
            ));
        }
        return Ok(vec![Arm::new(zero, arm, true)?]);
    }
    let only_legs = |limbs: &[&Branch]| {
        let names = limbs.iter().map(|limb| &*zero.urdf.links[limb.joints[0]].joint.motor);
        let names = Vec::from_iter(names).join(" and ");
        format!(
            "it seems to have no arms, only legs or the like: its highest limbs begin at {names}\n  \
             If it stands on end, give --up. Otherwise, remove all limbs but the arms from a copy"
        )
    };
    let up = up.unwrap_or_else(|| find_up(zero, &pairs));
    let height = |pair: &Pair| mount(zero, pair).dot(&up);
    let arms = pairs.iter().max_by(|a, b| height(a).total_cmp(&height(b)));
    let arms = arms.ok_or_else(|| only_legs(&[longest]))?;
    let level = pairs.iter().filter(|pair| height(arms) - height(pair) < 0.05 * arms[0].length);
    if level.count() > 1 || (is_named_a_leg(arms[0]) && pairs.len() == 1) {
        return Err(only_legs(arms));
    }
    let follow_hands = arms.iter().all(|arm| is_desk_arm(zero, arm, up));
    let arms = vec![Arm::new(zero, arms[0], follow_hands)?, Arm::new(zero, arms[1], follow_hands)?];
    let across = zero.at(arms[0].shoulder) - zero.at(arms[1].shoulder);
    if across.cross(&up).norm() <= across.dot(&up).abs().max(0.005) {
        return Err(
            "its shoulders are not side by side\n  Say which axis is up, as in: --up y".into()
        );
    }
    (found.is_up_a_guess, found.up) = (up != found.up, up);
    Ok(arms)
}

/// Whether it is built like a crane: it stands on an upright axis, and its next two are level and
/// parallel. Both its bones then stay in one upright plane, so it cannot copy a person's.
fn is_desk_arm(zero: &ZeroPose, arm: &Branch, up: Vec3) -> bool {
    /// The cosine of 20°.
    const PARALLEL: f64 = 0.94;
    let [base, shoulder, elbow] = [0, 1, 2].map(|place| zero.axis(arm.joints[place]));
    // A puppet's arm of three such joints has no wrist or gripper to pick anything up with.
    zero.links_below(arm.joints[2]).skip(1).any(|link| zero.urdf.links[link].travel().is_some())
        && base.dot(&up).abs() > PARALLEL
        && shoulder.cross(&up).norm() > PARALLEL
        && shoulder.dot(&elbow).abs() > PARALLEL
}

/// Without fingers, and without a trunk that happens to be built like a leg.
fn pairs<'a>(zero: &ZeroPose, branches: &'a [Branch], longest: f64) -> Vec<Pair<'a>> {
    let urdf = zero.urdf;
    let body = |branch: &Branch| zero.joints_above(branch.joints[0]).nth(1);
    let are_alike = |[a, b]: &Pair| {
        let step = |ends: &[usize]| (zero.at(ends[1]) - zero.at(ends[0])).norm();
        let tolerance = 0.05 * a.length;
        let mut steps = a.joints.windows(2).zip(b.joints.windows(2)).take(3);
        let mut is_same_step =
            || steps.next().is_none_or(|(a, b)| (step(a) - step(b)).abs() < tolerance);
        // Arms that differ further on, by a joint or a tool, still begin alike and at one height.
        let is_level = (zero.at(a.joints[0]) - zero.at(b.joints[0])).z.abs() < 0.2 * tolerance;
        let likeness = a.length.min(b.length) / a.length.max(b.length);
        a.length.min(b.length) > 0.2 * longest
            && is_same_step()
            && ((is_level && likeness > 0.35)
                || (likeness > 0.6 && is_same_step() && is_same_step()))
            && body(a) == body(b)
    };
    let all =
        branches.iter().enumerate().flat_map(|(n, a)| branches[..n].iter().map(move |b| [b, a]));
    let mut pairs = Vec::from_iter(all.filter(are_alike));
    let carries = |outer: &Pair, inner: &Pair| {
        outer.iter().any(|it| inner.iter().all(|own| urdf.is_below(own.joints[0], it.joints[0])))
    };
    let is_large_in = |inner: &Pair, outer: &Pair| inner[0].length > 0.4 * outer[0].length;
    let all = pairs.clone();
    pairs.retain(|pair| {
        !all.iter().any(|other| {
            (carries(pair, other) && is_large_in(other, pair))
                || (carries(other, pair) && !is_large_in(pair, other))
        })
    });
    pairs
}

fn mount(zero: &ZeroPose, pair: &Pair) -> Vec3 {
    (zero.at(pair[0].joints[0]) + zero.at(pair[1].joints[0])) / 2.0
}

/// z, as is the rule, unless the robot would plainly be lying down.
fn find_up(zero: &ZeroPose, pairs: &[Pair]) -> Vec3 {
    let is_level = |vector: &Vec3| vector.z.abs() < 0.15 * vector.norm();
    let trunk = match pairs {
        [arms] => {
            let base = (0..zero.urdf.links.len()).find(|&link| zero.is_solid(link)).unwrap_or(0);
            let width = (zero.at(arms[0].joints[0]) - zero.at(arms[1].joints[0])).norm();
            Some(mount(zero, arms) - zero.at(base)).filter(|it| it.norm() > width && is_level(it))
        }
        // Legs point away from the arms.
        [a, b] => [(a, b), (b, a)].into_iter().find_map(|(arms, legs)| {
            let trunk = mount(zero, arms) - mount(zero, legs);
            let leg = zero.point(legs[0].tip) - zero.at(legs[0].joints[0]);
            (is_level(&trunk) && leg.angle(&-trunk) < 0.5).then_some(trunk)
        }),
        _ => None,
    };
    trunk.map_or(Vec3::z(), nearest_axis)
}
