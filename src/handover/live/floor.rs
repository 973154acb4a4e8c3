//! The floor, which ties the camera's frame to the room's.
//!
//! It is found as by RANSAC, with evenly spaced patches for the random samples. Each patch proposes
//! a plane, weighted least squares refine it, and the one with the most inliers wins.

use nalgebra::{Isometry3, Matrix3, Rotation3, UnitQuaternion};

use super::{SENSOR_AT, subsampled};
use crate::depth::DepthFrame;
use crate::geometry::place;
use crate::skeleton::Vec3;

const TRIES: usize = 200;
/// How far from level the sensor may be.
const MAX_TILT: f64 = 55_f64.to_radians();
/// The least share of a frame that a floor covers, and the most that lies beneath it.
const LEAST_SHARE: f64 = 0.015;
const MOST_BENEATH: f64 = 0.003;

/// How far a reading may be from the surface that it is of. A Kinect's steps grow with the square
/// of the distance.
pub(super) fn noise(depth: f64) -> f64 {
    0.02 + 0.004 * depth * depth
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Floor {
    room_from_camera: Isometry3<f64>,
}

#[derive(Clone, Copy)]
struct Plane {
    up: Vec3,
    /// Of the camera.
    height: f64,
}

impl Plane {
    /// `None` if no floor could face that way, or lie there.
    fn new(normal: Vec3, point: Vec3) -> Option<Self> {
        let up = (normal * -normal.y.signum()).try_normalize(1e-9)?;
        let height = -up.dot(&point);
        (-up.y > MAX_TILT.cos() && height > 0.02).then_some(Self { up, height })
    }

    /// A point's height, as a multiple of its noise.
    fn offset(&self, point: &Vec3) -> f64 {
        (self.up.dot(point) + self.height) / noise(point.z)
    }

    /// The least-squares plane of the points whose offset from this one is within `band`, trusting
    /// the near ones more.
    fn refined(self, points: &[Vec3], band: f64) -> Option<Self> {
        let on_it = || {
            let near = points.iter().filter(|point| self.offset(point).abs() < band);
            near.map(|point| (point, noise(point.z).powi(-2)))
        };
        let total: f64 = on_it().map(|(_, weight)| weight).sum();
        let middle = on_it().map(|(point, weight)| point * weight).sum::<Vec3>() / total;
        let spread = |(point, weight): (&Vec3, f64)| {
            (point - middle) * (point - middle).transpose() * weight
        };
        let axes = on_it().map(spread).sum::<Matrix3<f64>>().try_symmetric_eigen(1e-12, 100)?;
        Self::new(axes.eigenvectors.column(axes.eigenvalues.imin()).into(), middle)
    }
}

impl Floor {
    /// For a sensor `height` metres up that looks down by `tilt` radians: for when it sees no floor.
    pub fn measured(height: f64, tilt: f64) -> Self {
        Self::of(Plane { up: Vec3::new(0.0, -tilt.cos(), -tilt.sin()), height })
    }

    /// The largest level surface with next to nothing beneath it, which tells it from a table.
    pub fn find(frame: &DepthFrame) -> Option<Self> {
        let (grid, columns) = subsampled(frame, 80);
        let points: Vec<_> = grid.iter().flatten().copied().collect();
        let patch = |index: usize| {
            let [here, right, down] =
                [0, 3, 3 * columns].map(|step| grid.get(index + step).copied());
            let (here, right, down) = (here??, right??, down??);
            let plane = Plane::new((right - here).cross(&(down - here)), here)?;
            (index % columns + 3 < columns).then_some((here, plane))
        };
        // Any plane meets the walls along a line; only patches that face up count for it.
        let (level, patches): (Vec<_>, Vec<_>) = (0..grid.len()).filter_map(patch).unzip();
        let least = (LEAST_SHARE * grid.len() as f64).max(3.0) as usize;
        let support = |plane: Plane| {
            let agrees = |(point, patch): &(&Vec3, &Plane)| {
                plane.offset(point).abs() < 1.0 && patch.up.dot(&plane.up) > 0.9
            };
            let on_it = level.iter().zip(&patches).filter(agrees).count();
            let beneath = || points.iter().filter(|point| plane.offset(point) < -3.0).count();
            (on_it >= least && beneath() as f64 <= MOST_BENEATH * points.len() as f64)
                .then_some((on_it, plane))
        };
        let candidates = patches.iter().step_by(patches.len().div_ceil(TRIES).max(1));
        let (_, best) = candidates
            .filter_map(|patch| support(patch.refined(&level, 2.0)?.refined(&level, 1.0)?))
            .max_by_key(|(on_it, _)| *on_it)?;
        // Narrower bands shed the feet of walls and furniture, which would tilt the plane.
        let narrow = |plane: Plane, band| plane.refined(&level, band).unwrap_or(plane);
        Some(Self::of([1.0, 0.5, 0.3, 0.3, 0.2, 0.2].into_iter().fold(best, narrow)))
    }

    fn of(Plane { up, height }: Plane) -> Self {
        let ahead = (Vec3::z() - up * up.z).normalize();
        let axes = Matrix3::from_columns(&[ahead, up.cross(&ahead), up]).transpose();
        let rotation = UnitQuaternion::from(Rotation3::from_matrix_unchecked(axes));
        Self { room_from_camera: Isometry3::from_parts(SENSOR_AT.push(height).into(), rotation) }
    }

    pub fn camera_from_room(&self) -> Isometry3<f64> {
        self.room_from_camera.inverse()
    }

    pub fn to_room(self, point: Vec3) -> Vec3 {
        place(&self.room_from_camera, point)
    }

    pub fn to_camera(self, point: Vec3) -> Vec3 {
        place(&self.camera_from_room(), point)
    }
}
