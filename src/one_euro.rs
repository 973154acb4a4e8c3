//! The One Euro filter (Casiez, Roussel and Vogel, 2012): steady at rest, quick in motion.
//!
//! It is a first-order low-pass filter whose cut-off is `min_cutoff + beta × speed`. One speed
//! drives all three axes, so a straight path stays straight.

use std::f64::consts::TAU;

use crate::skeleton::Vec3;

/// All in hertz; `beta` is for each unit of speed.
#[derive(Clone, Copy)]
pub struct Tuning {
    min_cutoff: f64,
    beta: f64,
    velocity_cutoff: f64,
}

impl Tuning {
    /// For a point of the body, in metres.
    pub const POINT: Self = Self { min_cutoff: 0.7, beta: 12.5, velocity_cutoff: 6.0 };
    /// For a bone's unit vector, whose speed is in radians a second.
    pub const DIRECTION: Self = Self { min_cutoff: 1.2, beta: 6.0, velocity_cutoff: 1.5 };
}

#[derive(Clone, Copy)]
pub struct OneEuroFilter {
    tuning: Tuning,
    pub value: Vec3,
    velocity: Vec3,
}

impl OneEuroFilter {
    pub fn new(tuning: Tuning, value: Vec3) -> Self {
        Self { tuning, value, velocity: Vec3::zeros() }
    }

    /// A sample of low `trust` is followed more slowly. 1 is the usual trust.
    pub fn update(&mut self, sample: Vec3, trust: f64, elapsed: f64) -> Vec3 {
        let speed = self.estimate_speed(sample - self.value, elapsed);
        self.value = self.value.lerp(&sample, self.alpha(speed * trust, elapsed));
        self.value
    }

    /// The first half of an update, for a caller that judges the speed itself.
    pub fn estimate_speed(&mut self, displacement: Vec3, elapsed: f64) -> f64 {
        let alpha = alpha(self.tuning.velocity_cutoff, elapsed);
        self.velocity = self.velocity.lerp(&(displacement / elapsed), alpha);
        self.velocity.norm()
    }

    /// A new sample's share in the value, at that speed.
    pub fn alpha(&self, speed: f64, elapsed: f64) -> f64 {
        alpha(self.tuning.min_cutoff + self.tuning.beta * speed, elapsed)
    }
}

fn alpha(cutoff: f64, elapsed: f64) -> f64 {
    1.0 / (1.0 + 1.0 / (TAU * cutoff * elapsed))
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRAME: f64 = 1.0 / 30.0;

    #[test]
    fn a_moving_hand_is_delayed_by_at_most_35_ms() {
        for speed in [0.2, 0.5, 1.0, 3.0] {
            let mut filter = OneEuroFilter::new(Tuning::POINT, Vec3::zeros());
            for frame in 1..60 {
                let hand = Vec3::x() * speed * f64::from(frame) * FRAME;
                let delay = (hand - filter.update(hand, 0.9, FRAME)).norm() / speed;
                assert!(delay <= 0.035, "{delay} s at {speed} m/s in frame {frame}");
            }
        }
    }

    #[test]
    fn a_still_hand_trembles_far_less_than_its_measurements() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut filter = OneEuroFilter::new(Tuning::POINT, Vec3::zeros());
        let (mut last, mut travel) = ([Vec3::zeros(); 2], [0.0; 2]);
        for _ in 0..300 {
            let measured = Vec3::from_fn(|_, _| 0.012 * (random.f64() - 0.5));
            let now = [measured, filter.update(measured, 1.0, FRAME)];
            travel = [0, 1].map(|n| travel[n] + (now[n] - last[n]).norm());
            last = now;
        }
        assert!(travel[1] < 0.3 * travel[0], "{travel:?}");
    }
}
