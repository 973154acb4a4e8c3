//! What a file's depths looked like, for when nobody was seen in it.

use std::fmt;

use crate::depth::DepthFrame;

/// One pixel in this many is counted. A prime, so that they do not fall in columns.
const SAMPLING: usize = 37;

pub struct DepthSummary {
    frames: u64,
    /// How many pixels had each value in millimetres.
    counts: Vec<u64>,
}

impl Default for DepthSummary {
    fn default() -> Self {
        Self { frames: 0, counts: vec![0; 1 << 16] }
    }
}

impl DepthSummary {
    pub fn add(&mut self, frame: &DepthFrame) {
        self.frames += 1;
        for &value in frame.millimetres.iter().step_by(SAMPLING) {
            self.counts[usize::from(value)] += 1;
        }
    }

    /// The metres within which that share of the readings lie.
    fn quantile(&self, share: f64) -> f64 {
        let mut left = share * self.counts[1..].iter().sum::<u64>() as f64;
        let is_reached = |&count: &u64| {
            left -= count as f64;
            left <= 0.0
        };
        self.counts[1..].iter().position(is_reached).map_or(0.0, |n| (n + 1) as f64 / 1000.0)
    }
}

impl fmt::Display for DepthSummary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (all, frames) = (self.counts.iter().sum::<u64>(), self.frames);
        let plural = if frames == 1 { "" } else { "s" };
        write!(formatter, "nobody was seen in {frames} frame{plural}. ")?;
        if all == self.counts[0] {
            return formatter.write_str("No pixel has a depth");
        }
        let percent = (100 * (all - self.counts[0])).div_ceil(all);
        let [near, middle, far] = [0.05, 0.5, 0.95].map(|share| self.quantile(share));
        write!(
            formatter,
            "{percent}% of the pixels have a depth, mostly from {near:.2} to {far:.2} m, with a \
             median of {middle:.2} m\n  People are found from 0.5 to 5.5 m, upright. If the scene \
             was not so, check the unit, the lens and the rotation."
        )
    }
}
