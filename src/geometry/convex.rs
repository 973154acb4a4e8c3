//! Convex shapes, and the distance between two of them by GJK and EPA.

use std::collections::BinaryHeap;
use std::f64::consts::{PI, TAU};

use nalgebra::{Isometry3, Matrix3};
use parry3d_f64::math::{Pose, Vector};
use parry3d_f64::query::details::contact_support_map_support_map;
use parry3d_f64::shape::SupportMap;
use parry3d_f64::transformation::try_convex_hull;

use super::{Bounds, Capsule};
use crate::skeleton::Vec3;

/// A distance takes time in proportion to the corners, so a hull with more is simplified.
const MOST_CORNERS: usize = 96;
/// Metres by which a corner may stick out of a simplified hull, and not be worth keeping.
const FINE_ENOUGH: f64 = 0.0008;

/// Every point within `radius` of the convex hull of some corners. One corner makes a sphere, and
/// two a capsule.
#[derive(Clone, Debug)]
pub struct Convex {
    corners: Vec<Vec3>,
    radius: f64,
    bound: Capsule,
    tip: Vec3,
}

/// How two shapes lie to each other.
#[derive(Clone, Copy, Debug)]
pub struct Separation {
    /// Negative if they overlap.
    pub gap: f64,
    /// The point of each one's hull that is nearest to the other's.
    pub points: (Vec3, Vec3),
    /// The way in which the first moves off the second. Zero if no way is better than another.
    pub away: Vec3,
}

impl Separation {
    /// With the two shapes the other way round.
    pub fn reversed(self) -> Self {
        Self { points: (self.points.1, self.points.0), away: -self.away, ..self }
    }
}

impl Convex {
    /// There must be a corner.
    pub fn new(corners: Vec<Vec3>, radius: f64) -> Self {
        let bound = bounding_capsule(&corners);
        let tip = corners.iter().max_by(|a, b| a.norm().total_cmp(&b.norm())).copied();
        let bound = Capsule { radius: bound.radius + radius, ..bound };
        Self { corners, radius, bound, tip: tip.unwrap_or_default() }
    }

    pub fn capsule(Capsule { start, end, radius }: Capsule) -> Self {
        Self::new(vec![start, end], radius)
    }

    /// A box about the origin.
    pub fn cuboid(size: Vec3) -> Self {
        Self::new(Bounds { min: -size / 2.0, max: size / 2.0 }.corners().into(), 0.0)
    }

    /// The prism that encloses a cylinder along z.
    pub fn cylinder(radius: f64, length: f64) -> Self {
        const SIDES: u32 = 16;
        let radius = radius / (PI / f64::from(SIDES)).cos();
        let corners = (0..SIDES).flat_map(|side| {
            let (sin, cos) = (TAU * f64::from(side) / f64::from(SIDES)).sin_cos();
            [-0.5, 0.5].map(|end| Vec3::new(radius * cos, radius * sin, end * length))
        });
        Self::new(corners.collect(), 0.0)
    }

    /// A shape of few corners that encloses all within `radius` of any number of points.
    pub fn enclosing(points: Vec<Vec3>, radius: f64) -> Self {
        let (points, rounding) = voxel_downsampled(points);
        let radius = radius + rounding;
        let corners = convex_hull(&points).map_or(points, |(corners, _)| corners);
        if corners.len() <= MOST_CORNERS {
            return Self::new(corners, radius);
        }
        // It takes the corner that sticks out furthest, again and again, and a radius covers the rest.
        let mut inner = Self::new(vec![corners[0]], 0.0);
        let here = Isometry3::identity();
        // Each corner's gap when it was last measured. Gaps only shrink, so few are measured again.
        let mut gaps = BinaryHeap::from_iter((0..corners.len()).map(|index| (u64::MAX, index)));
        while let Some((_, index)) = gaps.pop() {
            let gap = inner.separation_from(&here, corners[index]).gap.max(0.0);
            // The bits of positive numbers are in the numbers' order.
            if gaps.peek().is_some_and(|&(next, _)| next > gap.to_bits()) {
                gaps.push((gap.to_bits(), index));
            } else if gap < FINE_ENOUGH || inner.corners.len() == MOST_CORNERS {
                return Self::new(inner.corners, radius + gap);
            } else {
                inner.corners.push(corners[index]);
            }
        }
        Self::new(inner.corners, radius)
    }

    pub fn moved(&self, by: &Isometry3<f64>) -> Self {
        Self::new(self.corners.iter().map(|&corner| place(by, corner)).collect(), self.radius)
    }

    pub fn corners(&self) -> &[Vec3] {
        &self.corners
    }

    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// A capsule that encloses it.
    pub fn bound(&self) -> Capsule {
        self.bound
    }

    /// The corner that is furthest from its frame's origin.
    pub fn tip(&self) -> Vec3 {
        self.tip
    }

    /// Whether it is the same as its [`Self::bound`].
    pub fn is_capsule(&self) -> bool {
        self.corners.len() <= 2
    }

    /// How far it reaches along a unit vector.
    pub fn extent(&self, direction: Vec3) -> f64 {
        outermost(&self.corners, direction).dot(&direction) + self.radius
    }

    /// The box around it, with the shape at that pose.
    pub fn bounds(&self, pose: &Isometry3<f64>) -> Bounds {
        let balls =
            self.corners.iter().map(|&corner| Bounds::about(place(pose, corner), self.radius));
        balls.reduce(Bounds::union).expect("it has a corner")
    }

    /// Its surface as corners and the triangles between them, anticlockwise from outside. A hull's
    /// radius only allows for the corners that were left out of it, so it is not part of that.
    #[cfg(feature = "window")]
    pub fn mesh(&self) -> (Vec<Vec3>, Vec<[u32; 3]>) {
        convex_hull(&self.corners).unwrap_or_else(|| {
            let Capsule { start, end, radius } = self.bound;
            let capsule = parry3d_f64::shape::Capsule::new(to_parry(start), to_parry(end), radius);
            let (corners, triangles) = capsule.to_trimesh(24, 12);
            (corners.into_iter().map(from_parry).collect(), triangles)
        })
    }

    /// Its corner that is furthest in a direction, with the shape at that pose.
    pub fn outermost(&self, pose: &Isometry3<f64>, direction: Vec3) -> Vec3 {
        place(pose, outermost(&self.corners, pose.inverse_transform_vector(&direction)))
    }

    /// With each shape at its pose. Allocates nothing unless they overlap.
    pub fn separation(
        &self,
        pose: &Isometry3<f64>,
        other: &Self,
        other_pose: &Isometry3<f64>,
    ) -> Separation {
        let hulls = [Hull(&self.corners, *pose), Hull(&other.corners, *other_pose)];
        separation(hulls, self.radius + other.radius)
    }

    /// The same, with a point for the other shape.
    pub fn separation_from(&self, pose: &Isometry3<f64>, point: Vec3) -> Separation {
        separation([Hull(&self.corners, *pose), Hull(&[point], Isometry3::identity())], self.radius)
    }
}

/// A point of a frame, seen from outside it.
pub fn place(frame: &Isometry3<f64>, point: Vec3) -> Vec3 {
    frame.rotation * point + frame.translation.vector
}

/// The corners, and the triangles between them. `None` if the points span no surface.
fn convex_hull(points: &[Vec3]) -> Option<(Vec<Vec3>, Vec<[u32; 3]>)> {
    let points = Vec::from_iter(points.iter().map(|&point| to_parry(point)));
    let (corners, triangles) = try_convex_hull(&points).ok().filter(|hull| hull.0.len() > 2)?;
    Some((corners.into_iter().map(from_parry).collect(), triangles))
}

/// Corners, and the pose that they are in.
struct Hull<'a>(&'a [Vec3], Isometry3<f64>);

impl SupportMap for Hull<'_> {
    fn local_support_point(&self, direction: Vector) -> Vector {
        let local = self.1.inverse_transform_vector(&from_parry(direction));
        to_parry(place(&self.1, outermost(self.0, local)))
    }
}

fn separation([first, second]: [Hull<'_>; 2], radii: f64) -> Separation {
    match contact_support_map_support_map(&Pose::IDENTITY, &first, &second, f64::MAX) {
        Some(contact) => Separation {
            gap: contact.dist - radii,
            points: (from_parry(contact.point1), from_parry(contact.point2)),
            away: from_parry(contact.normal2),
        },
        // They overlap, but are too flat for a depth to be found.
        None => {
            let point = place(&first.1, first.0[0]);
            Separation { gap: -radii, points: (point, point), away: Vec3::zeros() }
        }
    }
}

fn to_parry(vector: Vec3) -> Vector {
    Vector::new(vector.x, vector.y, vector.z)
}

fn from_parry(vector: Vector) -> Vec3 {
    Vec3::new(vector.x, vector.y, vector.z)
}

fn outermost(corners: &[Vec3], direction: Vec3) -> Vec3 {
    let mut best = (f64::NEG_INFINITY, 0);
    for (index, corner) in corners.iter().enumerate() {
        let reach = corner.dot(&direction);
        if reach > best.0 {
            best = (reach, index);
        }
    }
    corners[best.1]
}

/// So many points that their hull would take long are rounded to a grid. Also returns how far that
/// may move one.
fn voxel_downsampled(points: Vec<Vec3>) -> (Vec<Vec3>, f64) {
    const MANY: usize = 200_000;
    const CELLS: f64 = 100.0;
    if points.len() < MANY {
        return (points, 0.0);
    }
    let cell = points.iter().map(|it| (it - points[0]).amax()).fold(1e-6, f64::max) / CELLS;
    let of_point = |point: &Vec3| ((point - points[0]) / cell).map(|it| it.round() as i8).data.0[0];
    let mut cells = Vec::from_iter(points.iter().map(of_point));
    cells.sort_unstable();
    cells.dedup();
    let middles = cells.into_iter().map(|it| points[0] + Vec3::from(it.map(f64::from)) * cell);
    (middles.collect(), cell * 3_f64.sqrt() / 2.0)
}

/// Along the corners' principal axis.
fn bounding_capsule(corners: &[Vec3]) -> Capsule {
    if let &([start @ end] | [start, end]) = corners {
        return Capsule { start, end, radius: 0.0 };
    }
    let mean = corners.iter().sum::<Vec3>() / corners.len() as f64;
    let spread: Matrix3<f64> = corners.iter().map(|it| (it - mean) * (it - mean).transpose()).sum();
    let eigen = spread.symmetric_eigen();
    let axes = eigen.eigenvectors;
    let middle =
        |axis: Vec3| axis * axis.dot(&(outermost(corners, axis) + outermost(corners, -axis))) / 2.0;
    let centre: Vec3 = axes.column_iter().map(|axis| middle(axis.into())).sum();
    let axis: Vec3 = axes.column(eigen.eigenvalues.imax()).into();
    let across = |corner: &Vec3| (corner - centre).cross(&axis).norm();
    let radius = corners.iter().map(across).fold(0.0, f64::max);
    // Each end goes as far as it must for its cap to cover every corner.
    let [start, end] = [-axis, axis].map(|axis| {
        let cap = |corner| (radius * radius - across(corner).powi(2)).max(0.0).sqrt();
        let needed = corners.iter().map(|corner| (corner - centre).dot(&axis) - cap(corner));
        centre + axis * needed.fold(0.0, f64::max)
    });
    Capsule { start, end, radius }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn random_point(random: &mut Rng) -> Vec3 {
        Vec3::from_fn(|_, _| random.f64() - 0.5)
    }

    #[test]
    fn the_gap_between_boxes_is_that_of_their_faces_even_in_overlap() {
        let cube = Convex::cuboid(Vec3::repeat(1.0));
        for (x, gap) in [(3.0, 2.0), (1.01, 0.01), (0.8, -0.2)] {
            let there = Isometry3::translation(x, 0.1, -0.05);
            let found = cube.separation(&there, &cube, &Isometry3::identity());
            assert!((found.gap - gap).abs() < 1e-6 && found.away.x > 0.999, "{found:?}");
        }
    }

    #[test]
    fn capsules_are_as_far_apart_as_their_own_formula_says() {
        let mut random = Rng::with_seed(1);
        for _ in 0..200 {
            let [a, b] = [0.02, 0.05].map(|radius| {
                let [start, end] = [(); 2].map(|()| random_point(&mut random));
                Capsule { start, end, radius }
            });
            let pose = Isometry3::new(random_point(&mut random), random_point(&mut random) * 4.0);
            let found =
                Convex::capsule(a).separation(&pose, &Convex::capsule(b), &Isometry3::identity());
            let (on_a, on_b) = a.moved(|end| place(&pose, end)).nearest_points(&b);
            assert!((found.gap - ((on_a - on_b).norm() - a.radius - b.radius)).abs() < 1e-6);
        }
    }

    #[test]
    fn a_simplified_hull_and_its_bound_enclose_every_point_closely() {
        let mut random = Rng::with_seed(2);
        let size = Vec3::new(0.03, 0.05, 0.2);
        let points = Vec::from_iter(
            (0..3000).map(|_| random_point(&mut random).normalize().component_mul(&size)),
        );
        let shape = Convex::enclosing(points.clone(), 0.0);
        assert!(shape.corners.len() <= MOST_CORNERS && shape.radius < 0.006, "{}", shape.radius);
        for point in points {
            assert!(shape.separation_from(&Isometry3::identity(), point).gap < 1e-7);
            assert!(shape.bound().gap(point) < 1e-7);
        }
    }

    #[test]
    fn points_that_span_no_volume_still_make_a_shape() {
        for count in [1, 2, 3, 200] {
            for span in [Vec3::zeros(), Vec3::x(), Vec3::new(1.0, 1.0, 0.0)] {
                let mut random = Rng::with_seed(3);
                let points = (0..count).map(|_| random_point(&mut random).component_mul(&span));
                let shape = Convex::enclosing(points.collect(), 0.0);
                let gap = shape.separation_from(&Isometry3::identity(), Vec3::z() * 10.0).gap;
                assert!((9.9..10.1).contains(&gap), "{gap} for {count} in {span}");
            }
        }
    }
}
