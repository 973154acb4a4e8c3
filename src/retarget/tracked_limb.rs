//! A person's limb over time: where its bones point, and how fast they turn.

use arrayvec::ArrayVec;
use nalgebra::Rotation3;

use super::bones::direction;
use crate::config::MAX_CHAIN_JOINTS;
use crate::imm::{ImmFilter, MotionModel, MotionModels};
use crate::robot::{Bone, Limb, Rotation, Target};
use crate::skeleton::{Landmark, Skeleton, Vec3};

/// The shares of a person's reach that are their upper arm and their forearm with the hand.
const ARM_SHARES: [f64; 2] = [0.47, 0.53];
/// In radians: a bone at rest, one that turns slowly, and a gesture.
const MODELS: MotionModels = [
    MotionModel { drift: 0.01, agility: 0.0, persistence: 0.1, onset_rate: 0.4 },
    MotionModel { drift: 0.01, agility: 0.5, persistence: 5.0, onset_rate: 0.35 },
    MotionModel { drift: 0.01, agility: 5.8, persistence: 3.4, onset_rate: 0.045 },
];
/// Metres of noise that a tracker is taken to give a bone's end, at least and at most.
const NOISE_RANGE: (f64, f64) = (0.0037, 0.03);
/// From this confidence a bone's velocity is wholly believed. That fades until the bone is a guess.
const SURE: f64 = 0.5;
/// A velocity is known only from the past, so this share of its last change is added to it.
const TREND_SHARE: f64 = 0.5;
/// Radians a second. A velocity that changes by more in one frame is doubted, and at twice as much
/// it is the tracker that has jumped.
const GREATEST_CHANGE: f64 = 8.0;
/// Seconds. Beyond the first, a bone is expected to turn as it has on average over the second.
const NEAR_FUTURE: f64 = 0.15;
const RECENT_PAST: f64 = 0.1;
/// Radians. No bone is expected to turn further.
const LONGEST_TURN: f64 = 1.1;

pub type Targets = ArrayVec<Target, MAX_CHAIN_JOINTS>;

pub struct TrackedLimb {
    reference: [TrackedBone; 2],
    bones: Vec<TrackedBone>,
}

impl TrackedLimb {
    pub fn new(limb: &Limb) -> Self {
        Self {
            reference: Default::default(),
            bones: limb.bones.iter().map(|_| TrackedBone::default()).collect(),
        }
    }

    /// Takes the skeleton that comes `elapsed` seconds after the last.
    pub fn update(&mut self, limb: &Limb, skeleton: &Skeleton, elapsed: f64) {
        let reference = self.reference.iter_mut().zip(&limb.reference);
        for (tracked, &bone) in reference.chain(self.bones.iter_mut().zip(&limb.bones)) {
            tracked.update(skeleton, limb, bone, elapsed);
        }
    }

    /// Lays the bones that can be trusted on the robot's trunk, as they will be in that many seconds.
    pub fn targets_in(&self, limb: &Limb, seconds: f64) -> Targets {
        let [first, second] = self.reference.each_ref().map(|bone| bone.direction_in(seconds));
        let frame = first.zip(second).and_then(|(first, second)| Rotation::new(first, second));
        let mut directions = self.bones.iter().zip(&limb.bones).map(|(tracked, bone)| {
            Some(limb.frame.to_outer(frame?.to_local(tracked.direction_in(seconds)?)) * bone.sign)
        });
        let mut targets = Targets::new();
        if limb.follows_hand {
            let [upper, fore] = ARM_SHARES.map(|share| Some(directions.next()?? * share));
            targets.extend(upper.zip(fore).map(|(upper, fore)| limb.hand_target(upper + fore)));
        } else {
            let target =
                |(bone, it): (_, Option<_>)| Some(Target::Direction { bone, direction: it? });
            targets.extend(directions.enumerate().filter_map(target));
        }
        targets
    }
}

#[derive(Default)]
struct TrackedBone {
    filter: Option<ImmFilter>,
    noise: NoiseLevel,
    /// Seconds since it could last be trusted.
    unseen: f64,
    /// A unit vector, and its angular velocity: now, and of late.
    direction: Vec3,
    turning: Vec3,
    mean_turning: Vec3,
}

impl TrackedBone {
    fn update(&mut self, skeleton: &Skeleton, limb: &Limb, bone: Bone, elapsed: f64) {
        self.unseen += elapsed;
        let Some(seen) = direction(skeleton, limb, bone) else { return };
        let elapsed = std::mem::take(&mut self.unseen);
        let length = bone.vector(|joint| skeleton[joint].position).norm();
        let noise = self.noise.update(length) / length;
        let Some(filter) = &mut self.filter else {
            (self.filter, self.direction) = (Some(ImmFilter::new(MODELS, seen, noise)), seen);
            return;
        };
        let before = filter.velocity();
        filter.update(seen, noise, elapsed);
        let velocity = before.lerp(&filter.velocity(), 1.0 + TREND_SHARE);
        let confidence = skeleton[bone.from].confidence.min(skeleton[bone.to].confidence);
        let sureness = (confidence - Landmark::USABLE) / (SURE - Landmark::USABLE);
        let smoothness = 2.0 - (filter.velocity() - before).norm() / GREATEST_CHANGE;
        let trust = sureness.min(smoothness).clamp(0.0, 1.0);
        self.direction = filter.position().try_normalize(1e-6).unwrap_or(seen);
        self.turning = self.direction.cross(&velocity) * trust;
        let share = 1.0 - (-elapsed / RECENT_PAST).exp();
        self.mean_turning = self.mean_turning.lerp(&self.turning, share);
    }

    /// Its unit vector that many seconds after the last skeleton, if it was seen in that one.
    fn direction_in(&self, seconds: f64) -> Option<Vec3> {
        let near = seconds.min(NEAR_FUTURE);
        let turn = (self.turning * near + self.mean_turning * (seconds - near))
            .cap_magnitude(LONGEST_TURN);
        (self.filter.is_some() && self.unseen == 0.0).then(|| Rotation3::new(turn) * self.direction)
    }
}

/// A bone keeps its length however it moves, so the usual change of its length is the noise. It is
/// a running quantile, by stochastic approximation.
#[derive(Default)]
struct NoiseLevel {
    length: f64,
    metres: f64,
    samples: u32,
}

impl NoiseLevel {
    /// Takes a length as measured, and returns the noise in metres.
    fn update(&mut self, length: f64) -> f64 {
        let change = (length - std::mem::replace(&mut self.length, length)).abs();
        self.samples = self.samples.saturating_add(1);
        // These steps balance a little above the median. They are large at first.
        let step = (1.0 / f64::from(self.samples)).max(0.02);
        let factor = 1.0 + if change > self.metres { 1.6 * step } else { -step };
        self.metres = (self.metres * factor).clamp(NOISE_RANGE.0, NOISE_RANGE.1);
        self.metres
    }
}
