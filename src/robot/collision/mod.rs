//! Keeps the robot's limbs out of its trunk, its head and each other.
//!
//! A link that nears another loses the part of its velocity that it could not brake in time, and
//! keeps the rest, so it slides along the obstacle instead of sticking to it.

#[cfg(test)]
pub mod tests;

use std::ops::Range;

use super::joint_positions::{JointPositions, MotorIndex};
use super::kinematics::{Kinematics, Link, Part};
use super::model::Robot;
use crate::skeleton::Vec3;

/// Metres. A gap that absorbs the curvature of a step, and is kept even in a tight rest pose.
const LEAST_MARGIN: f64 = 0.004;
/// Rounds of projection, for a link that meets several others at once.
const ROUNDS: usize = 6;

/// Two parts that overlap.
#[derive(Clone, Copy, Debug, derive_more::Display)]
#[display("{_0} hits {_1}")]
pub struct Collision(pub Part, pub Part);

impl Collision {
    /// For a single check. A [`CollisionGuard`] that is kept does many without allocating.
    pub fn find(robot: &Robot, pose: &JointPositions) -> Option<Self> {
        CollisionGuard::new(robot).collision(robot, pose)
    }
}

/// Two links to keep apart.
struct Pair {
    links: (usize, usize),
    /// The gap at which they come to rest: `collisionMargin`, unless the rest pose leaves less.
    margin: f64,
    /// Their gap at the start of the step.
    gap: f64,
}

/// What a pair that is near allows in this step.
struct Constraint {
    gap: f64,
    /// The least rate at which the gap may change.
    least_rate: f64,
    /// Its part of the guard's `jacobian`.
    span: Range<usize>,
}

pub struct CollisionGuard {
    kinematics: Kinematics,
    pairs: Vec<Pair>,
    constraints: Vec<Constraint>,
    /// Metres of gap for each radian of a motor.
    jacobian: Vec<(MotorIndex, f64)>,
}

impl CollisionGuard {
    pub fn new(robot: &Robot) -> Self {
        let mut hanging: JointPositions = robot.motors().iter().map(|_| 0.0).collect();
        robot.limbs().iter().for_each(|limb| limb.hang(&mut hanging));
        let (kinematics, at_rest) =
            (Kinematics::new(robot, &hanging), Kinematics::new(robot, robot.rest_pose()));
        let links = kinematics.links();
        let margin = robot.config().body.collision_margin;
        let pairs = (0..links.len())
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .filter(|&(a, b)| must_stay_apart(&links[a], &links[b]))
            .map(|links| {
                let margin = margin.min(gap(&at_rest, links).max(LEAST_MARGIN));
                Pair { links, margin, gap: 0.0 }
            });
        Self { pairs: pairs.collect(), kinematics, constraints: Vec::new(), jacobian: Vec::new() }
    }

    pub(super) fn with_share_of_margin(mut self, share: f64) -> Self {
        self.pairs.iter_mut().for_each(|pair| pair.margin *= share);
        self
    }

    /// The first two parts that overlap in this pose.
    pub fn collision(&mut self, robot: &Robot, pose: &JointPositions) -> Option<Collision> {
        self.kinematics.set_positions(robot, pose);
        self.find(|_, gap| gap < 0.0)
    }

    /// Two parts that a move leaves nearer than before, and nearer than the guard lets them rest.
    pub fn margin_violation(
        &mut self,
        robot: &Robot,
        from: &JointPositions,
        to: &JointPositions,
    ) -> Option<Collision> {
        self.linearize(robot, from, |_| true, |_| 0.0);
        self.kinematics.set_positions(robot, to);
        self.find(|pair, gap| gap < pair.margin.min(pair.gap - 1e-9))
    }

    /// Begins a step from `pose`, in which only the motors that it `moves` can change a gap.
    /// `least_rate` gives the rate for a gap that is so much wider than its margin, or narrower.
    pub(super) fn linearize(
        &mut self,
        robot: &Robot,
        pose: &JointPositions,
        moves: impl Fn(MotorIndex) -> bool,
        least_rate: impl Fn(f64) -> f64,
    ) {
        self.kinematics.set_positions(robot, pose);
        self.constraints.clear();
        self.jacobian.clear();
        let links = self.kinematics.links();
        let near = robot.config().body.forearm;
        for Pair { links: (a, b), margin, gap } in &mut self.pairs {
            let [first, second] = [*a, *b].map(|link| &links[link].capsule);
            let gap_at =
                |(on_a, on_b): (Vec3, Vec3)| (on_a - on_b).norm() - first.radius - second.radius;
            let nearest = first.nearest_points(second);
            *gap = gap_at(nearest);
            if *gap > *margin + near {
                continue;
            }
            // A link that lies along another may swing its far end in, while its near end stays put.
            let ends = [
                (nearest.0 != first.end).then(|| (first.end, second.nearest_to(first.end))),
                (nearest.1 != second.end && links[*b].mount.is_some())
                    .then(|| (first.nearest_to(second.end), second.end)),
            ];
            for (on_a, on_b) in ends.into_iter().flatten().chain([nearest]) {
                let gap = gap_at((on_a, on_b));
                let Some(away) = (on_a - on_b).try_normalize(1e-9).filter(|_| gap < *margin + near)
                else {
                    continue;
                };
                let start = self.jacobian.len();
                for (link, point, away) in [(*a, on_a, away), (*b, on_b, -away)] {
                    let jacobian = self.kinematics.jacobian(robot, link, point, away);
                    jacobian
                        .filter(|&(motor, _)| moves(motor))
                        .for_each(|it| self.jacobian.push(it));
                }
                // Links that already overlap are only kept from going deeper: the model may be
                // wrong there, and a push would be a move that nobody asked for.
                let least_rate = if gap < 0.0 { 0.0 } else { least_rate(gap - *margin) };
                let span = start..self.jacobian.len();
                self.constraints.push(Constraint { gap, least_rate, span });
            }
        }
    }

    /// Changes the motors' velocities as little as it takes to respect every gap. `limit` gives the
    /// nearest velocity that a motor may have.
    pub(super) fn constrain(&self, velocities: &mut [f64], limit: impl Fn(MotorIndex, f64) -> f64) {
        // Keeps a pair that the motors can hardly part from asking for a huge velocity.
        const DAMPING: f64 = 1e-5;
        for _ in 0..ROUNDS {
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
                let push = (least_rate - rate) / (norm_squared + DAMPING);
                for &(motor, entry) in jacobian {
                    velocities[motor.0] = limit(motor, velocities[motor.0] + push * entry);
                }
            }
            if settled {
                break;
            }
        }
    }

    /// Where some motors open a gap that others close, slows them all, so that the gap would
    /// outlast the first kind standing still for `time`.
    pub(super) fn limit_for_stall(&self, velocities: &mut [f64], time: f64) {
        for Constraint { gap, span, .. } in &self.constraints {
            let jacobian = &self.jacobian[span.clone()];
            let total = |velocities: &[f64], sign: f64| -> f64 {
                let rates =
                    jacobian.iter().map(|(motor, entry)| sign * entry * velocities[motor.0]);
                rates.map(|rate| rate.max(0.0)).sum()
            };
            let reliance = total(velocities, 1.0).min(total(velocities, -1.0));
            let allowed = (gap - LEAST_MARGIN).max(LEAST_MARGIN / 2.0) / time;
            if reliance > allowed {
                jacobian.iter().for_each(|(motor, _)| velocities[motor.0] *= allowed / reliance);
            }
            // That leaves a crawl, which would close the last of the gap against a jammed joint.
            let (closing, allowed) =
                (total(velocities, -1.0), (gap - LEAST_MARGIN / 2.0).max(0.0) / time);
            if (0.0..LEAST_MARGIN).contains(gap) && closing > allowed {
                for &(motor, entry) in jacobian {
                    if entry * velocities[motor.0] < 0.0 {
                        velocities[motor.0] *= allowed / closing;
                    }
                }
            }
        }
    }

    /// Whether the step may end at `pose`: no new overlap, and none made deeper.
    pub(super) fn allows(&mut self, robot: &Robot, pose: &JointPositions) -> bool {
        self.kinematics.set_positions(robot, pose);
        self.find(|pair, gap| gap < pair.gap.min(0.0)).is_none()
    }

    /// The first pair whose present gap is too small.
    fn find(&self, is_too_small: impl Fn(&Pair, f64) -> bool) -> Option<Collision> {
        let pair =
            self.pairs.iter().find(|pair| is_too_small(pair, gap(&self.kinematics, pair.links)))?;
        let part = |link: usize| self.kinematics.links()[link].part;
        Some(Collision(part(pair.links.0), part(pair.links.1)))
    }
}

fn gap(kinematics: &Kinematics, (a, b): (usize, usize)) -> f64 {
    kinematics.links()[a].capsule.clearance(&kinematics.links()[b].capsule)
}

/// Only arms and legs are guarded, and not against what they are built to touch.
fn must_stay_apart(link: &Link, other: &Link) -> bool {
    let is_limb = |link: &Link| matches!(link.part, Part::Bone(_, to) if to.side().is_some());
    let is_moving_limb = |link: &Link| link.mount.is_some() && is_limb(link);
    let is_obstacle = match (link.mount, other.mount) {
        (Some(mine), Some(theirs)) => mine.limb != theirs.limb && is_limb(other),
        _ => true,
    };
    is_moving_limb(link) && is_obstacle && link.capsule.clearance(&other.capsule) > 0.0
}
