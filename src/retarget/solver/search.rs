//! The inverse kinematics as the solver uses it: which angles are free, and how firmly each is held.

use fastrand::Rng;

use crate::robot::{AngleRange, Ik, Limb, Problem, Target};
use crate::skeleton::Vec3;

/// For a start that may be far from any solution: a stiffness that only settles ties, and the steps.
const EXPLORING: (f64, u32) = (0.001, 10);

/// All its slices have an entry for each of the limb's motors.
pub struct Search {
    pub ik: Ik,
    ranges: Vec<AngleRange>,
    /// The first bone that each angle aims, if any.
    aims: Vec<Option<usize>>,
    /// Its range, or less.
    pub bounds: Vec<AngleRange>,
    anchor: Vec<f64>,
    stiffness: Vec<f64>,
    random: Rng,
}

impl Search {
    pub fn new(limb: &Limb, ranges: Vec<AngleRange>, angles: &[f64]) -> Self {
        let mut ik = Ik::new(&limb.chain, angles);
        let (aims, bounds) = (aims(limb, &mut ik, &ranges), ranges.clone());
        let (anchor, stiffness) = (angles.to_vec(), angles.to_vec());
        Self { ik, ranges, aims, bounds, anchor, stiffness, random: Rng::with_seed(0) }
    }

    /// The target that an angle aims at, if that is among them.
    pub fn target_of<'a>(&self, index: usize, targets: &'a [Target]) -> Option<&'a Target> {
        let aim = self.aims[index]?;
        targets.iter().find(|it| !matches!(it, Target::Direction { bone, .. } if *bone != aim))
    }

    /// The angles that aim the first bone: a shoulder's or a hip's.
    pub fn root_angles(&self) -> impl Iterator<Item = usize> {
        (0..self.aims.len()).filter(|&index| self.aims[index] == Some(0))
    }

    /// Frees the angles that have a target, and holds the others as in `angles`.
    pub fn free(&mut self, targets: &[Target], angles: &[f64]) {
        for (index, &angle) in angles.iter().enumerate() {
            let held = AngleRange { min: angle, max: angle };
            self.bounds[index] =
                self.target_of(index, targets).map_or(held, |_| self.ranges[index]);
        }
    }

    /// Improves `angles`, and returns their error. `spring` gives an angle's anchor and stiffness
    /// from its index and its value.
    pub fn solve(
        &mut self,
        targets: &[Target],
        angles: &mut [f64],
        steps: u32,
        spring: impl Fn(usize, f64) -> (f64, f64),
    ) -> f64 {
        let Self { ik, bounds, anchor, stiffness, .. } = self;
        for (index, &angle) in angles.iter().enumerate() {
            (anchor[index], stiffness[index]) = spring(index, angle);
        }
        ik.solve(Problem { targets, bounds, anchor, stiffness }, angles, steps)
    }

    /// Finds the solution that lies downhill of `angles`, with spare freedom drawn to `anchor`.
    pub fn explore(&mut self, targets: &[Target], angles: &mut [f64], anchor: &[f64]) -> f64 {
        self.solve(targets, angles, EXPLORING.1, |index, _| (anchor[index], EXPLORING.0))
    }

    /// Puts random angles in `out`.
    pub fn randomize(&mut self, out: &mut [f64]) {
        out.iter_mut()
            .zip(&self.bounds)
            .for_each(|(angle, it)| *angle = it.lerp(self.random.f64()));
    }
}

/// For each angle, the first bone on which it has a real leverage in some pose. An offset lets a
/// joint that twists a bone also tilt it a little, which does not count.
fn aims(limb: &Limb, ik: &mut Ik, ranges: &[AngleRange]) -> Vec<Option<usize>> {
    const POSES: u32 = 12;
    const LEAST_LEVERAGE: f64 = 0.35;
    let (mut random, mut aims) = (Rng::with_seed(0), vec![None; ranges.len()]);
    for bone in (0..limb.bones.len()).rev() {
        let (target, bone, least) = match limb.follows_hand {
            true => (limb.hand_target(Vec3::zeros()), 0, 0.01),
            false => (Target::Direction { bone, direction: Vec3::x() }, bone, LEAST_LEVERAGE),
        };
        for _ in 0..POSES {
            let angles = Vec::from_iter(ranges.iter().map(|range| range.lerp(random.f64())));
            let leverages = aims.iter_mut().zip(ik.leverage(&target, &angles));
            leverages.filter(|(_, it)| *it > least).for_each(|(aim, _)| *aim = Some(bone));
        }
    }
    aims
}
