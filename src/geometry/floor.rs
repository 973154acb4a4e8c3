//! Shapes in the room's frame: x and y along the floor, z up, in metres.

use std::f64::consts::{PI, TAU};

use nalgebra::Vector2;

use crate::geometry::distance_to_segment;
use crate::skeleton::Vec3;

/// A point or a direction on the floor.
pub type Vec2 = Vector2<f64>;

/// The unit vector `angle` radians from +x towards +y.
pub fn direction(angle: f64) -> Vec2 {
    Vec2::new(angle.cos(), angle.sin())
}

/// The inverse of [`direction`].
pub fn bearing(vector: Vec2) -> f64 {
    vector.y.atan2(vector.x)
}

/// The same angle, above -π and up to π.
pub fn wrap(angle: f64) -> f64 {
    PI - (PI - angle).rem_euclid(TAU)
}

/// Where a body is and which way it faces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose2d {
    pub at: Vec2,
    /// Radians from +x towards +y.
    pub heading: f64,
}

impl Pose2d {
    /// A point given from the body (x ahead, y to its left), in the room's frame.
    pub fn to_room(self, point: Vec3) -> Vec3 {
        let ahead = direction(self.heading);
        let left = Vec2::new(-ahead.y, ahead.x);
        (self.at + ahead * point.x + left * point.y).push(point.z)
    }

    /// The inverse of [`Self::to_room`].
    pub fn locate(self, point: Vec3) -> Vec3 {
        let (ahead, offset) = (direction(self.heading), point.xy() - self.at);
        Vec3::new(ahead.dot(&offset), ahead.perp(&offset), point.z)
    }
}

/// A rectangle with its sides along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    pub min: Vec2,
    pub max: Vec2,
}

impl Rect {
    pub fn between(a: Vec2, b: Vec2) -> Self {
        Self { min: a.inf(&b), max: a.sup(&b) }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min.add_scalar(-margin), max: self.max.add_scalar(margin) }
    }

    /// Whether the point is inside, and not merely on a side.
    pub fn surrounds(&self, point: Vec2) -> bool {
        self.overlaps(&Self { min: point, max: point })
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.min.x < other.max.x
            && other.min.x < self.max.x
            && self.min.y < other.max.y
            && other.min.y < self.max.y
    }

    /// How far the point lies outside along each axis.
    pub fn gap(&self, point: Vec2) -> Vec2 {
        (self.min - point).sup(&(point - self.max)).sup(&Vec2::zeros())
    }

    /// Between which shares of its length a segment is inside, by the slab method.
    pub fn crossing(&self, from: Vec2, to: Vec2) -> Option<[f64; 2]> {
        if !self.overlaps(&Self::between(from, to)) {
            return None;
        }
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for axis in 0..2 {
            let step = to[axis] - from[axis];
            if step != 0.0 {
                let [a, b] = [self.min, self.max].map(|side| (side[axis] - from[axis]) / step);
                enter = enter.max(a.min(b));
                leave = leave.min(a.max(b));
            }
        }
        (enter <= leave).then_some([enter, leave])
    }

    pub fn distance_to_segment(&self, from: Vec2, to: Vec2) -> f64 {
        if self.crossing(from, to).is_some() {
            return 0.0;
        }
        let (min, max) = (self.min, self.max);
        [min, max, Vec2::new(min.x, max.y), Vec2::new(max.x, min.y)]
            .into_iter()
            .map(|corner| distance_to_segment(corner, from, to))
            .fold(self.gap(from).norm().min(self.gap(to).norm()), f64::min)
    }
}

/// A box that stands on the floor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cuboid {
    pub footprint: Rect,
    pub height: f64,
}

impl Cuboid {
    pub fn cuts(&self, from: Vec3, to: Vec3) -> bool {
        let is_low = |share: f64| from.z + (to.z - from.z) * share < self.height;
        from.z.min(to.z) < self.height
            && self
                .footprint
                .crossing(from.xy(), to.xy())
                .is_some_and(|[enter, leave]| is_low(enter) || is_low(leave))
    }
}
