//! How noisy a tracker's joints are.

/// The least and the most noise that a tracker is taken to give a bone's end, in metres.
const LEAST: f64 = 0.0037;
const MOST: f64 = 0.03;

/// A bone keeps its length however it moves, so the usual change of its length is the noise. It is
/// a running quantile, by stochastic approximation.
#[derive(Default)]
pub struct NoiseLevel {
    length: f64,
    metres: f64,
    samples: u32,
}

impl NoiseLevel {
    /// Takes a length as measured, and returns the noise in metres.
    pub fn update(&mut self, length: f64) -> f64 {
        let change = (length - std::mem::replace(&mut self.length, length)).abs();
        self.samples = self.samples.saturating_add(1);
        // Steps up are larger than steps down, so it settles a little above the median change.
        let step = (1.0 / f64::from(self.samples)).max(0.02);
        let factor = 1.0 + if change > self.metres { 1.6 * step } else { -step };
        self.metres = (self.metres * factor).clamp(LEAST, MOST);
        self.metres
    }

    /// What the last update returned.
    pub fn metres(&self) -> f64 {
        self.metres.max(LEAST)
    }
}
