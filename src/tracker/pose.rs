//! The pose network: where each point of the person at a given place may be.

use anyhow::Result;

use super::crop::{self, Crop};
use super::keypoint::{ARM, CHEST, COUNT, HEAD, Keypoint, SIDES};
use super::maps::{self, STRIDE};
use super::network::{Image, Network};
use crate::depth::DepthFrame;
use crate::skeleton::Vec3;

const SIDE: usize = crop::SIZE / STRIDE;
/// Metres in one unit of a depth map.
const DEPTH_UNIT: f64 = 0.25;
const MOST_CANDIDATES: usize = 3;
/// A place whose heat is this far below the best has under 1% of its chance.
const HEAT_RANGE: f32 = 5.0;

/// The least chance of presence at which anybody is taken to be there.
const LEAST_PRESENT: f64 = 0.5;
/// Metres from the sensor at which a chest is looked for.
const RANGE: std::ops::Range<f64> = 0.45..5.5;
/// A chest further than this from the crop's centre, in metres, gets a second look.
const WELL_CENTRED: f64 = 0.12;

/// For each point, the places where it may be, best first. Never empty.
pub type Candidates = [Vec<Keypoint>; COUNT];

pub struct PoseEstimate {
    /// The chance that somebody is at the place looked at.
    pub present: f64,
    pub candidates: Candidates,
}

impl PoseEstimate {
    pub fn chest(&self) -> Vec3 {
        self.candidates[CHEST][0].position
    }

    /// The mean belief in the head, chest, shoulders and elbows, which is low on furniture.
    pub fn belief(&self) -> f64 {
        let arms = SIDES.into_iter().flat_map(|side| [ARM[0].on(side), ARM[1].on(side)]);
        arms.chain([HEAD, CHEST]).map(|point| self.candidates[point][0].belief).sum::<f64>() / 6.0
    }
}

pub struct PoseNetwork(Network);

impl PoseNetwork {
    pub fn load() -> Result<Self> {
        Network::load(include_bytes!("../../models/pose.onnx")).map(PoseNetwork)
    }

    /// The person whose chest is about there, if there is one.
    pub fn estimate_once(&mut self, frame: &DepthFrame, chest: Vec3) -> Option<PoseEstimate> {
        let crop = RANGE.contains(&chest.z).then(|| Crop::about(chest))?;
        let outputs = self.0.run(crop.image(frame), crop::SIZE);
        let present = maps::sigmoid(outputs[1].values[0]);
        let candidates = std::array::from_fn(|point| read_candidates(outputs[0], point, &crop));
        (present >= LEAST_PRESENT).then_some(PoseEstimate { present, candidates })
    }

    /// The same, with a second look if the first was off centre.
    pub fn estimate(&mut self, frame: &DepthFrame, chest: Vec3) -> Option<PoseEstimate> {
        let first = self.estimate_once(frame, chest)?;
        let found = first.chest();
        if (found - chest).norm() < WELL_CENTRED || !RANGE.contains(&found.z) {
            return Some(first);
        }
        self.estimate_once(frame, found)
    }
}

/// A local soft-argmax: the cells about each peak vote on the point's place. Averaging the whole
/// map instead would put an uncertain hand midway between two places where it could be.
fn read_candidates(output: &Image, point: usize, crop: &Crop) -> Vec<Keypoint> {
    let heat = output.channel(point);
    let hottest = heat.iter().copied().fold(f32::MIN, f32::max);
    let weight = |heat: f32| f64::from((heat - hottest).exp());
    let total: f64 = heat.iter().copied().filter(|&heat| heat > hottest - 9.0).map(weight).sum();
    let vote = |peak: usize| {
        let (mut mass, mut sum, mut visible) = (0.0, Vec3::zeros(), 0.0);
        for cell in maps::around(peak, SIDE, SIDE) {
            let share = weight(heat[cell]);
            let [dx, dy, depth, seen] =
                [1, 2, 3, 4].map(|map| output.pixel(cell)[map * COUNT + point]);
            let (column, row) = ((cell % SIDE) as f32 + dx, (cell / SIDE) as f32 + dy);
            mass += share;
            sum += share * Vec3::new(column.into(), row.into(), depth.into());
            visible += share * maps::sigmoid(seen);
        }
        let mean = sum / mass;
        Keypoint {
            position: crop.point([mean.x, mean.y].map(maps::cell_to_pixel), mean.z * DEPTH_UNIT),
            belief: (mass / total).min(1.0),
            visible: visible / mass,
        }
    };
    let peaks = maps::peaks(&heat, SIDE, hottest - HEAT_RANGE);
    peaks.into_iter().take(MOST_CANDIDATES).map(vote).collect()
}
