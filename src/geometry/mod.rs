//! Distances between points, line segments, capsules and convex hulls; and shapes on the floor.

mod convex;
pub mod floor;

use nalgebra::SVector;

pub use self::convex::{Convex, Separation, place};
use crate::skeleton::Vec3;

/// How far a point is from a segment, whose ends may be the same.
pub fn distance_to_segment<const N: usize>(
    point: SVector<f64, N>,
    from: SVector<f64, N>,
    to: SVector<f64, N>,
) -> f64 {
    let along = to - from;
    let share = (point - from).dot(&along) / along.norm_squared().max(1e-18);
    (point - from - along * share.clamp(0.0, 1.0)).norm()
}

/// An axis-aligned bounding box.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    pub fn about(centre: Vec3, radius: f64) -> Self {
        Self { min: centre.add_scalar(-radius), max: centre.add_scalar(radius) }
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.inf(&other.min), max: self.max.sup(&other.max) }
    }

    pub fn middle(self) -> Vec3 {
        self.min.lerp(&self.max, 0.5)
    }

    /// Each bit of a corner's index says which end of an axis it is at.
    pub fn corners(self) -> [Vec3; 8] {
        let ends = [self.min, self.max];
        std::array::from_fn(|bits| Vec3::from_fn(|axis, _| ends[(bits >> axis) & 1][axis]))
    }

    pub fn size(self) -> Vec3 {
        self.max - self.min
    }
}

/// Every point within `radius` of the line from `start` to `end`.
#[derive(Clone, Copy, Debug)]
pub struct Capsule {
    pub start: Vec3,
    pub end: Vec3,
    pub radius: f64,
}

impl Capsule {
    /// The same capsule in another frame. `to_frame` must keep distances.
    pub fn moved(&self, to_frame: impl Fn(Vec3) -> Vec3) -> Self {
        Self { start: to_frame(self.start), end: to_frame(self.end), radius: self.radius }
    }

    /// The point of each capsule's line that is nearest to the other's.
    pub fn nearest_points(&self, other: &Self) -> (Vec3, Vec3) {
        let (u, v, w) = (self.end - self.start, other.end - other.start, self.start - other.start);
        let (uu, uv, vv, uw, vw) = (u.dot(&u), u.dot(&v), v.dot(&v), u.dot(&w), v.dot(&w));
        let share = |part: f64, whole: f64| {
            if whole > 1e-14 { (part / whole).clamp(0.0, 1.0) } else { 0.0 }
        };
        // The answer for endless lines, then each end's correction where the other was cut short.
        let s = share(uv * vw - vv * uw, uu * vv - uv * uv);
        let t = share(uv * s + vw, vv);
        let s = share(uv * t - uw, uu);
        (self.start + u * s, other.start + v * t)
    }

    /// The point of its line that is nearest to `point`.
    pub fn nearest_to(&self, point: Vec3) -> Vec3 {
        self.nearest_points(&Self { start: point, end: point, radius: 0.0 }).0
    }

    /// How far a point lies outside. Negative inside.
    pub fn gap(&self, point: Vec3) -> f64 {
        distance_to_segment(point, self.start, self.end) - self.radius
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Vector2, Vector3};

    use super::*;

    #[test]
    fn distance_is_to_the_side_or_to_the_nearer_end() {
        let (from, to) = (Vector2::new(0.0, 0.0), Vector2::new(2.0, 0.0));
        assert_eq!(distance_to_segment(Vector2::new(1.0, 3.0), from, to), 3.0);
        assert_eq!(distance_to_segment(Vector2::new(-3.0, 4.0), from, to), 5.0);
        assert_eq!(distance_to_segment(Vector2::new(5.0, 4.0), from, to), 5.0);
    }

    #[test]
    fn a_segment_of_no_length_is_a_point() {
        let end = Vector3::new(1.0, 1.0, 1.0);
        assert_eq!(distance_to_segment(Vector3::new(2.0, 3.0, 3.0), end, end), 3.0);
    }
}
