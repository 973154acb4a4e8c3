//! Inverse kinematics for a serial chain, by Levenberg-Marquardt within bounds.
//!
//! It minimises Σ |target − actual|² + Σ stiffness · (angle − anchor)², and so finds the nearest
//! local minimum. The springs to the anchors settle whatever the targets leave free, as at a
//! singularity.

use nalgebra::{Cholesky, DMatrix, DVector};

use super::motor::AngleRange;
use super::serial_chain::SerialChain;
use crate::skeleton::Vec3;

struct Tuning {
    /// Radians. Longer steps are shortened to this, since the Jacobian holds only nearby.
    longest_step: f64,
    /// Radians. A step shorter than this ends the search.
    last_step: f64,
    /// The damping of the first step, and the damping that keeps an angle where it is.
    first_damping: f64,
    locking_damping: f64,
}

const TUNING: Tuning =
    Tuning { longest_step: 0.8, last_step: 0.002, first_damping: 1e-4, locking_damping: 1e12 };

/// In the robot's frame.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// The unit vector from one of the chain's points to the next.
    Direction { bone: usize, direction: Vec3 },
    /// Where a point is. A miss by `scale` metres weighs as much as a radian.
    Position { point: usize, position: Vec3, scale: f64 },
}

/// Its slices have an entry for each of the chain's motors. Allocates nothing once it has been used.
#[derive(Clone, Debug)]
pub struct Ik {
    chain: SerialChain,
    pub bounds: Vec<AngleRange>,
    /// Each angle's anchor and stiffness.
    springs: Vec<(f64, f64)>,
    /// The columns of one target's Jacobian.
    jacobian: Vec<Vec3>,
    /// The normal equations: the lower triangle of their matrix, and their right-hand side.
    normal: DMatrix<f64>,
    descent: DVector<f64>,
    /// Room for the Cholesky factor, and for the angles after a step.
    factor: DMatrix<f64>,
    trial: DVector<f64>,
    random: fastrand::Rng,
}

impl Ik {
    /// A stiffness that only settles what the targets leave free.
    pub const WEAK: f64 = 0.001;

    pub fn new(chain: SerialChain, bounds: Vec<AngleRange>) -> Self {
        let count = bounds.len();
        let (springs, jacobian) = (vec![(0.0, 0.0); count], vec![Vec3::zeros(); count]);
        let [normal, factor] = [(); 2].map(|()| DMatrix::zeros(count, count));
        let [descent, trial] = [(); 2].map(|()| DVector::zeros(count));
        let random = fastrand::Rng::with_seed(0);
        Self { chain, bounds, springs, jacobian, normal, descent, factor, trial, random }
    }

    /// The chain's points at those angles.
    pub fn points(&mut self, angles: &[f64]) -> &[Vec3] {
        self.chain.place(angles);
        &self.chain.points
    }

    /// The direction of the axis about which one angle turns, at those angles.
    pub fn axis(&mut self, angles: &[f64], variable: usize) -> Option<Vec3> {
        self.chain.place(angles);
        self.chain.axis(variable)?.1.try_normalize(1e-9)
    }

    /// The root of the sum of the targets' squared errors, each about in radians.
    pub fn error(&mut self, targets: &[Target], angles: &[f64]) -> f64 {
        self.chain.place(angles);
        targets.iter().map(|target| self.residual(target).norm_squared()).sum::<f64>().sqrt()
    }

    /// The angle between one joint's axis and the way to the target. At 0 the joint cannot aim.
    pub fn off_axis(&mut self, target: &Target, angles: &[f64], variable: usize) -> f64 {
        self.chain.place(angles);
        let Some((origin, axis)) = self.chain.axis(variable) else { return 0.0 };
        let towards = match *target {
            Target::Direction { direction, .. } => direction,
            Target::Position { position, .. } => position - origin,
        };
        axis.cross(&towards).norm().atan2(axis.dot(&towards).abs())
    }

    /// How fast each angle changes that target's error, at most.
    pub fn leverage(&mut self, target: &Target, angles: &[f64]) -> impl Iterator<Item = f64> {
        self.chain.place(angles);
        self.differentiate(target);
        self.jacobian.iter().map(Vec3::norm)
    }

    /// Sets random angles within the bounds.
    pub fn randomize(&mut self, angles: &mut [f64]) {
        for (angle, bounds) in angles.iter_mut().zip(&self.bounds) {
            *angle = bounds.lerp(self.random.f64());
        }
    }

    /// [`Self::solve`] with weak springs to `home`, for a start that may be far from any solution.
    pub fn explore(
        &mut self,
        targets: &[Target],
        angles: &mut [f64],
        steps: u32,
        home: &[f64],
    ) -> f64 {
        self.solve(targets, angles, steps, |index, _| (home[index], Self::WEAK))
    }

    /// Improves `angles` in at most that many steps, and returns their [`Self::error`]. `spring`
    /// gives an angle's anchor and stiffness, from its index and its first value.
    pub fn solve(
        &mut self,
        targets: &[Target],
        angles: &mut [f64],
        steps: u32,
        spring: impl Fn(usize, f64) -> (f64, f64),
    ) -> f64 {
        for (index, angle) in angles.iter_mut().enumerate() {
            self.springs[index] = spring(index, *angle);
            *angle = self.bounds[index].clamp(*angle);
        }
        let mut error = self.error(targets, angles);
        let (mut damping, mut has_moved) = (TUNING.first_damping, true);
        let mut trial = std::mem::take(&mut self.trial);
        for _ in 0..steps {
            if has_moved {
                self.linearize(targets, angles);
            }
            let length = self.step(angles, damping, &mut trial);
            let trial_error = self.error(targets, trial.as_slice());
            has_moved = self.cost(trial_error, trial.as_slice()) < self.cost(error, angles);
            if has_moved {
                angles.copy_from_slice(trial.as_slice());
                error = trial_error;
            }
            if length < TUNING.last_step {
                break;
            }
            damping = if has_moved { damping / 3.0 } else { 5.0 * damping + 0.1 * error };
        }
        self.trial = trial;
        error
    }

    fn cost(&self, error: f64, angles: &[f64]) -> f64 {
        let energy = |(angle, (anchor, stiffness)): (&f64, &(f64, f64))| {
            stiffness * (angle - anchor).powi(2)
        };
        error * error + angles.iter().zip(&self.springs).map(energy).sum::<f64>()
    }

    fn residual(&self, target: &Target) -> Vec3 {
        let points = &self.chain.points;
        match *target {
            Target::Direction { bone, direction } => {
                direction
                    - (points[bone + 1] - points[bone]).try_normalize(1e-9).unwrap_or_default()
            }
            Target::Position { point, position, scale } => (position - points[point]) / scale,
        }
    }

    fn differentiate(&mut self, target: &Target) {
        let Self { chain, jacobian, .. } = self;
        jacobian.fill(Vec3::zeros());
        let mut add = |point: usize, weight: f64| {
            chain.jacobian(point).for_each(|(angle, column)| jacobian[angle] += column * weight);
        };
        match *target {
            Target::Position { point, scale, .. } => add(point, 1.0 / scale),
            Target::Direction { bone, .. } => {
                let vector = chain.points[bone + 1] - chain.points[bone];
                let length = vector.norm().max(1e-9);
                add(bone + 1, 1.0 / length);
                add(bone, -1.0 / length);
                let along = vector / length;
                jacobian.iter_mut().for_each(|column| *column -= along * along.dot(column));
            }
        }
    }

    /// (JᵀJ + stiffness · I) step = Jᵀ residual + stiffness · (anchor − angles), as last placed.
    fn linearize(&mut self, targets: &[Target], angles: &[f64]) {
        self.normal.as_mut_slice().fill(0.0);
        for (index, &(anchor, stiffness)) in self.springs.iter().enumerate() {
            self.normal[(index, index)] = stiffness;
            self.descent[index] = stiffness * (anchor - angles[index]);
        }
        for target in targets {
            let residual = self.residual(target);
            self.differentiate(target);
            for (row, own) in self.jacobian.iter().enumerate() {
                self.descent[row] += own.dot(&residual);
                (0..=row).for_each(|column| {
                    self.normal[(row, column)] += own.dot(&self.jacobian[column])
                });
            }
        }
    }

    /// Puts the angles after one damped step in `out`, and returns the step's length.
    fn step(&mut self, angles: &[f64], damping: f64, out: &mut DVector<f64>) -> f64 {
        self.factor.as_mut_slice().copy_from_slice(self.normal.as_slice());
        for (index, (&angle, range)) in angles.iter().zip(&self.bounds).enumerate() {
            // An angle that is pressed against a bound leaves the work to the others.
            let is_pressed =
                if self.descent[index] > 0.0 { angle >= range.max } else { angle <= range.min };
            self.factor[(index, index)] +=
                if is_pressed { TUNING.locking_damping } else { damping };
        }
        // The springs and the damping make the matrix positive definite.
        let cholesky = Cholesky::new_unchecked(std::mem::take(&mut self.factor));
        out.copy_from(&self.descent);
        cholesky.solve_mut(out);
        self.factor = cholesky.unpack_dirty();
        let length = out.amax();
        let share = (TUNING.longest_step / length).min(1.0);
        for ((out, angle), range) in out.iter_mut().zip(angles).zip(&self.bounds) {
            *out = range.clamp(angle + *out * share);
        }
        length
    }
}
