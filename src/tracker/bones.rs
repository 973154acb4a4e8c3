//! One user's bone lengths: learned from what is seen, then used to choose and correct limbs.

use super::keypoint::{ARM, Keypoint, Keypoints, LEG, LimbPoint, SIDES};
use super::pose::Candidates;

const LIMBS: [[LimbPoint; 4]; 2] = [ARM, LEG];
/// An average adult's bones, in the order of `LIMBS`.
const USUAL: [[f64; 3]; 2] = [[0.285, 0.24, 0.08], [0.41, 0.41, 0.15]];
/// Estimates that a length averages: about ten seconds of both sides.
const MEMORY: f64 = 600.0;
/// Metres by which a well-tracked bone seems to change its length.
const LENGTH_NOISE: f64 = 0.045;

#[derive(Clone, Copy)]
struct BoneLength {
    length: f64,
    sightings: f64,
}

/// Left and right share their lengths.
pub struct BoneLengths([[BoneLength; 3]; 2]);

impl BoneLengths {
    pub fn new() -> Self {
        Self(USUAL.map(|limb| limb.map(|length| BoneLength { length, sightings: 0.2 })))
    }

    /// From shoulder to wrist.
    pub fn arm_length(&self) -> f64 {
        self.0[0][0].length + self.0[0][1].length
    }

    /// Each limb's four points and three bones.
    fn limbs(&self) -> impl Iterator<Item = ([usize; 4], [BoneLength; 3])> {
        let on_both_sides = |(limb, bones): ([LimbPoint; 4], [BoneLength; 3])| {
            SIDES.map(|side| (limb.map(|point| point.on(side)), bones))
        };
        LIMBS.into_iter().zip(self.0).flat_map(on_both_sides)
    }

    /// The likeliest body among the candidates, given these lengths and where it was `elapsed` ago.
    /// Each limb is a chain, so the Viterbi algorithm finds its best candidates together.
    pub fn choose(
        &self,
        candidates: &Candidates,
        before: Option<&Keypoints>,
        elapsed: f64,
    ) -> Keypoints {
        let cost = |point: usize, candidate: &Keypoint| {
            // Capped, so that a wrong choice does not outlive clear evidence against it.
            let jump = before.map_or(0.0, |body| {
                let distance = (candidate.position - body[point].position).norm();
                (distance / (0.08 + 2.5 * elapsed)).powi(2).min(2.0) * body[point].belief
            });
            jump - candidate.belief.ln()
        };
        let mut body: Keypoints = std::array::from_fn(|point| candidates[point][0]);
        for (points, bones) in self.limbs() {
            // For each candidate of the point reached so far, the cheapest limb that ends there.
            let start = |candidate: &Keypoint| (cost(points[0], candidate), [*candidate; 4]);
            let mut limbs: Vec<_> = candidates[points[0]].iter().map(start).collect();
            for (n, bone) in bones.iter().enumerate() {
                let extend = |end: &Keypoint| {
                    cheapest(limbs.iter().map(|&(so_far, mut limb)| {
                        limb[n + 1] = *end;
                        let stretch = (end.position - limb[n].position).norm() - bone.length;
                        let strain = (0.5 * (stretch / LENGTH_NOISE).powi(2)).min(8.0);
                        (so_far + strain + cost(points[n + 1], end), limb)
                    }))
                };
                limbs = candidates[points[n + 1]].iter().filter_map(extend).collect();
            }
            if let Some((_, limb)) = cheapest(limbs.into_iter()) {
                for (point, chosen) in points.into_iter().zip(limb) {
                    body[point] = chosen;
                }
            }
        }
        body
    }

    pub fn learn(&mut self, body: &Keypoints) {
        for (limb, bones) in LIMBS.iter().zip(&mut self.0) {
            for (ends, bone) in limb.windows(2).zip(bones) {
                for side in SIDES {
                    let (near, far) = (body[ends[0].on(side)], body[ends[1].on(side)]);
                    let weight = (near.confidence() * far.confidence()).powi(3);
                    bone.sightings = (bone.sightings + weight).min(MEMORY);
                    let error = (far.position - near.position).norm() - bone.length;
                    bone.length += error.clamp(-0.12, 0.12) * weight / bone.sightings;
                }
            }
        }
    }

    /// Pulls each bone towards its length, as a distance constraint in position-based dynamics.
    /// The end that is less sure moves more.
    pub fn enforce(&self, body: &mut Keypoints) {
        for (points, bones) in self.limbs() {
            for _ in 0..3 {
                for (n, bone) in bones.iter().enumerate() {
                    let (near, far) = (body[points[n]], body[points[n + 1]]);
                    let Some(direction) = (far.position - near.position).try_normalize(1e-6) else {
                        continue;
                    };
                    let excess = far.position - near.position - direction * bone.length;
                    // Shoulders and hips are held by the trunk.
                    let near_give = if n == 0 { 0.2 } else { 1.0 } * (1.1 - near.confidence());
                    let near_share = near_give / (near_give + 1.1 - far.confidence());
                    body[points[n]].position += excess * near_share;
                    body[points[n + 1]].position -= excess * (1.0 - near_share);
                }
            }
        }
    }
}

fn cheapest<T>(options: impl Iterator<Item = (f64, T)>) -> Option<(f64, T)> {
    options.min_by(|a, b| a.0.total_cmp(&b.0))
}
