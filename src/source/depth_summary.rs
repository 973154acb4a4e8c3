//! What a file's depths looked like, for when nobody was seen in it.

use hdrhistogram::Histogram;

use crate::depth::DepthFrame;

/// One pixel in this many is counted. A prime, so that they do not fall in columns.
const SAMPLING: usize = 37;

pub struct DepthSummary {
    frames: u64,
    pixels: u64,
    /// In millimetres, of the pixels that have one.
    depths: Histogram<u64>,
}

impl DepthSummary {
    pub fn new() -> anyhow::Result<Self> {
        Ok(Self { frames: 0, pixels: 0, depths: Histogram::new_with_max(u16::MAX.into(), 4)? })
    }

    pub fn add(&mut self, frame: &DepthFrame) {
        let sample = frame.millimetres.iter().step_by(SAMPLING);
        self.frames += 1;
        self.pixels += sample.len() as u64;
        sample.filter(|&&depth| depth > 0).for_each(|&depth| self.depths += u64::from(depth));
    }

    pub fn describe(&self) -> String {
        let Self { frames, pixels, depths } = self;
        let plural = if *frames == 1 { "" } else { "s" };
        let nobody = format!("nobody was seen in {frames} frame{plural}");
        if depths.is_empty() {
            return format!("{nobody}. No pixel has a depth");
        }
        let percent = (100 * depths.len()).div_ceil(*pixels);
        let metres = |share| depths.value_at_quantile(share) as f64 / 1000.0;
        let [near, middle, far] = [0.05, 0.5, 0.95].map(metres);
        format!(
            "{nobody}. {percent}% of the pixels have a depth, mostly from {near:.2} to {far:.2} m, \
             with a median of {middle:.2} m\n  People are found from 0.5 to 5.5 m, upright. If the \
             scene was not so, check the unit, the lens and the rotation."
        )
    }
}
