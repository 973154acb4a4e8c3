//! Looks for people who are not yet followed, without making any frame slow.

use anyhow::Result;

use super::MOST_USERS;
use super::detector::{Detection, Detector};
use super::pose::{PoseEstimate, PoseNetwork};
use crate::depth::DepthFrame;
use crate::skeleton::Vec3;

/// Seconds between searches while everybody known is seen.
const INTERVAL: f64 = 0.19;
/// Seconds between frames, beyond which there is time to search all of a wide lens at once.
const LONG_GAP: f64 = 0.3;
/// Detections that the pose network may examine for each second of frames: one a Kinect frame.
const EXAMINATIONS: f64 = 30.0;
/// A detection this near somebody, in metres, is them.
const NEARBY: f64 = 0.42;
/// The least odds, by both networks together, of somebody new. A false user is worse than a late one.
const SURELY_THERE: f64 = 1000.0;
/// The least mean belief in a new body's trunk and arms.
const WELL_FORMED: f64 = 0.65;
/// Seconds for which a thing that proved to be nobody is left alone.
const REJECTION_TIME: f64 = 0.7;

pub struct Search {
    detector: Detector,
    since_last: f64,
    /// What proved to be nobody, and how many seconds ago.
    rejected: Vec<(Detection, f64)>,
}

impl Search {
    pub fn new() -> Result<Self> {
        Ok(Self { detector: Detector::load()?, since_last: 0.0, rejected: Vec::new() })
    }

    /// People other than those whose chests are `known`. Unless `urgent`, most frames are skipped.
    pub fn new_people(
        &mut self,
        frame: &DepthFrame,
        elapsed: f64,
        urgent: bool,
        known: &[Vec3],
        pose: &mut PoseNetwork,
    ) -> Vec<PoseEstimate> {
        self.rejected.iter_mut().for_each(|(_, age)| *age += elapsed);
        self.rejected.retain(|&(_, age)| age < REJECTION_TIME);
        self.since_last += elapsed;
        if self.since_last < INTERVAL && !urgent {
            return Vec::new();
        }
        self.since_last = 0.0;

        let mut allowance = (elapsed * EXAMINATIONS).round().clamp(1.0, 2.0 * MOST_USERS as f64);
        // Beside somebody who is followed, a short frame has no time for a second look.
        let is_hurried = allowance < 2.0 && !known.is_empty();
        let examine = if is_hurried { PoseNetwork::estimate_once } else { PoseNetwork::estimate };
        let mut found: Vec<PoseEstimate> = Vec::new();
        for detection in self.detector.detect(frame, elapsed > LONG_GAP) {
            let mut chests = known.iter().copied().chain(found.iter().map(PoseEstimate::chest));
            if chests.any(|chest| (chest - detection.chest).norm() < NEARBY)
                || self.rejected.iter().any(|(rejected, _)| is_no_better(&detection, rejected))
            {
                continue;
            }
            if allowance < 1.0 {
                self.since_last = INTERVAL; // The rest wait for the next frame only.
                break;
            }
            allowance -= 1.0;
            match examine(pose, frame, detection.chest) {
                Some(seen) if is_somebody(&detection, &seen) => found.push(seen),
                _ => self.rejected.push((detection, 0.0)),
            }
        }
        found
    }

    /// The highest belief among the likeliest few people in the whole frame, or 0.
    pub fn clearest_belief(&mut self, frame: &DepthFrame, pose: &mut PoseNetwork) -> f64 {
        let detections = self.detector.detect(frame, true);
        let beliefs = detections.iter().take(3).filter_map(|detection| {
            let seen = pose.estimate(frame, detection.chest)?;
            is_somebody(detection, &seen).then(|| seen.belief())
        });
        beliefs.fold(0.0, f64::max)
    }
}

/// Whether this is the same thing, and looks no more like a person than it did.
fn is_no_better(detection: &Detection, rejected: &Detection) -> bool {
    (detection.chest - rejected.chest).norm() < 0.15
        && detection.chance < (rejected.chance + 0.15).min(0.6)
}

/// Real rooms hold things that fool either network alone.
fn is_somebody(detection: &Detection, seen: &PoseEstimate) -> bool {
    let odds = |chance: f64| chance / (1.0 - chance);
    odds(detection.chance) * odds(seen.present) >= SURELY_THERE && seen.belief() >= WELL_FORMED
}
