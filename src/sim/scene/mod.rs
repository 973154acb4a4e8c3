//! People in a room, as a Kinect would see them.
//!
//! The room's coordinates are metres from the point of the floor under the sensor: x to the
//! sensor's right, y away from it, z up.

mod body;
pub mod desk;
mod hand;
mod person;
mod raster;
mod room;
mod script;
#[cfg(test)]
mod tests;
mod visitor;

use anyhow::Result;
use nalgebra::{Isometry3, Rotation3};

pub use self::person::*;
pub use self::room::{Block, Room};
pub use self::script::performer;
pub use self::visitor::{Visitor, VisitorCue};
use crate::depth::{Camera, DepthFrame};
use crate::geometry::Capsule;
use crate::sensor::{DepthTable, Optics};
use crate::skeleton::Vec3;

const CAMERA: Camera = Camera::KINECT;
pub const FRAME_RATE: f64 = 30.0;

/// Where the sensor stands.
#[derive(Clone, Copy, Debug)]
pub struct Viewpoint {
    pub height: f64,
    /// Radians below the horizontal.
    pub tilt: f64,
}

impl Default for Viewpoint {
    fn default() -> Self {
        Self { height: 1.02, tilt: 0.0 }
    }
}

impl Viewpoint {
    pub fn camera_from_room(&self) -> Isometry3<f64> {
        let turn = Rotation3::from_axis_angle(&Vec3::x_axis(), 90_f64.to_radians() + self.tilt);
        Isometry3::from_parts((turn * -Vec3::z() * self.height).into(), turn.into())
    }
}

/// A room that stays as it is, into which people are drawn frame by frame.
pub struct Renderer {
    pub camera_from_room: Isometry3<f64>,
    /// Inverse depths, which are linear across a flat surface's pixels. 0 is nothing.
    empty_room: Vec<f32>,
    inverse_depth: Vec<f32>,
    /// In raw steps. Each row of a frame reads it from a random place.
    noise: Vec<f32>,
    table: DepthTable,
}

impl Renderer {
    pub fn new(room: &Room, viewpoint: Viewpoint) -> Self {
        let camera_from_room = viewpoint.camera_from_room();
        let empty_room = room.inverse_depth(&CAMERA, &camera_from_room);
        // A Kinect matches patches of its pattern, so neighbouring pixels err together.
        let mut random = fastrand::Rng::with_seed(1);
        let white: Vec<f32> = (0..16 * CAMERA.width).map(|_| random.f32() - 0.5).collect();
        let noise = white.windows(4).map(|patch| 0.5 * patch.iter().sum::<f32>()).collect();
        let table = DepthTable::new(&Optics::TYPICAL);
        Self { camera_from_room, inverse_depth: empty_room.clone(), empty_room, noise, table }
    }

    /// Frame `index` of a 30 Hz stream. The same arguments give the same frame.
    pub fn render(&mut self, index: u64, people: &[Person]) -> DepthFrame {
        self.render_with(index, people, &[])
    }

    /// The same, with things that move besides the people.
    pub fn render_with(&mut self, index: u64, people: &[Person], rods: &[Capsule]) -> DepthFrame {
        self.inverse_depth.copy_from_slice(&self.empty_room);
        for tube in people.iter().flat_map(body::tubes).chain(rods.iter().map(raster::rod)) {
            raster::draw(&tube, &self.camera_from_room, &CAMERA, &mut self.inverse_depth);
        }
        let millimetres = self.measure(index);
        DepthFrame { index, time: index as f64 / FRAME_RATE, camera: CAMERA, millimetres }
    }

    /// Adds a Kinect's faults: noise, coarse steps, and no reading where its projector, which is
    /// to the camera's right, does not reach.
    fn measure(&self, seed: u64) -> Vec<u16> {
        const BASELINE_PIXELS: f32 = 0.075 * CAMERA.fx as f32;
        const BLIND_COLUMNS: usize = 8;
        let (raw_at_infinity, raw_slope) = Optics::TYPICAL.raw_line();
        let mut random = fastrand::Rng::with_seed(seed);
        let mut millimetres = vec![0; self.inverse_depth.len()];
        let rows =
            millimetres.chunks_mut(CAMERA.width).zip(self.inverse_depth.chunks(CAMERA.width));
        for (row, inverse_depth) in rows {
            let noise = &self.noise[random.usize(..self.noise.len() - CAMERA.width)..];
            let mut lit_until = f32::INFINITY;
            for column in (0..CAMERA.width - BLIND_COLUMNS).rev() {
                let projector_column = column as f32 - BASELINE_PIXELS * inverse_depth[column];
                if projector_column < lit_until {
                    lit_until = projector_column;
                    let raw = raw_at_infinity + raw_slope * inverse_depth[column] + noise[column];
                    row[column] = self.table.millimetres((raw + 0.5) as u16);
                }
            }
        }
        millimetres
    }
}

/// What `--source sim` shows, for ever: the performer in the furnished room.
pub fn demonstration() -> impl Iterator<Item = Result<DepthFrame>> {
    let mut renderer = Renderer::new(&Room::furnished(), Viewpoint::default());
    (0..).map(move |index| Ok(renderer.render(index, &[performer(index as f64 / FRAME_RATE)])))
}
