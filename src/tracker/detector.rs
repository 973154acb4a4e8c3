//! The detector: where in a frame there may be a person's chest.
//!
//! It sees the frame through a coarse camera of its own, a little wider than a Kinect's. A wider
//! lens is covered by several such tiles, which take turns so that a search costs no more.
//! `training/synth/samples.py` makes the same image.

use std::iter::once;

use anyhow::Result;

use super::maps::{self, STRIDE};
use super::network::Network;
use crate::depth::{Camera, DepthFrame};
use crate::skeleton::Vec3;

const OVERVIEW: Camera = Camera { width: 80, height: 64, fx: 70.0, fy: 70.0, cx: 39.5, cy: 31.5 };
const COLUMNS: usize = OVERVIEW.width / STRIDE;
/// How much of a lens may lie beyond the central tile, across and down, in tangents. People enter
/// from the sides, and a chest is seldom at the top or the bottom.
const MARGINS: [f64; 2] = [0.06, 0.2];
const FAR: f64 = 8.0;
/// About a 15% chance. The pose network has the last word, so a miss costs more than a false alarm.
const LEAST_HEAT: f32 = -1.75;
/// From the front of a chest to its middle.
const CHEST_RADIUS: f64 = 0.11;
/// The share by which the network's depth of a chest may be off. A surface that is further from it
/// is not the chest's: it is a hand or a screen before it, or the wall behind.
const DEPTH_ERROR: f64 = 0.08;

pub struct Detection {
    pub chest: Vec3,
    pub chance: f64,
}

pub struct Detector {
    network: Network,
    turn: usize,
}

impl Detector {
    pub fn load() -> Result<Self> {
        let network = Network::load(include_bytes!("../../models/detector.onnx"))?;
        Ok(Self { network, turn: 0 })
    }

    /// The chests in every tile, or else in the one whose turn it is, likeliest first. Tiles
    /// overlap, so one may be there twice.
    pub fn detect(&mut self, frame: &DepthFrame, is_everywhere: bool) -> Vec<Detection> {
        let mut tiles = tiles(&frame.camera);
        if !is_everywhere {
            self.turn = (self.turn + 1) % tiles.len();
            tiles = vec![tiles[self.turn]];
        }
        let mut detections =
            Vec::from_iter(tiles.iter().flat_map(|tile| self.in_tile(frame, tile)));
        detections.sort_by(|a, b| b.chance.total_cmp(&a.chance));
        detections
    }

    fn in_tile(&mut self, frame: &DepthFrame, tile: &Camera) -> Vec<Detection> {
        let image: Vec<f32> = (0..OVERVIEW.width * OVERVIEW.height)
            .map(|n| [(n % OVERVIEW.width) as f64, (n / OVERVIEW.width) as f64])
            .map(|pixel| (depth_at(frame, tile, pixel).map_or(FAR, |z| z.min(FAR)) as f32).ln())
            .collect();
        let outputs = self.network.run(image, OVERVIEW.width);
        let [heat, dx, dy, log_depth] = [0, 1, 2, 3].map(|map| outputs[0].channel(map));
        let detection = |cell: usize| {
            let place = [(cell % COLUMNS) as f32 + dx[cell], (cell / COLUMNS) as f32 + dy[cell]];
            let pixel = place.map(|cell| maps::cell_to_pixel(cell.into()));
            let guess = f64::from(log_depth[cell]).exp();
            let measured = surface_about(frame, tile, pixel).map_or(guess, |z| z + CHEST_RADIUS);
            let depth = measured.clamp(guess * (1.0 - DEPTH_ERROR), guess * (1.0 + DEPTH_ERROR));
            Detection { chest: tile.unproject(pixel, depth), chance: maps::sigmoid(heat[cell]) }
        };
        maps::peaks(&heat, COLUMNS, LEAST_HEAT).into_iter().map(detection).collect()
    }
}

/// The central tile, then those that are shifted to the lens's edges.
fn tiles(lens: &Camera) -> Vec<Camera> {
    let edges = |camera: &Camera| {
        [[0, 0], [camera.width, camera.height]]
            .map(|pixel| camera.unproject(pixel.map(|n| n as f64 - 0.5), 1.0))
    };
    let ([first, last], [_, half]) = (edges(lens), edges(&OVERVIEW));
    let shifts = |axis: usize| {
        let overhangs = [(first[axis] + half[axis]).min(0.0), (last[axis] - half[axis]).max(0.0)];
        once(0.0).chain(overhangs.into_iter().filter(move |shift| shift.abs() > MARGINS[axis]))
    };
    let shifted = |x: f64, y: f64| Camera {
        cx: OVERVIEW.cx - x * OVERVIEW.fx,
        cy: OVERVIEW.cy - y * OVERVIEW.fy,
        ..OVERVIEW
    };
    shifts(1).flat_map(|y| shifts(0).map(move |x| shifted(x, y))).collect()
}

fn depth_at(frame: &DepthFrame, tile: &Camera, pixel: [f64; 2]) -> Option<f64> {
    frame.metres_at(frame.camera.project(tile.unproject(pixel, 1.0))?)
}

/// The median depth near a pixel, which a hole or a thin arm does not move.
fn surface_about(frame: &DepthFrame, tile: &Camera, [u, v]: [f64; 2]) -> Option<f64> {
    let mut depths: Vec<f64> = (-3..=3)
        .flat_map(|down| {
            (-3..=3).map(move |across| [u + 0.5 * f64::from(across), v + 0.7 * f64::from(down)])
        })
        .filter_map(|pixel| depth_at(frame, tile, pixel))
        .collect();
    depths.sort_by(f64::total_cmp);
    depths.get(depths.len() / 2).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kinect_has_one_tile_and_a_wide_lens_has_more_along_its_long_side() {
        assert_eq!(tiles(&Camera::KINECT), [OVERVIEW]);
        let wide = Camera { width: 848, height: 480, fx: 424.0, fy: 424.0, cx: 423.5, cy: 239.5 };
        let [_, left, right] = tiles(&wide)[..] else { panic!("{:?}", tiles(&wide)) };
        assert!((left.unproject([-0.5, 0.0], 1.0).x + 1.0).abs() < 1e-9);
        assert!((right.unproject([79.5, 0.0], 1.0).x - 1.0).abs() < 1e-9);

        let upright = Camera { width: 480, height: 848, cx: 239.5, cy: 423.5, ..wide };
        let [_, _, bottom] = tiles(&upright)[..] else { panic!("{:?}", tiles(&upright)) };
        assert!((bottom.unproject([0.0, 63.5], 1.0).y - 1.0).abs() < 1e-9);
    }
}
