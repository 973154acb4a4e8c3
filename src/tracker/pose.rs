//! The pose network: where each point of the person at a given place may be.

use std::sync::Arc;

use anyhow::Result;
use rten::ThreadPool;

use super::crop::{self, Crop};
use super::keypoint::{ARM, CHEST, COUNT, HEAD, Keypoint, SIDES};
use super::network::{self, Network, STRIDE};
use crate::depth::DepthFrame;
use crate::skeleton::Vec3;

const SIDE: usize = crop::SIZE / STRIDE;
const CELLS: usize = SIDE * SIDE;
/// Metres in one unit of a depth map.
const DEPTH_UNIT: f64 = 0.25;
const MOST_CANDIDATES: usize = 3;
/// A place whose heat is this far below the best has under 1% of its chance.
const HEAT_RANGE: f32 = 5.0;

/// Metres from the sensor at which a chest is looked for.
const RANGE: std::ops::Range<f64> = 0.5..5.5;
/// A chest further than this from the crop's centre, in metres, gets a second look.
const WELL_CENTRED: f64 = 0.12;

/// For each point, the places where it may be, best first. Never empty.
pub type Candidates = [Vec<Keypoint>; COUNT];

pub struct Sighting {
    /// The chance that somebody is at the place looked at.
    pub present: f64,
    pub candidates: Candidates,
}

impl Sighting {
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
    pub fn load(thread: &Arc<ThreadPool>) -> Result<PoseNetwork> {
        Network::load(include_bytes!("../../models/pose.onnx"), thread).map(PoseNetwork)
    }

    /// The person whose chest is about there, if their chance of presence is at least `least`.
    pub fn look_closely(
        &self,
        frame: &DepthFrame,
        mut chest: Vec3,
        least: f64,
    ) -> Result<Option<Sighting>> {
        let mut best = None;
        for _ in 0..2 {
            if !RANGE.contains(&chest.z) {
                break;
            }
            let sighting = self.look(frame, chest)?;
            let shift = (sighting.chest() - chest).norm();
            chest = sighting.chest();
            best = Some(sighting).filter(|sighting| sighting.present >= least);
            if best.is_none() || shift < WELL_CENTRED {
                break;
            }
        }
        Ok(best)
    }

    fn look(&self, frame: &DepthFrame, chest: Vec3) -> Result<Sighting> {
        let crop = Crop::about(chest);
        let outputs = self.0.run(&crop.image(frame), crop::SIZE)?;
        let candidates = std::array::from_fn(|point| {
            let maps =
                std::array::from_fn(|map| &outputs[0][(map * COUNT + point) * CELLS..][..CELLS]);
            read_candidates(maps, &crop)
        });
        Ok(Sighting { present: network::sigmoid(outputs[1][0]), candidates })
    }
}

/// The cells about each peak vote on the point's place. Averaging the whole map instead would put
/// an uncertain hand midway between two places where it could be.
fn read_candidates([heat, dx, dy, depth, seen]: [&[f32]; 5], crop: &Crop) -> Vec<Keypoint> {
    let hottest = heat.iter().copied().fold(f32::MIN, f32::max);
    let weight = |heat: f32| f64::from((heat - hottest).exp());
    let total: f64 = heat.iter().copied().filter(|&heat| heat > hottest - 9.0).map(weight).sum();
    let vote = |peak: usize| {
        let (mut mass, mut sum, mut visible) = (0.0, Vec3::zeros(), 0.0);
        for cell in network::around(peak, SIDE, SIDE) {
            let share = weight(heat[cell]);
            let (column, row) = ((cell % SIDE) as f32 + dx[cell], (cell / SIDE) as f32 + dy[cell]);
            mass += share;
            sum += share * Vec3::new(column.into(), row.into(), depth[cell].into());
            visible += share * network::sigmoid(seen[cell]);
        }
        let mean = sum / mass;
        Keypoint {
            position: crop.point([mean.x, mean.y].map(network::cell_to_pixel), mean.z * DEPTH_UNIT),
            belief: (mass / total).min(1.0),
            visible: visible / mass,
        }
    };
    network::peaks(heat, SIDE, hottest - HEAT_RANGE)
        .into_iter()
        .take(MOST_CANDIDATES)
        .map(vote)
        .collect()
}
