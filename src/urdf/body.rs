//! Rigid bodies: the links that move as one between two turning joints.

use nalgebra::Isometry3;

use super::Urdf;
use crate::geometry::{Convex, place};
use crate::skeleton::Vec3;

/// Each link comes with its frame in that of the body's first link.
pub struct RigidBody<'a> {
    urdf: &'a Urdf,
    pub links: Vec<(usize, Isometry3<f64>)>,
    /// The first links of the bodies that it carries.
    pub next: Vec<(usize, Isometry3<f64>)>,
}

impl Urdf {
    /// The first link of each body: the root, and every link whose joint turns.
    pub fn body_roots(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.links.len()).filter(|&link| link == 0 || self.links[link].turns())
    }

    /// The first link of the body that a link belongs to.
    pub fn body_root(&self, link: usize) -> usize {
        self.ancestors(link).find(|&link| self.links[link].turns()).unwrap_or(0)
    }

    /// The link and all that is fixed below it.
    pub fn body(&self, first: usize) -> RigidBody<'_> {
        let mut body = RigidBody { urdf: self, links: Vec::new(), next: Vec::new() };
        let mut pending = vec![(first, Isometry3::identity())];
        while let Some((link, frame)) = pending.pop() {
            body.links.push((link, frame));
            for child in self.children(link) {
                let list = if self.links[child].turns() { &mut body.next } else { &mut pending };
                list.push((child, frame * self.links[child].joint.origin));
            }
        }
        body
    }
}

impl RigidBody<'_> {
    pub fn shapes(&self) -> impl Iterator<Item = Convex> {
        self.links.iter().flat_map(|(link, frame)| {
            self.urdf.links[*link].shapes.iter().map(move |shape| shape.moved(frame))
        })
    }

    /// `None` if it has no mass, or if the file leaves every centre of mass at its link's origin.
    pub fn centre_of_mass(&self) -> Option<Vec3> {
        let (mut moment, mut mass, mut is_placed) = (Vec3::zeros(), 0.0, false);
        for (link, frame) in &self.links {
            let Some(inertial) = self.urdf.links[*link].inertial else { continue };
            let centre = inertial.origin.translation.vector;
            moment += place(frame, centre) * inertial.mass;
            mass += inertial.mass;
            is_placed |= centre != Vec3::zeros();
        }
        (is_placed && mass > 0.0).then(|| moment / mass)
    }
}
