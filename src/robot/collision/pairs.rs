//! Which of a robot's shapes must stay apart, and by how much: its self-collision matrix.

use std::sync::Arc;

use super::distance::separation;
use super::{FINGER_MARGIN, TUNING};
use crate::robot::description::Description;
use crate::robot::joint_positions::JointPositions;
use crate::robot::kinematics::Kinematics;
use crate::robot::tree::{Pair, Part};
use crate::urdf::Urdf;

/// For the capsules of `[body]`. Only arms and legs are guarded, and not against themselves, nor
/// against what they touch in the `hanging` pose.
pub fn of_capsules(robot: &Description, hanging: &JointPositions) -> Arc<[Pair]> {
    let (survey, hanging) = (Survey::new(robot), Kinematics::new(robot.tree(), hanging));
    survey.select(|pair| {
        let [later, earlier] =
            [pair.shapes.0, pair.shapes.1].map(|shape| &robot.tree.shapes[shape]);
        let is_sided = |part: &Part| matches!(part, Part::Bone(_, to) if to.side().is_some());
        let limb = robot.limb_of(later.link).filter(|_| is_sided(&later.part))?;
        let is_obstacle = robot
            .limb_of(earlier.link)
            .is_none_or(|other| other != limb && is_sided(&earlier.part));
        (is_obstacle && survey.gap(&hanging, &pair) > 0.0).then_some(pair)
    })
}

/// For the hulls of a URDF, whose parts may be built to touch in the `zero` pose.
pub fn of_hulls(
    robot: &Description,
    urdf: &Urdf,
    zero: &JointPositions,
    is_sample: bool,
) -> Arc<[Pair]> {
    let (survey, tree) = (Survey::new(robot), robot.tree());
    let zero = Kinematics::new(tree, zero);
    let everyday =
        Vec::from_iter(robot.everyday_poses().iter().map(|pose| Kinematics::new(tree, pose)));
    survey.select(|pair| {
        let pair = survey.unless_neighbours(urdf, pair, &zero)?;
        let is_estimated = survey.links(&pair).iter().any(|&link| urdf.links[link].is_estimated);
        match is_estimated && !is_sample {
            true => Some(survey.with_allowance(pair)),
            false => survey.with_room(pair, &everyday, is_estimated),
        }
    })
}

/// A robot, placed in random poses.
struct Survey<'a> {
    robot: &'a Description,
    samples: [Kinematics; 32],
}

impl<'a> Survey<'a> {
    fn new(robot: &'a Description) -> Self {
        let mut random = fastrand::Rng::with_seed(0);
        let mut pose = || robot.motors.iter().map(|motor| motor.range.lerp(random.f64())).collect();
        Self { robot, samples: std::array::from_fn(|_| Kinematics::new(robot.tree(), &pose())) }
    }

    /// The table's pairs, and those of the robot's own shapes that `keep` gives back. No margin is
    /// wider than the pair's gap in the rest pose.
    fn select(&self, keep: impl Fn(Pair) -> Option<Pair>) -> Arc<[Pair]> {
        let Description { tree, rest, margin, desk_arms, .. } = self.robot;
        let at_rest = Kinematics::new(tree, rest);
        let all = (0..tree.shapes.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let pair = |(a, b): (usize, usize)| {
            let base = tree.common_ancestor(tree.shapes[a].link, tree.shapes[b].link);
            let pair = Pair { shapes: (a, b), base, margin: *margin, slack: 0.0, may_touch: false };
            let is_gripper =
                desk_arms.iter().any(|arm| tree.is_below(tree.shapes[b].link, arm.palm));
            let pair = match tree.shapes[a].part {
                Part::Table if is_gripper => {
                    Pair { margin: FINGER_MARGIN, may_touch: true, ..pair }
                }
                Part::Table => self.guards_table(&pair, &at_rest).then_some(pair)?,
                _ => keep(pair)?,
            };
            let room = self.gap(&at_rest, &pair).max(TUNING.least_margin);
            Some(Pair { margin: pair.margin.min(room), ..pair })
        };
        all.filter_map(pair).collect()
    }

    /// True for any part of a limb that can be lifted clear of the table, and for any other that
    /// rests clear and can move.
    fn guards_table(&self, pair: &Pair, at_rest: &Kinematics) -> bool {
        let is_clear = |placed: &Kinematics| self.gap(placed, pair) > pair.margin;
        let is_in_a_limb = self.robot.limb_of(self.links(pair)[1]).is_some();
        (is_in_a_limb || (self.moving_joints(pair) > 0 && is_clear(at_rest)))
            && self.samples.iter().any(is_clear)
    }

    /// A hull fills a bracket's hollow, so neighbours at a joint seem to overlap. Those are told from
    /// true obstacles by how many joints lie between them, and by their gaps in random poses.
    fn unless_neighbours(&self, urdf: &Urdf, pair: Pair, zero: &Kinematics) -> Option<Pair> {
        let joints =
            self.between(&pair).filter(|&link| urdf.links[link].limits().is_some()).count();
        let length = self.robot.tree.shapes[pair.shapes.0].convex.tip().norm();
        let is_bracket = length < self.robot.forearm / 2.0;
        if self.moving_joints(&pair) == 0 || joints < if is_bracket { 3 } else { 2 } {
            return None;
        }
        let [quartile, median] = self.quartile_and_median(&pair);
        let is_built_to_touch = self.gap(zero, &pair) < 0.0 && (joints == 2 || quartile < 0.0);
        // Parts that are always close are near their joints, where a sagging servo moves them little.
        let margin = pair.margin.min(median / 3.0);
        (!is_built_to_touch && median > 2.0 * TUNING.least_margin)
            .then_some(Pair { margin, ..pair })
    }

    /// Narrows the margin as far as the `everyday` poses need. Estimated shapes, and links separated
    /// by two joints, may even overlap a little for those poses. `None` if they would overlap a lot.
    fn with_room(&self, pair: Pair, everyday: &[Kinematics], is_estimated: bool) -> Option<Pair> {
        let least = everyday.iter().map(|pose| self.gap(pose, &pair)).fold(f64::INFINITY, f64::min);
        let margin = pair.margin.min(least.max(TUNING.least_margin));
        let slack = (2.0 * TUNING.least_margin - least).max(0.0);
        match is_estimated || self.moving_joints(&pair) <= 2 {
            true => (slack < self.robot.forearm / 4.0).then_some(Pair { margin, slack, ..pair }),
            false => Some(if least < 0.0 { pair } else { Pair { margin, ..pair } }),
        }
    }

    /// On a real robot an estimated shape may be too small, so it is kept a tenth of an arm's length
    /// further off. Parts that are always close get less, or they could not move at all.
    fn with_allowance(&self, pair: Pair) -> Pair {
        let most = 0.1 * self.robot.limbs[0].reach();
        let [_, median] = self.quartile_and_median(&Pair { margin: most, ..pair });
        Pair { slack: -most.min(median / 3.0), ..pair }
    }

    /// Exact wherever it is small enough to affect the margin.
    fn gap(&self, placed: &Kinematics, pair: &Pair) -> f64 {
        separation(self.robot.tree(), placed, pair, 3.0 * pair.margin).gap
    }

    /// Of the pair's gaps in the random poses.
    fn quartile_and_median(&self, pair: &Pair) -> [f64; 2] {
        let mut gaps = self.samples.each_ref().map(|placed| self.gap(placed, pair));
        gaps.sort_by(f64::total_cmp);
        [gaps[gaps.len() / 4], gaps[gaps.len() / 2]]
    }

    fn links(&self, pair: &Pair) -> [usize; 2] {
        [pair.shapes.0, pair.shapes.1].map(|shape| self.robot.tree.shapes[shape].link)
    }

    /// The links whose joints lie between the two shapes.
    fn between(&self, pair: &Pair) -> impl Iterator<Item = usize> {
        let to_base = |end| self.robot.tree.ancestors(end).take_while(|&link| link != pair.base);
        self.links(pair).into_iter().flat_map(to_base)
    }

    fn moving_joints(&self, pair: &Pair) -> usize {
        let joints = self.between(pair).filter_map(|link| self.robot.tree.links[link].joint);
        joints.filter(|joint| self.robot.motor(joint.motor).can_move()).count()
    }
}
