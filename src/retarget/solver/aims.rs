//! Which bone each of a limb's motors aims, and so which angles are free to follow a set of targets.

use crate::robot::{AngleRange, Ik, Limb, Target};
use crate::skeleton::Vec3;

/// For each motor: its range, and the first bone that it aims, if any.
pub struct Aims(Vec<(AngleRange, Option<usize>)>);

impl Aims {
    /// A motor aims a bone on which it has a real leverage in some random pose. An offset lets a
    /// joint that twists a bone also tilt it a little, which does not count.
    pub fn new(limb: &Limb) -> Self {
        const POSES: u32 = 12;
        const LEAST_LEVERAGE: f64 = 0.35;
        let (mut ik, mut angles) = (limb.ik.clone(), limb.home.clone());
        let mut aims = Vec::from_iter(ik.bounds.iter().map(|&range| (range, None)));
        for bone in (0..limb.bones.len()).rev() {
            let target = Target::Direction { bone, direction: Vec3::x() };
            for _ in 0..POSES {
                ik.randomize(&mut angles);
                for ((_, aim), leverage) in aims.iter_mut().zip(ik.leverage(&target, &angles)) {
                    *aim = if leverage > LEAST_LEVERAGE { Some(bone) } else { *aim };
                }
            }
        }
        Self(aims)
    }

    /// The target that an angle aims at, if that is among them.
    pub fn target_of<'a>(&self, index: usize, targets: &'a [Target]) -> Option<&'a Target> {
        let aim = self.0[index].1?;
        targets.iter().find(|one| matches!(one, Target::Direction { bone, .. } if *bone == aim))
    }

    /// The angles that aim the first bone: a shoulder's or a hip's.
    pub fn root_angles(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|&index| self.0[index].1 == Some(0))
    }

    /// Bounds the angles that have a target by their ranges, and holds the others as in `angles`.
    pub fn free(&self, ik: &mut Ik, targets: &[Target], angles: &[f64]) {
        for (index, &angle) in angles.iter().enumerate() {
            let held = AngleRange { min: angle, max: angle };
            ik.bounds[index] = self.target_of(index, targets).map_or(held, |_| self.0[index].0);
        }
    }
}
