//! Smooths a bone's direction: firmly while it is still, hardly at all while it moves.
//!
//! This is the one-euro filter on a unit vector, with a floor under which speed counts as noise.

use std::f64::consts::TAU;

use crate::skeleton::Vec3;

/// Hertz, for a still bone.
const STILL_CUTOFF: f64 = 1.2;
/// More hertz for each radian a second.
const CUTOFF_PER_SPEED: f64 = 6.0;
/// Hertz, for the estimate of the velocity.
const VELOCITY_CUTOFF: f64 = 1.5;
/// The speed in metres a second that a tracker's noise alone seems to give a bone's end.
const NOISE_SPEED: f64 = 0.1;

#[derive(Clone, Debug, Default)]
pub struct Smoother {
    direction: Vec3,
    last_seen: Vec3,
    velocity: Vec3,
    samples: u32,
}

impl Smoother {
    /// Takes a unit vector seen `elapsed` seconds after the last, on a bone `length` metres long.
    pub fn update(&mut self, seen: Vec3, length: f64, elapsed: f64) -> Vec3 {
        let weight = |cutoff: f64| 1.0 / (1.0 + 1.0 / (TAU * cutoff * elapsed));
        if self.samples > 0 {
            let velocity = (seen - self.last_seen) / elapsed;
            self.velocity = self.velocity.lerp(&velocity, weight(VELOCITY_CUTOFF));
        }
        self.last_seen = seen;
        self.samples = self.samples.saturating_add(1);

        let speed = (self.velocity.norm() - NOISE_SPEED / length).max(0.0);
        // A plain mean at first, so that the first sample's noise does not linger.
        let weight = weight(STILL_CUTOFF + CUTOFF_PER_SPEED * speed).max(self.rawness());
        self.direction = self.direction.lerp(&seen, weight).try_normalize(1e-6).unwrap_or(seen);
        self.direction
    }

    /// 1 after the first sample, falling towards 0 as the noise is averaged out.
    pub fn rawness(&self) -> f64 {
        1.0 / f64::from(self.samples.max(1))
    }
}
