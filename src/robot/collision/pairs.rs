//! Which of a robot's shapes must stay apart, and by how much: its self-collision matrix.

use super::LEAST_MARGIN;
use super::distance::separation;
use crate::robot::joint_positions::JointPositions;
use crate::robot::kinematics::Kinematics;
use crate::robot::model::Robot;
use crate::robot::postures::EVERYDAY;
use crate::robot::tree::{Part, Tree};

/// Two shapes to keep apart.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub shapes: (usize, usize),
    /// The last link that carries both. The joints before it cannot change their gap.
    pub base: usize,
    /// The gap at which they come to rest: `collisionMargin`, unless the robot's build leaves less.
    pub margin: f64,
    /// What is added to their gap, where their shapes are too large for an everyday pose. It is
    /// negative where they are estimates that may be too small.
    pub slack: f64,
}

/// `hanging` is the pose in which the robot's parts may be built to touch.
pub fn pairs(robot: &Robot, hanging: &JointPositions) -> Vec<Pair> {
    let tree = robot.tree();
    let [hanging, at_rest] = [hanging, robot.rest_pose()].map(|pose| Kinematics::new(tree, pose));
    let margin = robot.collision_margin();
    let pair = |(a, b): (usize, usize)| {
        let base = tree.common_ancestor(tree.shapes[a].link, tree.shapes[b].link);
        Pair { shapes: (a, b), base, margin, slack: 0.0 }
    };
    let all = (0..tree.shapes.len()).flat_map(|a| (0..a).map(move |b| (a, b))).map(pair);
    let samples = sample_poses(robot);
    let postures = robot.config().urdf.iter().flat_map(|_| EVERYDAY);
    let everyday =
        postures.map(|it| Kinematics::new(tree, &robot.in_posture(it, robot.rest_pose())));
    let everyday = Vec::from_iter(everyday);
    let kept = all.filter_map(|pair| match robot.config().urdf {
        _ if tree.shapes[pair.shapes.0].part == Part::Table => {
            for_table(robot, pair, &at_rest, &samples)
        }
        Some(_) => for_urdf(robot, pair, &hanging, &samples).and_then(|pair| {
            match is_estimated(robot, &pair) && !robot.calibration().is_sample {
                true => Some(with_allowance(robot, pair, &samples)),
                false => with_room(robot, pair, &everyday),
            }
        }),
        None => for_chains(robot, pair, &hanging),
    });
    let with_room_to_rest = |pair: Pair| Pair {
        margin: pair.margin.min(gap(tree, &at_rest, &pair).max(LEAST_MARGIN)),
        ..pair
    };
    kept.map(with_room_to_rest).collect()
}

/// Exact wherever it can bear on the margin.
fn gap(tree: &Tree, placed: &Kinematics, pair: &Pair) -> f64 {
    separation(tree, placed, pair, 3.0 * pair.margin).gap
}

/// Any part of a limb that can be lifted clear of it, and any other that rests clear and can move.
fn for_table(
    robot: &Robot,
    pair: Pair,
    at_rest: &Kinematics,
    samples: &[Kinematics],
) -> Option<Pair> {
    let can_sink =
        moving_joints(robot, &pair) > 0 && gap(robot.tree(), at_rest, &pair) > pair.margin;
    if robot.limb_of(robot.tree().shapes[pair.shapes.1].link).is_none() && !can_sink {
        return None;
    }
    samples.iter().any(|placed| gap(robot.tree(), placed, &pair) > pair.margin).then_some(pair)
}

/// Only arms and legs are guarded, and not against themselves or what they are built to touch.
fn for_chains(robot: &Robot, pair: Pair, hanging: &Kinematics) -> Option<Pair> {
    let [later, earlier] = [pair.shapes.0, pair.shapes.1].map(|it| &robot.tree().shapes[it]);
    let is_sided = |part: &Part| matches!(part, Part::Bone(_, to) if to.side().is_some());
    let limb = robot.limb_of(later.link).filter(|_| is_sided(&later.part))?;
    let is_obstacle =
        robot.limb_of(earlier.link).is_none_or(|other| other != limb && is_sided(&earlier.part));
    (is_obstacle && gap(robot.tree(), hanging, &pair) > 0.0).then_some(pair)
}

/// A hull fills a bracket's hollow, so neighbours at a joint seem to overlap. Those are told from
/// true obstacles by how many joints lie between them, and by their gaps in random poses.
fn for_urdf(robot: &Robot, pair: Pair, zero: &Kinematics, samples: &[Kinematics]) -> Option<Pair> {
    let (tree, urdf) = (robot.tree(), &robot.config().urdf.as_ref()?.urdf);
    if moving_joints(robot, &pair) == 0 {
        return None;
    }
    let joints_apart = between(tree, &pair).filter(|&it| urdf.links[it].limits().is_some()).count();
    let is_bracket = tree.shapes[pair.shapes.0].convex.tip().norm() < robot.forearm() / 2.0;
    if joints_apart < if is_bracket { 3 } else { 2 } {
        return None;
    }
    let mut gaps = Vec::from_iter(samples.iter().map(|placed| gap(tree, placed, &pair)));
    gaps.sort_by(f64::total_cmp);
    let (quartile, median) = (gaps[gaps.len() / 4], gaps[gaps.len() / 2]);
    let is_built_to_touch = gap(tree, zero, &pair) < 0.0 && (joints_apart == 2 || quartile < 0.0);
    // Parts that are always close are near their joints, where a sagging servo moves them little.
    let margin = pair.margin.min(median / 3.0);
    (!is_built_to_touch && median > 2.0 * LEAST_MARGIN).then_some(Pair { margin, ..pair })
}

/// Everyday poses are allowed by a narrower margin. They are even allowed in spite of shapes that
/// are estimates on screen, or that are near neighbours. `None` if those overlap too much to mean
/// anything.
fn with_room(robot: &Robot, pair: Pair, everyday: &[Kinematics]) -> Option<Pair> {
    let least =
        everyday.iter().map(|it| gap(robot.tree(), it, &pair)).fold(f64::INFINITY, f64::min);
    let margin = pair.margin.min(least.max(LEAST_MARGIN));
    let slack = (2.0 * LEAST_MARGIN - least).max(0.0);
    match is_estimated(robot, &pair) || moving_joints(robot, &pair) <= 2 {
        true => (slack < robot.forearm() / 4.0).then_some(Pair { margin, slack, ..pair }),
        false => Some(if least < 0.0 { pair } else { Pair { margin, ..pair } }),
    }
}

/// On a real robot, an estimate gives way to no pose, and is taken to be too small. Parts that are
/// always close get a smaller allowance, or they could not move at all.
fn with_allowance(robot: &Robot, pair: Pair, samples: &[Kinematics]) -> Pair {
    /// As a share of an arm's length.
    const ALLOWANCE: f64 = 0.1;
    let most = ALLOWANCE * robot.limbs()[0].reach();
    let wide = Pair { margin: most, ..pair };
    let mut gaps = Vec::from_iter(samples.iter().map(|placed| gap(robot.tree(), placed, &wide)));
    gaps.sort_by(f64::total_cmp);
    Pair { slack: -most.min(gaps[gaps.len() / 2] / 3.0), ..pair }
}

fn is_estimated(robot: &Robot, pair: &Pair) -> bool {
    let is_estimated = |shape: usize| {
        let link = robot.tree().shapes[shape].link;
        robot.config().urdf.as_ref().is_some_and(|given| given.urdf.links[link].is_estimated)
    };
    is_estimated(pair.shapes.0) || is_estimated(pair.shapes.1)
}

/// The links whose joints lie between the two shapes.
fn between(tree: &Tree, pair: &Pair) -> impl Iterator<Item = usize> {
    let links = [pair.shapes.0, pair.shapes.1].map(|shape| tree.shapes[shape].link);
    links.into_iter().flat_map(|link| tree.ancestors(link).take_while(|&it| it != pair.base))
}

fn moving_joints(robot: &Robot, pair: &Pair) -> usize {
    let joints = between(robot.tree(), pair).filter_map(|link| robot.tree().links[link].joint);
    joints.filter(|joint| robot.motor(joint.motor).can_move()).count()
}

fn sample_poses(robot: &Robot) -> Vec<Kinematics> {
    const SAMPLES: usize = 32;
    let mut random = fastrand::Rng::with_seed(0);
    let mut pose = || robot.motors().iter().map(|motor| motor.range.lerp(random.f64())).collect();
    (0..SAMPLES).map(|_| Kinematics::new(robot.tree(), &pose())).collect()
}
