//! A robot's URDF file, read into checked types. Lengths are metres, and angles radians.
//!
//! `read` makes links, each with a `joint`, from the elements that `xml` wraps and `tree` orders.
//! `geometry` gives each link its convex shapes, with `mesh` for the files that it names. `scale`
//! checks their size, `fingers` couples those that slide, `centres` finds each joint on its axis, and `estimate` adds missing shapes. `copies` writes two of a robot into one file.

mod body;
mod centres;
mod copies;
mod estimate;
mod fingers;
mod geometry;
mod joint;
mod mesh;
mod read;
mod scale;
#[cfg(test)]
mod tests;
mod tree;
mod xml;

use std::collections::HashSet;

use nalgebra::{Isometry3, Matrix3, UnitVector3};

use crate::geometry::Convex;
use crate::skeleton::Vec3;
use crate::text::{Problems, unique_name};

#[derive(Clone, Debug, Default)]
pub struct Urdf {
    /// What messages call the file.
    pub file: String,
    /// The root first, and every other link after its parent.
    pub links: Vec<Link>,
    /// The file's text, with the hull of each mesh that was read, so that it needs no other file.
    pub standalone: String,
    /// Why the first link that lacks its shapes does so.
    unread_shape: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub name: String,
    pub parent: Option<usize>,
    /// The one that leads to it. The root's is fixed.
    pub joint: Joint,
    pub inertial: Option<Inertial>,
    /// In the link's frame.
    pub shapes: Vec<Convex>,
    /// Whether the shapes were estimated, for want of any in the file.
    pub is_estimated: bool,
    /// Angles in its joint's origin, and in its limits, that seem to be in degrees. They are
    /// mistakes only if the joint is used.
    pub in_degrees: [Option<Problems>; 2],
}

#[derive(Clone, Debug)]
pub struct Joint {
    pub name: String,
    /// The name, in the characters that a motor's may have, and unique in any letter case.
    pub motor: String,
    /// Its frame at angle 0, in the parent link's.
    pub origin: Isometry3<f64>,
    pub axis: UnitVector3<f64>,
    /// Where it is on its axis, in the link's frame: see `centres`. A fixed joint is at the origin.
    pub centre: Vec3,
    pub kind: JointKind,
    /// Whether it moves along its axis, so that its values are metres.
    pub slides: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JointKind {
    Fixed,
    Revolute(Limits),
    /// It is fixed, unless it is a gripper's. The limits are metres.
    Sliding(Limits),
    /// Its `<limit>` has no ends, so it is fixed. It has these limits if it is unlocked.
    Locked(Limits),
    /// It moves by `multiplier` times the value of the joint that leads to `link`, plus `offset`.
    Mimic {
        link: usize,
        multiplier: f64,
        offset: f64,
    },
    /// It floats or has no range, as no servo does, so it is taken to be fixed.
    Unsupported,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    pub lower: f64,
    pub upper: f64,
    /// False if the file allows more than a turn, and these are one turn of that.
    pub are_given: bool,
    /// The ends that goals keep within. They are those of a `<safety_controller>`, if it has any.
    pub soft_lower: f64,
    pub soft_upper: f64,
    /// Radians a second.
    pub speed: f64,
}

impl Limits {
    pub fn between(lower: f64, upper: f64) -> Self {
        Self {
            lower,
            upper,
            are_given: true,
            soft_lower: lower,
            soft_upper: upper,
            speed: f64::MAX,
        }
    }

    pub fn span(self) -> f64 {
        self.upper - self.lower
    }

    /// The angle nearest to 0, at which a joint is calibrated.
    pub fn zero(self) -> f64 {
        0_f64.clamp(self.lower, self.upper)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Inertial {
    /// At the centre of mass.
    pub origin: Isometry3<f64>,
    pub mass: f64,
    pub inertia: Matrix3<f64>,
}

impl Link {
    /// `None` unless a motor can turn its joint.
    pub fn limits(&self) -> Option<Limits> {
        match self.joint.kind {
            JointKind::Revolute(limits) => Some(limits),
            _ => None,
        }
    }

    /// The same, or the limits of a joint that slides.
    pub fn travel(&self) -> Option<Limits> {
        match self.joint.kind {
            JointKind::Revolute(limits) | JointKind::Sliding(limits) => Some(limits),
            _ => None,
        }
    }

    /// Whether its joint has an axis to turn about.
    pub fn turns(&self) -> bool {
        !self.joint.slides && !matches!(self.joint.kind, JointKind::Fixed | JointKind::Unsupported)
    }

    /// Whether it is a part, and not just a frame such as a sensor's.
    pub fn is_solid(&self) -> bool {
        self.is_estimated || !self.shapes.is_empty() || self.joint.kind != JointKind::Fixed
    }

    pub fn centre_of_mass(&self) -> Option<Vec3> {
        self.inertial.map(|inertial| inertial.origin.translation.vector)
    }
}

impl Urdf {
    /// The link, its parent, and so on to the root.
    pub fn ancestors(&self, link: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(link), |&link| self.links[link].parent)
    }

    /// Whether `link` is `ancestor` or hangs from it.
    pub fn is_below(&self, link: usize, ancestor: usize) -> bool {
        self.ancestors(link).any(|it| it == ancestor)
    }

    pub fn children(&self, link: usize) -> impl Iterator<Item = usize> {
        (link..self.links.len()).filter(move |&it| self.links[it].parent == Some(link))
    }

    /// The link whose joint moves this link's: the one that it mimics, or else itself.
    pub fn leader(&self, link: usize) -> usize {
        match self.links[link].joint.kind {
            JointKind::Mimic { link: leader, .. } => leader,
            _ => link,
        }
    }

    /// What to tell a person if some links' shapes are estimates.
    pub fn estimate_note(&self) -> Option<String> {
        let count = self.links.iter().filter(|link| link.is_estimated).count();
        let cause = self.unread_shape.as_deref().unwrap_or("the URDF gives them none");
        let links = if count == 1 { "1 link".to_owned() } else { format!("{count} links") };
        (count > 0).then(|| {
            format!("the shapes of {links} are estimated, since {cause}. A real robot keeps them further apart")
        })
    }

    /// Each link's name as `config.ini` has it: as for [`Joint::motor`].
    pub fn link_names(&self) -> Vec<String> {
        let mut taken = HashSet::new();
        self.links.iter().map(|link| unique_name(&link.name, &mut taken)).collect()
    }

    /// Lets a motor turn the joint of that name, if it is [`JointKind::Locked`].
    pub fn unlock(&mut self, motor: &str) {
        for Link { joint, .. } in &mut self.links {
            if let JointKind::Locked(limits) = joint.kind
                && joint.motor.to_lowercase() == motor.to_lowercase()
            {
                joint.kind = JointKind::Revolute(limits);
            }
        }
    }

    /// The link that the joint of this motor leads to.
    pub fn link_of_motor(&self, motor: &str) -> Option<usize> {
        let motor = motor.to_lowercase();
        let is_it =
            |link: &Link| link.limits().is_some() && link.joint.motor.to_lowercase() == motor;
        self.links.iter().position(is_it)
    }
}
