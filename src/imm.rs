//! An interacting multiple model (IMM) filter (Blom and Bar-Shalom, 1988): a position and its
//! velocity from noisy samples, steady at rest and prompt in motion.
//!
//! A Kalman filter runs for each way in which a limb may move, and they are weighed by how well each
//! foretold the last samples. In each, dx = v dt + drift and dv = −v dt / τ + noise. The three axes
//! share one covariance, so a straight path stays straight.

use nalgebra::{Matrix2, Vector2};

use crate::skeleton::Vec3;

const MODELS: usize = 3;

/// In the samples' own unit of length, and seconds.
#[derive(Clone, Copy)]
pub struct MotionModel {
    /// Standard deviations of what the position and the velocity gain by chance in a second.
    pub drift: f64,
    pub agility: f64,
    /// τ: the time for which a velocity lasts.
    pub persistence: f64,
    /// How many times a second this model takes over from another.
    pub onset_rate: f64,
}

impl MotionModel {
    /// For something that moves so many times as far.
    pub fn scaled(self, factor: f64) -> Self {
        Self { drift: self.drift * factor, agility: self.agility * factor, ..self }
    }
}

/// The first is assumed at the start.
pub type MotionModels = [MotionModel; MODELS];

#[derive(Clone, Copy, Default)]
struct Estimate {
    position: Vec3,
    velocity: Vec3,
    /// Of position and velocity, along any one axis.
    covariance: Matrix2<f64>,
}

#[derive(Clone, Copy)]
pub struct ImmFilter {
    models: MotionModels,
    estimates: [Estimate; MODELS],
    probabilities: [f64; MODELS],
}

impl ImmFilter {
    /// At rest at a first sample. `noise` is a sample's standard deviation along each axis.
    pub fn new(models: MotionModels, position: Vec3, noise: f64) -> Self {
        let covariance = Matrix2::new(noise * noise, 0.0, 0.0, 0.0);
        Self {
            models,
            estimates: [Estimate { position, velocity: Vec3::zeros(), covariance }; MODELS],
            probabilities: std::array::from_fn(|model| if model == 0 { 1.0 } else { 0.0 }),
        }
    }

    /// Takes a sample `elapsed` seconds after the last.
    pub fn update(&mut self, sample: Vec3, noise: f64, elapsed: f64) {
        let (before, mut log_weights) = (*self, [0.0; MODELS]);
        let total_rate: f64 = self.models.iter().map(|model| model.onset_rate).sum();
        let lasting = (-total_rate * elapsed).exp();
        for (index, model) in self.models.iter().enumerate() {
            let onset = (1.0 - lasting) * model.onset_rate / total_rate;
            let mut shares = before.probabilities.map(|probability| probability * onset);
            shares[index] += before.probabilities[index] * lasting;
            let prior: f64 = shares.iter().sum();
            let mut estimate = Estimate::mix(&before.estimates, shares.map(|it| it / prior));
            estimate.predict(model, elapsed);
            log_weights[index] = prior.ln() + estimate.correct(sample, noise);
            self.estimates[index] = estimate;
        }
        let best = log_weights.into_iter().fold(f64::MIN, f64::max);
        let weights = log_weights.map(|it| (it - best).exp());
        let total: f64 = weights.iter().sum();
        self.probabilities = weights.map(|weight| weight / total);
    }

    pub fn position(&self) -> Vec3 {
        self.estimates.iter().zip(self.probabilities).map(|(it, share)| it.position * share).sum()
    }

    pub fn velocity(&self) -> Vec3 {
        self.estimates.iter().zip(self.probabilities).map(|(it, share)| it.velocity * share).sum()
    }
}

impl Estimate {
    /// The mixture's mean, and its covariance with the spread between its parts.
    fn mix(parts: &[Self; MODELS], shares: [f64; MODELS]) -> Self {
        let mut mixed = Self::default();
        for (part, share) in parts.iter().zip(shares) {
            mixed.position += part.position * share;
            mixed.velocity += part.velocity * share;
        }
        for (part, share) in parts.iter().zip(shares) {
            let (x, v) = (part.position - mixed.position, part.velocity - mixed.velocity);
            let spread = Matrix2::new(x.dot(&x), x.dot(&v), x.dot(&v), v.dot(&v)) / 3.0;
            mixed.covariance += (part.covariance + spread) * share;
        }
        mixed
    }

    fn predict(&mut self, model: &MotionModel, elapsed: f64) {
        let kept = (-elapsed / model.persistence).exp();
        let travel = model.persistence * (1.0 - kept);
        self.position += self.velocity * travel;
        self.velocity *= kept;
        let transition = Matrix2::new(1.0, travel, 0.0, kept);
        let process_noise = Matrix2::new(travel * travel / 3.0, travel / 2.0, travel / 2.0, 1.0);
        self.covariance = transition * self.covariance * transition.transpose()
            + process_noise * (model.agility.powi(2) * travel * (1.0 + kept) / 2.0);
        self.covariance.m11 += model.drift.powi(2) * elapsed;
    }

    /// Returns the sample's log-likelihood, less a constant.
    fn correct(&mut self, sample: Vec3, noise: f64) -> f64 {
        let (innovation, variance) = (sample - self.position, self.covariance.m11 + noise * noise);
        let gain: Vector2<f64> = self.covariance.column(0) / variance;
        self.position += innovation * gain.x;
        self.velocity += innovation * gain.y;
        self.covariance -= gain * gain.transpose() * variance;
        -0.5 * (innovation.norm_squared() / variance + 3.0 * variance.ln())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOISE: f64 = 0.005;
    const MODELS: MotionModels = [
        MotionModel { drift: 0.003, agility: 0.0, persistence: 0.1, onset_rate: 1.0 },
        MotionModel { drift: 0.003, agility: 0.2, persistence: 100.0, onset_rate: 0.3 },
        MotionModel { drift: 0.003, agility: 3.0, persistence: 100.0, onset_rate: 0.1 },
    ];

    #[test]
    fn a_steady_movement_has_no_lag_and_its_own_velocity_at_any_rate() {
        for rate in [15, 30, 90] {
            let (velocity, step) = (Vec3::new(0.6, -0.3, 0.0), 1.0 / f64::from(rate));
            let mut filter = ImmFilter::new(MODELS, Vec3::zeros(), NOISE);
            (1..=rate).for_each(|n| filter.update(velocity * f64::from(n) * step, NOISE, step));
            assert!((filter.position() - velocity).norm() < 0.001, "at {rate}");
            assert!((filter.velocity() - velocity).norm() < 0.01, "at {rate}");
        }
    }

    #[test]
    fn with_one_model_it_is_the_kalman_filter_of_a_random_walk() {
        // With as much drift in a step as noise in a sample, the steady gain is (√5 − 1) / 2.
        let model = MotionModel { drift: NOISE, agility: 0.0, persistence: 1.0, onset_rate: 1.0 };
        let mut filter = ImmFilter::new([model; 3], Vec3::zeros(), NOISE);
        (0..30).for_each(|_| filter.update(Vec3::zeros(), NOISE, 1.0));
        filter.update(Vec3::x(), NOISE, 1.0);
        assert!((filter.position().x - 0.618_034).abs() < 1e-6);
    }

    #[test]
    fn a_leap_or_a_long_gap_leaves_it_at_the_samples() {
        for (sample, gap) in [(1e6, 0.001), (1.0, 1e6)] {
            let mut filter = ImmFilter::new(MODELS, Vec3::zeros(), NOISE);
            filter.update(Vec3::x() * sample, NOISE, gap);
            (0..60).for_each(|_| filter.update(Vec3::y(), NOISE, 1.0 / 30.0));
            assert!((filter.position() - Vec3::y()).norm() < 0.001, "{sample} after {gap} s");
        }
    }
}
