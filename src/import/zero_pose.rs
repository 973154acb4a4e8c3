//! A URDF's geometry with every joint at its zero, in the file's own frame.

use heck::ToSnakeCase;

use crate::geometry::{Convex, place};
use crate::robot::{LinkPoint, PlacedUrdf};
use crate::skeleton::Vec3;
use crate::urdf::{JointKind, Urdf};

#[derive(derive_more::Deref)]
pub struct ZeroPose<'a>(PlacedUrdf<'a>);

impl<'a> ZeroPose<'a> {
    pub fn new(urdf: &'a Urdf) -> Self {
        Self(PlacedUrdf::at_zero(urdf))
    }

    /// A point of the zero pose, as one that moves with a link.
    pub fn on_link(&self, link: usize, point: Vec3) -> LinkPoint {
        LinkPoint { link, offset: place(&self.frame(link).inverse(), point) }
    }

    /// The link's shapes, in its own frame. Estimates are left out.
    pub fn given_shapes(&self, link: usize) -> &[Convex] {
        let link = &self.urdf.links[link];
        if link.is_estimated { &[] } else { &link.shapes }
    }

    /// How far a point is from a joint's axis.
    pub fn lever(&self, link: usize, point: Vec3) -> f64 {
        (point - self.at(link)).cross(&self.axis(link)).norm()
    }

    /// The last joint that turns or slides a link.
    pub fn carrier(&self, link: usize) -> usize {
        let moves = |&above: &usize| self.urdf.links[above].joint.kind != JointKind::Fixed;
        self.urdf.ancestors(link).find(moves).unwrap_or(0)
    }

    /// The last joint that moves the link on which a finger's joint sits.
    pub fn palm_of(&self, finger: usize) -> usize {
        self.carrier(self.urdf.links[finger].parent.unwrap_or(0))
    }

    /// Whether it only marks a place: it has no shape, or a small one and no mass.
    pub fn is_frame(&self, number: usize) -> bool {
        /// Metres from its origin.
        const MARKER: f64 = 0.011;
        let link = &self.urdf.links[number];
        let is_small = |shape: &Convex| shape.tip().norm() + shape.radius() < MARKER;
        link.joint.kind == JointKind::Fixed
            && !link.is_estimated
            && (link.shapes.is_empty() || link.inertial.is_none())
            && link.shapes.iter().all(is_small)
    }

    /// A base that is free to slide has its turn as a joint with no limits, but no motor for it.
    pub fn turns_a_vehicle(&self, joint: usize) -> bool {
        let link = &self.urdf.links[joint];
        let slides = |parent: usize| {
            matches!(
                self.urdf.links[parent].joint.kind,
                JointKind::Unsupported | JointKind::Sliding(_)
            )
        };
        link.limits().is_some_and(|limits| !limits.are_given) && link.parent.is_some_and(slides)
    }

    pub fn is_solid(&self, link: usize) -> bool {
        self.urdf.links[link].is_solid()
    }

    /// The end of a link that is away from its joint: through its centre of mass, or along the
    /// axis of its frame that is near that, as far as its shapes go.
    pub fn far_end(&self, number: usize) -> LinkPoint {
        const NEAR_AXIS: f64 = 0.94;
        let (link, shapes) = (&self.urdf.links[number], self.given_shapes(number));
        let joint = link.joint.centre;
        let middles = shapes.iter().map(|it| (it.bound().start + it.bound().end) / 2.0 - joint);
        let middle = middles.sum::<Vec3>() / shapes.len().max(1) as f64;
        // Many files leave the centre of mass at the link's origin.
        let by_mass = link.centre_of_mass().filter(|centre| centre.norm() > 0.004);
        let centre = by_mass.map_or(middle, |centre| centre - joint);
        let Some(mut direction) = centre.try_normalize(0.004) else {
            return LinkPoint::at_joint(self.urdf, number);
        };
        if direction.amax() > NEAR_AXIS {
            direction = nearest_axis(direction);
        }
        let extent = shapes.iter().map(|shape| shape.extent(direction)).reduce(f64::max);
        let length = extent.map_or(2.0 * centre.norm(), |extent| extent - direction.dot(&joint));
        LinkPoint { link: number, offset: joint + direction * length }
    }

    /// The words of those links' names and their joints', in lower case: `LShoulder_2` has l and
    /// shoulder.
    pub fn words(&self, links: &[usize]) -> Vec<String> {
        let links = links.iter().map(|&link| &self.urdf.links[link]);
        let names =
            String::from_iter(links.map(|link| format!("{} {} ", link.name, link.joint.name)));
        let letters = names.replace(|character: char| !character.is_alphabetic(), " ");
        letters.to_snake_case().split('_').map(str::to_owned).collect()
    }
}

pub fn nearest_axis(vector: Vec3) -> Vec3 {
    Vec3::ith(vector.iamax(), vector[vector.iamax()].signum())
}
