//! A person's limb over time: where its bones point, and how fast they turn.

use arrayvec::ArrayVec;
use nalgebra::Rotation3;

use super::bones::direction;
use super::noise::NoiseLevel;
use crate::config::MAX_CHAIN_JOINTS;
use crate::imm::{ImmFilter, MotionModel, MotionModels};
use crate::robot::{Bone, Limb, Target, frame_of};
use crate::skeleton::{Landmark, Skeleton, Vec3};

/// Of the filter that follows a bone's direction, and of its prediction. In radians and seconds.
struct Tuning {
    /// A bone at rest, one that turns slowly, and a gesture.
    models: MotionModels,
    /// The confidence from which a bone's velocity is trusted in full. Trust fades below it.
    sure: f64,
    /// A filtered velocity lags, so this share of its last change is added to it.
    trend_share: f64,
    /// A velocity that changes by more in one frame is trusted less. At twice as much the tracker
    /// is taken to have jumped, and the velocity is ignored.
    greatest_change: f64,
    /// Predictions use the present velocity this far ahead, and then its mean over `recent_past`.
    near_future: f64,
    recent_past: f64,
    /// No bone is predicted to turn further.
    longest_turn: f64,
}

const TUNING: Tuning = Tuning {
    models: [
        MotionModel { drift: 0.01, agility: 0.0, persistence: 0.1, onset_rate: 0.4 },
        MotionModel { drift: 0.01, agility: 0.5, persistence: 5.0, onset_rate: 0.35 },
        MotionModel { drift: 0.01, agility: 5.8, persistence: 3.4, onset_rate: 0.045 },
    ],
    sure: 0.5,
    trend_share: 0.5,
    greatest_change: 8.0,
    near_future: 0.15,
    recent_past: 0.1,
    longest_turn: 1.1,
};

pub type Targets = ArrayVec<Target, MAX_CHAIN_JOINTS>;

/// The two bones of its reference frame, and then its own.
pub struct TrackedLimb(Vec<TrackedBone>);

impl TrackedLimb {
    pub fn new(limb: &Limb) -> Self {
        Self(limb.reference.iter().chain(&limb.bones).map(|_| TrackedBone::default()).collect())
    }

    /// Takes the skeleton that comes `elapsed` seconds after the last.
    pub fn update(&mut self, limb: &Limb, skeleton: &Skeleton, elapsed: f64) {
        for (tracked, &bone) in self.0.iter_mut().zip(limb.reference.iter().chain(&limb.bones)) {
            tracked.update(skeleton, limb, bone, elapsed);
        }
    }

    /// The trusted bones' directions that many seconds ahead, moved from the person's reference
    /// frame to the robot's.
    pub fn targets_in(&self, limb: &Limb, seconds: f64) -> Targets {
        let [first, second] = [0, 1].map(|bone| self.0[bone].direction_in(seconds));
        let frame = first.zip(second).and_then(|(first, second)| frame_of(first, second));
        let directions = self.0[2..].iter().zip(&limb.bones).map(|(tracked, bone)| {
            Some(limb.frame * (frame?.inverse() * tracked.direction_in(seconds)?) * bone.sign)
        });
        let target =
            |(bone, seen): (_, Option<_>)| Some(Target::Direction { bone, direction: seen? });
        directions.enumerate().filter_map(target).collect()
    }
}

#[derive(Default)]
struct TrackedBone {
    filter: Option<ImmFilter>,
    noise: NoiseLevel,
    /// Seconds since it could last be trusted.
    unseen: f64,
    /// A unit vector, its angular velocity, and the recent mean of that.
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
            (self.filter, self.direction) =
                (Some(ImmFilter::new(TUNING.models, seen, noise)), seen);
            return;
        };
        let before = filter.velocity();
        filter.update(seen, noise, elapsed);
        let velocity = before.lerp(&filter.velocity(), 1.0 + TUNING.trend_share);
        let confidence = skeleton[bone.from].confidence.min(skeleton[bone.to].confidence);
        let sureness = (confidence - Landmark::USABLE) / (TUNING.sure - Landmark::USABLE);
        let smoothness = 2.0 - (filter.velocity() - before).norm() / TUNING.greatest_change;
        let trust = sureness.min(smoothness).clamp(0.0, 1.0);
        self.direction = filter.position().try_normalize(1e-6).unwrap_or(seen);
        self.turning = self.direction.cross(&velocity) * trust;
        let share = 1.0 - (-elapsed / TUNING.recent_past).exp();
        self.mean_turning = self.mean_turning.lerp(&self.turning, share);
    }

    /// Its unit vector that many seconds after the last skeleton, if it was seen in that one.
    fn direction_in(&self, seconds: f64) -> Option<Vec3> {
        let near = seconds.min(TUNING.near_future);
        let turn = (self.turning * near + self.mean_turning * (seconds - near))
            .cap_magnitude(TUNING.longest_turn);
        (self.filter.is_some() && self.unseen == 0.0).then(|| Rotation3::new(turn) * self.direction)
    }
}
