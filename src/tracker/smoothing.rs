//! A One Euro filter (Casiez, Roussel and Vogel, 2012) on a point: steady at rest, quick in motion.
//!
//! One speed drives all three axes, so a straight path stays straight.

use std::f64::consts::TAU;

use crate::skeleton::Vec3;

/// The cut-off at rest, in hertz.
const STILL_CUTOFF: f64 = 0.7;
/// Hertz added for each metre a second.
const SPEED_GAIN: f64 = 12.5;
const SPEED_CUTOFF: f64 = 6.0;

#[derive(Clone, Copy)]
pub struct Smoother {
    position: Vec3,
    velocity: Vec3,
}

fn share(cutoff: f64, elapsed: f64) -> f64 {
    1.0 / (1.0 + 1.0 / (TAU * cutoff * elapsed))
}

impl Smoother {
    pub fn at(position: Vec3) -> Smoother {
        Smoother { position, velocity: Vec3::zeros() }
    }

    /// A measurement of low `trust` is followed more slowly. 1 is the usual trust.
    pub fn follow(&mut self, measured: Vec3, trust: f64, elapsed: f64) -> Vec3 {
        let step = measured - self.position;
        self.velocity += (step / elapsed - self.velocity) * share(SPEED_CUTOFF, elapsed);
        let cutoff = STILL_CUTOFF + SPEED_GAIN * self.velocity.norm() * trust;
        self.position += step * share(cutoff, elapsed);
        self.position
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRAME: f64 = 1.0 / 30.0;

    #[test]
    fn a_moving_hand_is_delayed_by_at_most_35_ms() {
        for speed in [0.2, 0.5, 1.0, 3.0] {
            let mut smoother = Smoother::at(Vec3::zeros());
            for frame in 1..60 {
                let hand = Vec3::x() * speed * f64::from(frame) * FRAME;
                let delay = (hand - smoother.follow(hand, 0.9, FRAME)).norm() / speed;
                assert!(delay <= 0.035, "{delay} s at {speed} m/s in frame {frame}");
            }
        }
    }

    #[test]
    fn a_still_hand_trembles_far_less_than_its_measurements() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut smoother = Smoother::at(Vec3::zeros());
        let (mut last, mut travel) = ([Vec3::zeros(); 2], [0.0; 2]);
        for _ in 0..300 {
            let measured = Vec3::from_fn(|_, _| 0.012 * (random.f64() - 0.5));
            let now = [measured, smoother.follow(measured, 1.0, FRAME)];
            travel = [0, 1].map(|n| travel[n] + (now[n] - last[n]).norm());
            last = now;
        }
        assert!(travel[1] < 0.3 * travel[0], "{travel:?}");
    }
}
