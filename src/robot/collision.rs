//! Keeps the robot's limbs out of its trunk, its head and each other.
//!
//! A link that nears another loses the part of its velocity that it could not brake in time, and
//! keeps the rest, so it slides along the obstacle instead of sticking to it.

use std::fmt;

use super::model::Robot;
use super::pose::{MotorIndex, Pose};
use super::shape::{Link, Part, Shape};
use crate::skeleton::Vec3;

/// The gap at which links come to rest, in metres. It absorbs the curvature of a step.
const MARGIN: f64 = 0.004;
/// Links that are too close part at this many times their shortfall a second.
const PARTING_RATE: f64 = 4.0;
/// Rounds of projection, for a link that meets several others at once.
const ROUNDS: usize = 6;

/// Two parts that overlap.
#[derive(Clone, Copy, Debug)]
pub struct Collision(pub Part, pub Part);

impl fmt::Display for Collision {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} hits {}", self.0, self.1)
    }
}

pub struct Guard {
    shape: Shape,
    /// Indices of the links to keep apart.
    pairs: Vec<(usize, usize)>,
    /// Each pair's gap at the start of the step.
    gaps: Vec<f64>,
    /// For each near pair, the least rate at which its gap may change, and its part of `slopes`.
    bounds: Vec<(f64, std::ops::Range<usize>)>,
    /// Metres of gap for each radian of a motor.
    slopes: Vec<(MotorIndex, f64)>,
}

impl Guard {
    pub fn new(robot: &Robot) -> Guard {
        let mut hanging: Pose = robot.motors().iter().map(|_| 0.0).collect();
        robot.limbs().iter().for_each(|limb| limb.hang(&mut hanging));
        let shape = robot.shape(&hanging);
        let links = shape.links();
        let pairs: Vec<_> = (0..links.len())
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .filter(|&(a, b)| must_stay_apart(&links[a], &links[b]))
            .collect();
        Guard { gaps: vec![0.0; pairs.len()], shape, pairs, bounds: Vec::new(), slopes: Vec::new() }
    }

    /// The first two parts that overlap in this pose.
    pub fn collision(&mut self, robot: &Robot, pose: &Pose) -> Option<Collision> {
        self.shape.set_pose(robot, pose);
        let links = self.shape.links();
        let mut pairs = self.pairs.iter().map(|&(a, b)| (&links[a], &links[b]));
        let (a, b) = pairs.find(|(a, b)| a.capsule.clearance(&b.capsule) < 0.0)?;
        Some(Collision(a.part, b.part))
    }

    /// Two parts that a move leaves nearer than before, and nearer than the guard lets them rest.
    pub fn crowding(&mut self, robot: &Robot, from: &Pose, to: &Pose) -> Option<Collision> {
        self.survey(robot, from, |_| 0.0);
        self.shape.set_pose(robot, to);
        let links = self.shape.links();
        self.pairs.iter().zip(&self.gaps).find_map(|(&(a, b), &before)| {
            let gap = links[a].capsule.clearance(&links[b].capsule);
            (gap < MARGIN.min(before - 1e-9)).then_some(Collision(links[a].part, links[b].part))
        })
    }

    /// Begins a step from `pose`. `approach` gives the fastest speed at which to close a gap.
    pub(super) fn survey(&mut self, robot: &Robot, pose: &Pose, approach: impl Fn(f64) -> f64) {
        self.shape.set_pose(robot, pose);
        self.bounds.clear();
        self.slopes.clear();
        let links = self.shape.links();
        let near = robot.config().body.forearm;
        for (&(a, b), gap) in self.pairs.iter().zip(&mut self.gaps) {
            let (on_a, on_b) = links[a].capsule.nearest_points(&links[b].capsule);
            *gap = (on_a - on_b).norm() - links[a].capsule.radius - links[b].capsule.radius;
            let Some(away) = (on_a - on_b).try_normalize(1e-9).filter(|_| *gap < near) else {
                continue;
            };
            let first = self.slopes.len();
            push_slopes(robot, &links[..=a], on_a, away, &mut self.slopes);
            push_slopes(robot, &links[..=b], on_b, -away, &mut self.slopes);
            // Links that already overlap are only kept from going deeper: the model may be wrong
            // there, and a push would be a move that nobody asked for.
            let least_rate = match *gap {
                ..0.0 => 0.0,
                ..MARGIN => (MARGIN - *gap) * PARTING_RATE,
                _ => -approach(*gap - MARGIN),
            };
            self.bounds.push((least_rate, first..self.slopes.len()));
        }
    }

    /// Changes the motors' velocities as little as it takes to respect every gap. `limit` gives the
    /// nearest velocity that a motor may have.
    pub(super) fn deflect(&self, velocities: &mut [f64], limit: impl Fn(MotorIndex, f64) -> f64) {
        // Keeps a pair that the motors can hardly part from asking for a huge velocity.
        const DAMPING: f64 = 1e-5;
        for _ in 0..ROUNDS {
            let mut settled = true;
            for (least_rate, span) in &self.bounds {
                let slopes = &self.slopes[span.clone()];
                let rate: f64 =
                    slopes.iter().map(|(motor, slope)| slope * velocities[motor.0]).sum();
                if rate >= least_rate - 1e-5 {
                    continue;
                }
                settled = false;
                let can_help = |&&(motor, slope): &&(MotorIndex, f64)| {
                    let velocity = velocities[motor.0];
                    limit(motor, velocity + slope) != velocity
                };
                let grip: f64 =
                    slopes.iter().filter(can_help).map(|(_, slope)| slope * slope).sum();
                let push = (least_rate - rate) / (grip + DAMPING);
                for &(motor, slope) in slopes {
                    velocities[motor.0] = limit(motor, velocities[motor.0] + push * slope);
                }
            }
            if settled {
                break;
            }
        }
    }

    /// Whether the step may end at `pose`: no new overlap, and none made deeper.
    pub(super) fn allows(&mut self, robot: &Robot, pose: &Pose) -> bool {
        self.shape.set_pose(robot, pose);
        let links = self.shape.links();
        self.pairs.iter().zip(&self.gaps).all(|(&(a, b), &before)| {
            links[a].capsule.clearance(&links[b].capsule) >= before.min(0.0)
        })
    }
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

/// How far each motor moves a point of the last link along `direction`, for each radian.
fn push_slopes(
    robot: &Robot,
    links: &[Link],
    point: Vec3,
    direction: Vec3,
    slopes: &mut Vec<(MotorIndex, f64)>,
) {
    for link in links.iter().rev() {
        let Some(mount) = link.mount else { break };
        let segment = &robot.limbs()[mount.limb].segments[mount.segment];
        let moment = (point - link.capsule.start).cross(&direction);
        for (motor, axis) in [(segment.twist, mount.twist_axis), (segment.fold, mount.fold_axis)] {
            slopes.extend(motor.map(|motor| (motor, axis.dot(&moment))));
        }
        if mount.segment == 0 {
            break;
        }
    }
}
