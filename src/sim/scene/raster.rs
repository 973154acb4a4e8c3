//! Draws tubes into an image of inverse depths: a z-buffer, filled a triangle at a time by edge
//! functions, with back-face culling.

use std::f64::consts::TAU;

use nalgebra::Isometry3;

use crate::depth::Camera;
use crate::geometry::Capsule;
use crate::skeleton::Vec3;

const SIDES: usize = 20;
/// A Kinect reads nothing nearer, in metres.
const NEAREST: f64 = 0.4;

/// An ellipse: a centre and two half axes, whose cross product points along the tube.
pub struct Ellipse {
    pub centre: Vec3,
    pub axes: [Vec3; 2],
}

/// A bar with round ends, such as a robot's link.
pub fn rod(&Capsule { start, end, radius }: &Capsule) -> Vec<Ellipse> {
    let along = (end - start).try_normalize(1e-9).unwrap_or(Vec3::z());
    let wide = along.cross(&Vec3::y()).try_normalize(1e-3).unwrap_or(Vec3::x());
    let ring = |(tip, degrees): (Vec3, f64)| {
        let (beyond, width) = degrees.to_radians().sin_cos();
        Ellipse {
            centre: tip + along * beyond * radius,
            axes: [wide, along.cross(&wide)].map(|axis| axis * width * radius),
        }
    };
    [(start, -90.0), (start, -45.0), (start, 0.0), (end, 0.0), (end, 45.0), (end, 90.0)]
        .map(ring)
        .into()
}

/// A column, a row and an inverse depth.
type Vertex = [f32; 3];

pub fn draw(tube: &[Ellipse], camera_from_room: &Isometry3<f64>, camera: &Camera, out: &mut [f32]) {
    let circle: [_; SIDES] =
        std::array::from_fn(|side| (TAU * side as f64 / SIDES as f64).sin_cos());
    let outline = |ring: &Ellipse| {
        let centre = camera_from_room.transform_point(&ring.centre.into()).coords;
        let [first, second] = ring.axes.map(|axis| camera_from_room.rotation * axis);
        circle.map(|(sin, cos)| {
            let point = centre + first * cos + second * sin;
            let [column, row] = camera.project(point).filter(|_| point.z > NEAREST)?;
            Some([column as f32, row as f32, point.z.recip() as f32])
        })
    };
    let outlines: Vec<_> = tube.iter().map(outline).collect();
    for [lower, upper] in outlines.array_windows() {
        for side in 0..SIDES {
            let next = (side + 1) % SIDES;
            if let [Some(a), Some(b), Some(c), Some(d)] =
                [lower[side], upper[side], upper[next], lower[next]]
            {
                fill([a, b, c], camera, out);
                fill([a, c, d], camera, out);
            }
        }
    }
}

/// Skips a triangle that faces away, which the tube's near side hides.
fn fill([a, b, c]: [Vertex; 3], camera: &Camera, image: &mut [f32]) {
    let edge = |from: Vertex, to: Vertex, x: f32, y: f32| {
        (to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0])
    };
    let area = edge(a, b, c[0], c[1]);
    if area < 1e-6 {
        return;
    }
    let span = |axis: usize, size: usize| {
        let low = a[axis].min(b[axis]).min(c[axis]).ceil();
        let high = a[axis].max(b[axis]).max(c[axis]) + 1.0;
        low as usize..(high as usize).min(size)
    };
    let columns = span(0, camera.width);
    for row in span(1, camera.height) {
        for column in columns.clone() {
            let (x, y) = (column as f32, row as f32);
            let (wa, wb, wc) = (edge(b, c, x, y), edge(c, a, x, y), edge(a, b, x, y));
            // The margin keeps rounding from leaving pinholes between triangles.
            if wa.min(wb).min(wc) >= -1e-3 {
                let pixel = &mut image[row * camera.width + column];
                *pixel = pixel.max((wa * a[2] + wb * b[2] + wc * c[2]) / (wa + wb + wc));
            }
        }
    }
}
