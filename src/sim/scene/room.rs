//! A room and its furniture, made of boxes.

use nalgebra::Isometry3;
use parry3d_f64::bounding_volume::Aabb;
use parry3d_f64::query::{Ray, RayCast};

use crate::depth::Camera;

/// A box whose edges follow the room's axes.
#[derive(Clone, Copy, Debug)]
pub struct Block(pub(super) Aabb);

impl Block {
    pub fn new([x0, x1]: [f64; 2], [y0, y1]: [f64; 2], [z0, z1]: [f64; 2]) -> Self {
        Self(Aabb::new([x0, y0, z0].into(), [x1, y1, z1].into()))
    }

    /// A top at that height, on four legs.
    pub fn table(x: [f64; 2], y: [f64; 2], height: f64) -> [Self; 5] {
        const THICKNESS: f64 = 0.045;
        let ends = |[low, high]: [f64; 2]| [[low, low + THICKNESS], [high - THICKNESS, high]];
        let leg = |i: usize, j: usize| Self::new(ends(x)[i], ends(y)[j], [0.0, height]);
        [Self::new(x, y, [height - THICKNESS, height]), leg(0, 0), leg(0, 1), leg(1, 0), leg(1, 1)]
    }
}

#[derive(Clone, Debug)]
pub struct Room {
    /// The space within the walls, which holds the sensor.
    pub interior: Block,
    pub furniture: Vec<Block>,
}

impl Room {
    pub fn bare() -> Self {
        Self { interior: Block::new([-2.6, 2.6], [-0.5, 4.6], [0.0, 2.7]), furniture: Vec::new() }
    }

    /// A desk with a screen and a chair, a sofa, and shelves. The first 3 m of floor are free.
    pub fn furnished() -> Self {
        let mut furniture = vec![
            Block::new([-1.85, -1.3], [4.25, 4.3], [0.88, 1.24]),
            Block::new([-1.62, -1.53], [4.3, 4.35], [0.75, 1.0]),
            Block::new([-1.5, -1.08], [3.3, 3.345], [0.46, 0.92]),
            Block::new([0.5, 2.2], [3.75, 4.55], [0.05, 0.44]),
            Block::new([0.5, 2.2], [4.3, 4.55], [0.44, 0.88]),
            Block::new([0.35, 0.55], [3.75, 4.55], [0.05, 0.64]),
            Block::new([-0.72, -0.69], [4.28, 4.6], [0.0, 1.9]),
            Block::new([0.05, 0.08], [4.28, 4.6], [0.0, 1.9]),
        ];
        furniture.extend(Block::table([-2.3, -0.9], [3.8, 4.5], 0.75));
        furniture.extend(Block::table([-1.5, -1.08], [3.3, 3.72], 0.46));
        let shelves = [0.1, 0.55, 1.0, 1.45, 1.87];
        furniture.extend(shelves.map(|z| Block::new([-0.7, 0.05], [4.28, 4.6], [z, z + 0.03])));
        Self { furniture, ..Self::bare() }
    }

    /// The inverse depth at every pixel.
    pub(super) fn inverse_depth(
        &self,
        camera: &Camera,
        camera_from_room: &Isometry3<f64>,
    ) -> Vec<f32> {
        let room_from_camera = camera_from_room.inverse();
        let origin = <[f64; 3]>::from(room_from_camera.translation.vector).into();
        let inverse_depth_at = |pixel: usize| {
            let at = [pixel % camera.width, pixel / camera.width].map(|index| index as f64);
            let way = room_from_camera.rotation * camera.unproject(at, 1.0);
            let ray = Ray::new(origin, [way.x, way.y, way.z].into());
            // The boxes are cast as hollow, so that the ray meets the walls from within.
            let meet = |nearest, block: &Block| {
                block.0.cast_local_ray(&ray, nearest, false).unwrap_or(nearest)
            };
            self.furniture.iter().fold(meet(f64::MAX, &self.interior), meet).recip() as f32
        };
        (0..camera.width * camera.height).map(inverse_depth_at).collect()
    }
}
