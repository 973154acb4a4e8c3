//! Inverse kinematics for a serial chain, by Levenberg-Marquardt within bounds.
//!
//! It minimises Σ |target − actual|² + Σ stiffness · (angle − anchor)², and so finds the nearest
//! local minimum. The anchor settles whatever the targets leave free, as at a singularity.

use super::motor::AngleRange;
use super::serial_chain::{PlacedChain, SerialChain};
use crate::skeleton::Vec3;

/// Radians. A longer step is beyond what the Jacobian foretells, and a shorter one is the last.
const LONGEST_STEP: f64 = 0.8;
const LAST_STEP: f64 = 0.002;

/// In the robot's frame.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// The unit vector from one of the chain's points to the next.
    Direction { bone: usize, direction: Vec3 },
    /// Where a point is. A miss by `scale` metres weighs as much as a radian.
    Position { point: usize, position: Vec3, scale: f64 },
}

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub targets: &'a [Target],
    pub bounds: &'a [AngleRange],
    pub anchor: &'a [f64],
    pub stiffness: &'a [f64],
}

/// Allocates nothing once it is made.
#[derive(Clone)]
pub struct Ik {
    chain: SerialChain,
    placed: PlacedChain,
    /// Of one target.
    jacobian: Vec<Vec3>,
    /// The normal equations: a row for each angle, with its right-hand side last.
    equations: Vec<f64>,
    eliminated: Vec<f64>,
    trial: Vec<f64>,
}

impl Ik {
    pub fn new(chain: &SerialChain, angles: &[f64]) -> Self {
        let (count, mut placed) = (angles.len(), PlacedChain::default());
        chain.place(angles, &mut placed);
        let equations = vec![0.0; count * (count + 1)];
        let (jacobian, eliminated) = (vec![Vec3::zeros(); count], equations.clone());
        Self { chain: chain.clone(), placed, jacobian, equations, eliminated, trial: angles.into() }
    }

    /// The chain's points at those angles.
    pub fn points(&mut self, angles: &[f64]) -> &[Vec3] {
        self.chain.place(angles, &mut self.placed);
        &self.placed.points
    }

    /// The root of the sum of the targets' squared errors, each about in radians.
    pub fn error(&mut self, targets: &[Target], angles: &[f64]) -> f64 {
        self.chain.place(angles, &mut self.placed);
        targets.iter().map(|target| self.residual(target).norm_squared()).sum::<f64>().sqrt()
    }

    /// How far an angle's axis is from pointing along the target. At 0, it cannot aim at all.
    pub fn off_axis(&mut self, target: &Target, angles: &[f64], variable: usize) -> f64 {
        self.chain.place(angles, &mut self.placed);
        let Some((origin, axis)) = self.chain.axis(&self.placed, variable) else { return 0.0 };
        let towards = match *target {
            Target::Direction { direction, .. } => direction,
            Target::Position { position, .. } => position - origin,
        };
        axis.cross(&towards).norm().atan2(axis.dot(&towards).abs())
    }

    /// How fast each angle changes that target's error, at most.
    pub fn leverage(&mut self, target: &Target, angles: &[f64]) -> impl Iterator<Item = f64> {
        self.chain.place(angles, &mut self.placed);
        self.differentiate(target);
        self.jacobian.iter().map(Vec3::norm)
    }

    /// Improves `angles` in at most that many steps, and returns their [`Self::error`].
    pub fn solve(&mut self, problem: Problem, angles: &mut [f64], steps: u32) -> f64 {
        angles.iter_mut().zip(problem.bounds).for_each(|(angle, it)| *angle = it.clamp(*angle));
        let cost = |error: f64, angles: &[f64]| {
            let springs = angles.iter().zip(problem.anchor).zip(problem.stiffness);
            error * error
                + springs.map(|((a, b), stiffness)| stiffness * (a - b).powi(2)).sum::<f64>()
        };
        let mut error = self.error(problem.targets, angles);
        let (mut damping, mut has_moved) = (1e-4, true);
        let mut trial = std::mem::take(&mut self.trial);
        for _ in 0..steps {
            if has_moved {
                self.linearize(problem, angles);
            }
            let length = self.step(problem.bounds, angles, damping, &mut trial);
            let trial_error = self.error(problem.targets, &trial);
            has_moved = cost(trial_error, &trial) < cost(error, angles);
            if has_moved {
                angles.copy_from_slice(&trial);
                error = trial_error;
            }
            if length < LAST_STEP {
                break;
            }
            damping = if has_moved { damping / 3.0 } else { 5.0 * damping + 0.1 * error };
        }
        self.trial = trial;
        error
    }

    fn residual(&self, target: &Target) -> Vec3 {
        let points = &self.placed.points;
        match *target {
            Target::Direction { bone, direction } => {
                direction
                    - (points[bone + 1] - points[bone]).try_normalize(1e-9).unwrap_or_default()
            }
            Target::Position { point, position, scale } => (position - points[point]) / scale,
        }
    }

    fn differentiate(&mut self, target: &Target) {
        let Self { chain, placed, jacobian, .. } = self;
        jacobian.fill(Vec3::zeros());
        let mut add = |point: usize, weight: f64| {
            chain.jacobian(placed, point).for_each(|(angle, it)| jacobian[angle] += it * weight);
        };
        match *target {
            Target::Position { point, scale, .. } => add(point, 1.0 / scale),
            Target::Direction { bone, .. } => {
                let vector = placed.points[bone + 1] - placed.points[bone];
                let length = vector.norm().max(1e-9);
                add(bone + 1, 1.0 / length);
                add(bone, -1.0 / length);
                let along = vector / length;
                jacobian.iter_mut().for_each(|it| *it -= along * along.dot(it));
            }
        }
    }

    /// (JᵀJ + stiffness · I) step = Jᵀ residual + stiffness · (anchor − angles), where it is placed.
    fn linearize(&mut self, problem: Problem, angles: &[f64]) {
        let count = angles.len();
        self.equations.fill(0.0);
        for (index, row) in self.equations.chunks_mut(count + 1).enumerate() {
            row[index] = problem.stiffness[index];
            row[count] = row[index] * (problem.anchor[index] - angles[index]);
        }
        for target in problem.targets {
            let residual = self.residual(target);
            self.differentiate(target);
            for (row, own) in self.equations.chunks_mut(count + 1).zip(&self.jacobian) {
                let others = self.jacobian.iter().chain([&residual]);
                row.iter_mut().zip(others).for_each(|(entry, other)| *entry += own.dot(other));
            }
        }
    }

    /// Puts the angles after one damped step in `out`, and returns the step's length.
    fn step(
        &mut self,
        bounds: &[AngleRange],
        angles: &[f64],
        damping: f64,
        out: &mut [f64],
    ) -> f64 {
        /// So much damping keeps an angle where it is.
        const LOCKED: f64 = 1e12;
        let (count, width) = (angles.len(), angles.len() + 1);
        let rows = &mut self.eliminated;
        rows.copy_from_slice(&self.equations);
        for (index, row) in rows.chunks_mut(width).enumerate() {
            // An angle that is pressed against a bound leaves the work to the others.
            let (angle, range) = (angles[index], bounds[index]);
            let is_pressed = if row[count] > 0.0 { angle >= range.max } else { angle <= range.min };
            row[index] += if is_pressed { LOCKED } else { damping };
        }
        // Gaussian elimination, which needs no pivoting for a positive definite matrix.
        for index in 0..count {
            let (pivot, below) = rows[index * width..].split_at_mut(width);
            for row in below.chunks_mut(width) {
                let factor = row[index] / pivot[index];
                row[index..]
                    .iter_mut()
                    .zip(&pivot[index..])
                    .for_each(|(it, by)| *it -= factor * by);
            }
        }
        for (index, row) in rows.chunks(width).enumerate().rev() {
            let known: f64 = (index + 1..count).map(|later| row[later] * out[later]).sum();
            out[index] = (row[count] - known) / row[index];
        }
        let length = out.iter().fold(0.0, |most: f64, it| most.max(it.abs()));
        let share = (LONGEST_STEP / length).min(1.0);
        for ((out, angle), range) in out.iter_mut().zip(angles).zip(bounds) {
            *out = range.clamp(angle + *out * share);
        }
        length
    }
}
