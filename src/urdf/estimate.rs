//! Shapes for the links that the file gives none.

use nalgebra::{Isometry3, Rotation3, UnitQuaternion};

use super::{Inertial, Link, Urdf};
use crate::geometry::{Capsule, Convex, place};
use crate::skeleton::Vec3;

/// A rod's radius, as a share of the longest way from the root to a link.
const ROD_RADIUS: f64 = 0.03;

/// Some exporters give a centre of mass in another frame. A link that is to be estimated loses its
/// inertia if that centre is further from each of its joints than the link is long.
pub fn drop_misplaced_masses(urdf: &mut Urdf) {
    /// Metres. A shorter link's joints or inertia are no measure of it.
    const SHORTEST: f64 = 0.01;
    for link in 0..urdf.links.len() {
        let own = &urdf.links[link];
        let Some(inertial) = own.inertial.filter(|_| own.is_estimated) else { continue };
        let next = urdf.children(link).map(|it| urdf.links[it].joint.origin.translation.vector);
        let joints = Vec::from_iter(next.chain([Vec3::zeros()]));
        let by_joints = joints.iter().map(Vec3::norm).fold(0.0, f64::max);
        // The diagonal of the uniform box with that inertia.
        let by_inertia = (6.0 * inertial.inertia.trace() / inertial.mass).sqrt();
        let is_far = |joint: &Vec3| {
            (inertial.origin.translation.vector - joint).norm() > by_joints.max(by_inertia)
        };
        if by_joints > SHORTEST && by_inertia > SHORTEST && joints.iter().all(is_far) {
            urdf.links[link].inertial = None;
        }
    }
}

/// Each link that is to be estimated gets the box of its mass and inertia if that is plausible, and
/// rods to the links that it carries where the box leaves them out.
pub fn shapes(urdf: &mut Urdf) {
    // From the centre of the parent's joint to that of the link's, in the parent's frame.
    let offset = |link: usize| {
        let Link { joint, parent, .. } = &urdf.links[link];
        place(&joint.origin, joint.centre) - urdf.links[parent.unwrap_or(0)].joint.centre
    };
    let is_solid = |&link: &usize| urdf.links[link].is_solid();
    let way = |link| urdf.ancestors(link).map(|it| offset(it).norm()).sum::<f64>();
    // A fixed offset from a `world` link says nothing of the robot's size.
    let first = (0..urdf.links.len()).find(is_solid).map_or(0.0, way);
    let size = (0..urdf.links.len()).filter(is_solid).map(way).fold(0.0, f64::max) - first;
    let estimate = |link: usize| {
        let own = &urdf.links[link];
        let mut ends = Vec::from_iter(urdf.children(link).filter(is_solid).map(offset));
        let start = own.joint.centre;
        let centre = own.centre_of_mass().map_or(Vec3::zeros(), |centre| centre - start);
        let joints = joints_near(urdf, link);
        let solid = own.inertial.and_then(|inertial| equivalent_box(inertial, size, &joints));
        if ends.is_empty() && solid.is_none() {
            // A last link goes on to the frame of its hand or tool, or as far past its centre.
            let frames = urdf.children(link).map(offset).filter(|it| it.norm() < size);
            ends.extend(frames.chain([2.0 * centre]).max_by(|a, b| a.norm().total_cmp(&b.norm())));
        }
        let radius = ROD_RADIUS * size;
        let rod = |from: Vec3, to: Vec3| {
            Convex::capsule(Capsule { start: start + from, end: start + to, radius })
        };
        let Some(solid) = solid else {
            return Vec::from_iter(ends.into_iter().map(|end| rod(Vec3::zeros(), end)));
        };
        ends.push(Vec3::zeros());
        ends.retain(|end| solid.separation_from(&Isometry3::identity(), start + end).gap > radius);
        [solid].into_iter().chain(ends.into_iter().map(|end| rod(centre, end))).collect()
    };
    let links = (0..urdf.links.len()).filter(|&link| urdf.links[link].is_estimated);
    for (link, shapes) in Vec::from_iter(links.map(|link| (link, estimate(link)))) {
        urdf.links[link].shapes.extend(shapes);
    }
}

/// Where the next two joints of each limb that a link carries are, in its frame.
fn joints_near(urdf: &Urdf, link: usize) -> Vec<Vec3> {
    let (mut found, mut pending) = (Vec::new(), vec![(link, Isometry3::identity(), 0)]);
    while let Some((parent, frame, joints)) = pending.pop() {
        for child in urdf.children(parent).filter(|_| joints < 2) {
            let frame: Isometry3<f64> = frame * urdf.links[child].joint.origin;
            let turns = urdf.links[child].limits().is_some();
            found.extend(turns.then_some(place(&frame, urdf.links[child].joint.centre)));
            pending.push((child, frame, joints + usize::from(turns)));
        }
    }
    found
}

/// The uniform box with that inertia: its side along x is √(6 (Iyy + Izz − Ixx) / m). `None` for
/// the placeholders that many files have, which give a box of no real density or size. It ends at
/// the `joints` that it would stick out past.
fn equivalent_box(inertial: Inertial, robot_size: f64, joints: &[Vec3]) -> Option<Convex> {
    /// Kilograms in a cubic metre.
    const DENSITY: std::ops::Range<f64> = 80.0..20_000.0;
    /// The share of the box that is kept: a link's mass lies more at its surface than a box's does.
    const SHRINK: f64 = 0.9;
    let Inertial { origin, mass, inertia } = inertial;
    let is_diagonal =
        (0..3).all(|axis| inertia[(axis, (axis + 1) % 3)].abs() < 0.05 * inertia.trace());
    let (moments, turn) = if is_diagonal {
        (inertia.diagonal(), UnitQuaternion::identity())
    } else {
        let eigen = inertia.try_symmetric_eigen(f64::EPSILON, 100)?;
        let axes = eigen.eigenvectors * eigen.eigenvectors.determinant().signum();
        (eigen.eigenvalues, Rotation3::from_matrix_unchecked(axes).into())
    };
    let sides = moments.map(|moment| (6.0 * (moments.sum() - 2.0 * moment) / mass).sqrt());
    let is_plausible = DENSITY.contains(&(mass / sides.product())) && sides.max() < robot_size;
    let (frame, sides) = (origin * turn, sides * SHRINK);
    let distances = joints.iter().map(|&it| frame.inverse_transform_point(&it.into()).coords.abs());
    let span = 2.0 * distances.fold(Vec3::zeros(), |most, it| most.sup(&it));
    let sides =
        sides.zip_map(&span, |side, span| if span > 0.4 * side { side.min(span) } else { side });
    is_plausible.then(|| Convex::cuboid(sides).moved(&frame))
}
