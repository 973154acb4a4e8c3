//! The triangles of a convex shape, with a normal at each corner.

use crate::geometry::Convex;
use crate::skeleton::Vec3;

/// The cosine of 35°. Faces that meet more sharply keep their edge, and others are shaded as one.
const CREASE: f64 = 0.82;

#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub position: Vec3,
    pub normal: Vec3,
}

/// Anticlockwise, seen from outside.
pub type Triangle = [Vertex; 3];

/// A corner's normal is the mean of those of its faces that are alike, weighted by their areas.
pub fn triangulate(convex: &Convex) -> Vec<Triangle> {
    let (corners, faces) = convex.mesh();
    let area = |face: &[u32; 3]| {
        let [a, b, c] = face.map(|corner| corners[corner as usize]);
        (b - a).cross(&(c - a))
    };
    let mut around = vec![Vec::new(); corners.len()];
    for face in &faces {
        face.iter().for_each(|&corner| around[corner as usize].push(area(face)));
    }
    let triangle = |face: &[u32; 3]| {
        let own = area(face).try_normalize(1e-14)?;
        Some(face.map(|corner| {
            let alike =
                around[corner as usize].iter().filter(|area| area.dot(&own) > CREASE * area.norm());
            Vertex { position: corners[corner as usize], normal: alike.sum::<Vec3>().normalize() }
        }))
    };
    faces.iter().filter_map(triangle).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::geometry::Capsule;

    /// By the divergence theorem, so it is right only for a closed surface that faces outwards.
    fn volume(convex: &Convex) -> f64 {
        let cone = |[a, b, c]: &Triangle| a.position.dot(&b.position.cross(&c.position)) / 6.0;
        triangulate(convex).iter().map(cone).sum()
    }

    #[test]
    fn surfaces_are_closed_and_face_outwards() {
        assert!((volume(&Convex::cuboid(Vec3::new(1.0, 2.0, 3.0))) - 6.0).abs() < 1e-9);
        let rod = Capsule { start: Vec3::x(), end: Vec3::new(1.0, 2.0, 0.0), radius: 1.0 };
        assert!((volume(&Convex::capsule(rod)) / (PI * 10.0 / 3.0) - 1.0).abs() < 0.03);
    }

    #[test]
    fn a_box_keeps_its_edges_and_a_cylinder_is_round() {
        for vertex in triangulate(&Convex::cuboid(Vec3::repeat(1.0))).iter().flatten() {
            assert!(vertex.normal.amax() > 0.999, "{vertex:?}");
        }
        for Vertex { position, normal } in triangulate(&Convex::cylinder(1.0, 3.0)).concat() {
            assert!(normal.z.abs() > 0.999 || normal.xy().angle(&position.xy()) < 0.07);
        }
    }

    #[test]
    fn shapes_with_no_volume_can_be_drawn() {
        for size in [Vec3::zeros(), Vec3::x(), Vec3::new(1.0, 1.0, 0.0)] {
            let vertices = triangulate(&Convex::cuboid(size)).concat();
            assert!(vertices.iter().all(|it| (it.position + it.normal).norm().is_finite()));
        }
    }
}
