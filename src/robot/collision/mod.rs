//! Keeps the robot's limbs out of its trunk, its head, each other and the table.
//!
//! A link that nears another loses the part of its velocity that it could not brake in time, and
//! keeps the rest, so it slides along the obstacle instead of sticking to it.
//!
//! That is a velocity damper. Each near pair gives a constraint J · q̇ ≥ least rate, where J is the
//! Jacobian of its gap, and the velocities q̇ are projected onto each that they violate, in turn.

mod distance;
pub(super) mod pairs;
#[cfg(test)]
pub mod tests;

use std::ops::Range;

use self::distance::{far_ends, separation};
use super::description::Description;
use super::joint_positions::{JointPositions, MotorIndex};
use super::kinematics::Kinematics;
use super::tree::{Pair, Part};
use crate::geometry::Separation;
use crate::skeleton::Vec3;

struct Tuning {
    /// The smallest margin, in metres. It absorbs the error of taking a step as a straight line.
    least_margin: f64,
    /// Hulls are measured exactly when within their margin plus this share of a forearm. Further
    /// apart, the capsules around them are measured instead.
    exact_share: f64,
    /// Rounds of projection, for a link that meets several others at once.
    rounds: usize,
    /// Regularises a projection, so that a gap that the motors hardly change asks for no huge speed.
    damping: f64,
    /// Metres by which parts that are found overlapping may go deeper. Hulls that lie well inside
    /// each other, as a folded arm's do, have a depth that hardly shows the way out.
    play: f64,
}

const TUNING: Tuning =
    Tuning { least_margin: 0.004, exact_share: 0.15, rounds: 6, damping: 1e-5, play: 0.0015 };

/// The gap that a gripper keeps from the table, in metres. Its work is there.
pub(super) const FINGER_MARGIN: f64 = 0.002;

/// Two parts that overlap.
#[derive(Clone, Debug, derive_more::Display)]
#[display("{_0} hits {_1}")]
pub struct Collision(pub Part, pub Part);

impl Collision {
    /// For a single check. A [`CollisionGuard`] that is kept does many without allocating.
    pub fn find(robot: &Description, pose: &JointPositions) -> Option<Self> {
        CollisionGuard::new(robot).collision(robot, pose)
    }

    /// Where the two parts get their size and place.
    pub fn source(&self, robot: &Description) -> String {
        if self.1 == Part::Table { &robot.table_source } else { &robot.shapes_source }.clone()
    }
}

/// One row of J · q̇ ≥ least rate, for a pair that is near in this step.
struct Constraint {
    gap: f64,
    /// Metres a second by which the gap must grow. It is negative if the gap may close.
    least_rate: f64,
    /// Where its row is in the guard's `jacobian`.
    span: Range<usize>,
}

/// How far apart a pair is, in metres.
#[derive(Clone, Copy, Default)]
struct Gap {
    /// At the start of the step.
    before: f64,
    /// The least that it may become: 0, unless the parts were found overlapping and still do.
    least: f64,
}

impl Gap {
    fn set(&mut self, gap: f64) {
        self.before = gap;
        if gap >= 0.0 {
            self.least = 0.0;
        } else if gap < self.least {
            self.least = gap - TUNING.play;
        }
    }
}

pub struct CollisionGuard {
    kinematics: Kinematics,
    pairs: Vec<(Pair, Gap)>,
    constraints: Vec<Constraint>,
    /// Metres of gap for each radian of a motor.
    jacobian: Vec<(MotorIndex, f64)>,
}

impl CollisionGuard {
    pub fn new(robot: &Description) -> Self {
        let kinematics = Kinematics::new(robot.tree(), robot.rest_pose());
        let pairs = robot.pairs.iter().map(|&pair| (pair, Gap::default())).collect();
        Self { kinematics, pairs, constraints: Vec::new(), jacobian: Vec::new() }
    }

    /// For the pose in which the servos really are, where that share of each margin is kept.
    pub(super) fn for_measured_pose(mut self, share: f64) -> Self {
        self.pairs.retain(|(pair, _)| !pair.may_touch);
        self.pairs.iter_mut().for_each(|(pair, _)| pair.margin *= share);
        self
    }

    /// The first two parts that overlap in this pose.
    pub fn collision(&mut self, robot: &Description, pose: &JointPositions) -> Option<Collision> {
        self.find(robot, pose, |_, _| 0.0)
    }

    /// Whether the guard lets the robot rest in this pose.
    pub fn keeps_margins(&mut self, robot: &Description, pose: &JointPositions) -> bool {
        // A gap that no joint changes may be its own margin, but for rounding.
        self.find(robot, pose, |margin, _| margin - 1e-4).is_none()
    }

    /// Two parts that a move leaves nearer than before, and nearer than the guard lets them rest.
    pub fn margin_violation(
        &mut self,
        robot: &Description,
        from: &JointPositions,
        to: &JointPositions,
    ) -> Option<Collision> {
        self.linearize(robot, from, |_| true, |_| 0.0);
        self.find(robot, to, |margin, gap| margin.min(gap.before - 1e-9))
    }

    /// Sets up the constraints for a step from `pose`. `moves` tells which motors take part.
    /// `least_rate` maps a gap less its margin to the least rate of change that is allowed.
    pub(super) fn linearize(
        &mut self,
        robot: &Description,
        pose: &JointPositions,
        moves: impl Fn(MotorIndex) -> bool,
        least_rate: impl Fn(f64) -> f64,
    ) {
        let (tree, near) = (robot.tree(), robot.forearm());
        self.kinematics.set_positions(tree, pose);
        self.constraints.clear();
        self.jacobian.clear();
        for (pair, gap) in &mut self.pairs {
            let Pair { shapes, base, margin, slack, .. } = &*pair;
            if self.kinematics.are_beyond(*shapes, *margin + near - slack.min(0.0)) {
                gap.set(*margin + near);
                continue;
            }
            let exact_within = *margin + near * TUNING.exact_share;
            let nearest = separation(tree, &self.kinematics, pair, exact_within);
            gap.set(nearest.gap);
            let deepest = gap.least;
            if nearest.gap > *margin + near {
                continue;
            }
            let ends = far_ends(tree, &self.kinematics, pair, nearest, exact_within);
            for Separation { gap, points, away } in ends.into_iter().flatten().chain([nearest]) {
                if gap >= *margin + near || away == Vec3::zeros() {
                    continue;
                }
                let start = self.jacobian.len();
                for (shape, point, away) in
                    [(shapes.0, points.0, away), (shapes.1, points.1, -away)]
                {
                    let links = (*base, tree.shapes[shape].link);
                    let jacobian = self.kinematics.jacobian(tree, links, point, away);
                    self.jacobian.extend(jacobian.filter(|&(motor, _)| moves(motor)));
                }
                // Links that already overlap are only kept from going deeper: the model may be
                // wrong there, and a push would be a move that nobody asked for.
                let least_rate =
                    least_rate(if gap < 0.0 { (gap - deepest).max(0.0) } else { gap - *margin });
                let span = start..self.jacobian.len();
                self.constraints.push(Constraint { gap, least_rate, span });
            }
        }
    }

    /// Whether any gap was under half its margin when the last step began. Goals never cause that,
    /// so the robot was found or pushed there.
    pub(super) fn has_pair_within_half_margin(&self) -> bool {
        self.pairs.iter().any(|(pair, gap)| gap.before < pair.margin / 2.0)
    }

    /// Changes the motors' velocities as little as it takes to respect every gap. `limit` gives the
    /// nearest velocity that a motor may have.
    pub(super) fn constrain(&self, velocities: &mut [f64], limit: impl Fn(MotorIndex, f64) -> f64) {
        for _ in 0..TUNING.rounds {
            let mut settled = true;
            for Constraint { least_rate, span, .. } in &self.constraints {
                let jacobian = &self.jacobian[span.clone()];
                let rate: f64 =
                    jacobian.iter().map(|(motor, entry)| entry * velocities[motor.0]).sum();
                if rate >= least_rate - 1e-5 {
                    continue;
                }
                settled = false;
                let can_help = |&&(motor, entry): &&(MotorIndex, f64)| {
                    let velocity = velocities[motor.0];
                    limit(motor, velocity + entry) != velocity
                };
                let norm_squared: f64 =
                    jacobian.iter().filter(can_help).map(|(_, entry)| entry * entry).sum();
                let push = (least_rate - rate) / (norm_squared + TUNING.damping);
                for &(motor, entry) in jacobian {
                    velocities[motor.0] = limit(motor, velocities[motor.0] + push * entry);
                }
            }
            if settled {
                break;
            }
        }
    }

    /// Where some motors open a gap that others close, slows them all, so that the parts would
    /// not touch if the opening ones stalled for `time` seconds.
    pub(super) fn limit_for_stall(&self, velocities: &mut [f64], time: f64) {
        let least = TUNING.least_margin;
        for Constraint { gap, span, .. } in &self.constraints {
            let jacobian = &self.jacobian[span.clone()];
            let total = |velocities: &[f64], sign: f64| -> f64 {
                let rates =
                    jacobian.iter().map(|(motor, entry)| sign * entry * velocities[motor.0]);
                // `sum` and `max` may give -0.0, which would turn a share into minus infinity.
                rates.filter(|&rate| rate > 0.0).fold(0.0, |total, rate| total + rate)
            };
            let closing = total(velocities, -1.0);
            let reliance = total(velocities, 1.0).min(closing);
            let mut share = (gap - least).max(least / 2.0) / time / reliance;
            if (0.0..least).contains(gap) {
                // The share above is never 0, so it would creep into a jammed joint. This one stops.
                share = share.min((gap - least / 2.0).max(0.0) / time / closing);
            }
            for &(motor, entry) in jacobian.iter().filter(|_| share < 1.0) {
                // Within the least margin, the motors that open the gap keep their full speed.
                if *gap >= least || entry * velocities[motor.0] < 0.0 {
                    velocities[motor.0] *= share;
                }
            }
        }
    }

    /// Whether the step may end at `pose`: no new overlap, and none much deeper than it was found.
    pub(super) fn allows(&mut self, robot: &Description, pose: &JointPositions) -> bool {
        self.find(robot, pose, |_, gap| gap.least).is_none()
    }

    /// The first pair whose gap is less than `least(its margin, its gap)`.
    fn find(
        &mut self,
        robot: &Description,
        pose: &JointPositions,
        least: impl Fn(f64, Gap) -> f64,
    ) -> Option<Collision> {
        let tree = robot.tree();
        self.kinematics.set_positions(tree, pose);
        let (pair, _) = self.pairs.iter().find(|(pair, gap)| {
            let least = least(pair.margin, *gap);
            !self.kinematics.are_beyond(pair.shapes, least - pair.slack.min(0.0))
                && separation(tree, &self.kinematics, pair, least).gap < least
        })?;
        let parts = [pair.shapes.0, pair.shapes.1].map(|shape| tree.shapes[shape].part.clone());
        Some(match parts {
            [Part::Table, part] => Collision(part, Part::Table),
            [first, second] => Collision(first, second),
        })
    }
}
