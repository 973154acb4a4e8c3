//! A URDF as a kinematic tree, and its joints in one pose. A joint goes by the number of the link
//! that it leads to, which is the same in the URDF and in the tree.

use nalgebra::{Isometry3, Translation3};

use super::joint_positions::{JointPositions, MotorIndex};
use super::kinematics::Kinematics;
use super::motor::{self, JointScale, Motor};
use super::tree::{Link, LinkPoint, Part, Revolute, Shape, Tree};
use crate::skeleton::Vec3;
use crate::urdf::{JointKind, Urdf};

#[derive(derive_more::Deref)]
pub struct PlacedUrdf<'a> {
    pub urdf: &'a Urdf,
    #[deref]
    placed: Kinematics,
}

impl<'a> PlacedUrdf<'a> {
    pub fn new(urdf: &'a Urdf, tree: &Tree, pose: &JointPositions) -> Self {
        Self { urdf, placed: Kinematics::new(tree, pose) }
    }

    /// With every joint at its zero, in the file's own frame.
    pub fn at_zero(urdf: &'a Urdf) -> Self {
        Self::new(urdf, &Tree::from_urdf(urdf, |_| None), &JointPositions::default())
    }

    /// The centre of a joint.
    pub fn at(&self, joint: usize) -> Vec3 {
        self.point(LinkPoint::at_joint(self.urdf, joint))
    }

    pub fn axis(&self, joint: usize) -> Vec3 {
        (self.frame(joint) * self.urdf.links[joint].joint.axis).into_inner()
    }

    /// Whether a motor can turn the joint that leads to a link.
    pub fn is_revolute(&self, link: usize) -> bool {
        self.urdf.links[link].limits().is_some()
    }

    /// The link and all that hang from it. For link 0, that is every link.
    pub fn links_below(&self, first: usize) -> impl Iterator<Item = usize> + Clone {
        (first..self.urdf.links.len()).filter(move |&link| self.urdf.is_below(link, first))
    }

    /// The revolute joints among [`Self::links_below`].
    pub fn joints_below(&self, first: usize) -> impl Iterator<Item = usize> + Clone {
        self.links_below(first).filter(|&link| self.is_revolute(link))
    }

    /// The revolute joints that move a link, from its own to the root.
    pub fn joints_above(&self, link: usize) -> impl Iterator<Item = usize> {
        self.urdf.ancestors(link).filter(|&link| self.is_revolute(link))
    }
}

impl LinkPoint {
    /// The centre of the joint that leads to a link.
    pub fn at_joint(urdf: &Urdf, link: usize) -> Self {
        Self { link, offset: urdf.links[link].joint.centre }
    }
}

impl Tree {
    /// In the URDF's own frame. `motor_of` gives the motor of the joint that leads to a link; a
    /// joint that has none is fixed where it would be held.
    pub fn from_urdf(urdf: &Urdf, motor_of: impl Fn(usize) -> Option<MotorIndex>) -> Self {
        Self::driven(urdf, |link| Some((motor_of(link)?, JointScale::default())))
    }

    /// The same, with the joints that those motors are named after.
    pub fn with_motors(urdf: &Urdf, motors: &[Motor]) -> Self {
        Self::driven(urdf, |link| {
            let index = motor::find(motors, &urdf.links[link].joint.motor)?;
            let motor = &motors[index.0];
            (motor.link() == Some(link)).then_some((index, motor.joint_scale))
        })
    }

    fn driven(urdf: &Urdf, drive_of: impl Fn(usize) -> Option<(MotorIndex, JointScale)>) -> Self {
        let mut tree = Self::default();
        for (number, (link, name)) in urdf.links.iter().zip(urdf.link_names()).enumerate() {
            let (leader, multiplier, offset) = match link.joint.kind {
                JointKind::Mimic { link, multiplier, offset } => (link, multiplier, offset),
                _ => (number, 1.0, 0.0),
            };
            let drive = urdf.links[leader].travel().and_then(|_| drive_of(leader));
            let held = urdf.links[leader].limits().map_or(0.0, |limits| limits.zero());
            let at_zero = offset + multiplier * drive.map_or(held, |(_, scale)| scale.at_zero);
            let drive = drive.map(|(motor, scale)| (motor, multiplier * scale.per_radian));
            let (axis, parent, origin) = (link.joint.axis, link.parent, link.joint.origin);
            tree.links.push(if link.joint.slides {
                let origin = origin * Translation3::from(axis.scale(at_zero));
                let slide = drive.map(|(motor, ratio)| (motor, axis.scale(ratio)));
                Link { parent, origin, joint: None, slide }
            } else {
                let origin = origin * Isometry3::rotation(axis.scale(at_zero));
                let joint = drive.map(|(motor, ratio)| Revolute { axis, motor, ratio });
                Link { parent, origin, joint, slide: None }
            });
            let part = Part::Link(name.into());
            let shape = |convex| Shape { link: number, part: part.clone(), convex };
            tree.shapes.extend(link.shapes.iter().cloned().map(shape));
            let centre = link.centre_of_mass().map(|offset| LinkPoint { link: number, offset });
            tree.masses.extend(centre.zip(link.inertial.map(|inertial| inertial.mass)));
        }
        tree
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::Document;

    #[test]
    fn one_motor_slides_both_fingers_apart_and_the_guard_knows_how_fast() {
        let finger = |name: &str, lower: f64, upper: f64| {
            format!(
                "<link name='{name}'/><joint name='{name}' type='prismatic'><parent link='palm'/>\
                 <child link='{name}'/><axis xyz='0 1 0'/><limit lower='{lower}' upper='{upper}'/></joint>"
            )
        };
        let fingers = finger("a", -0.03, -0.01) + &finger("b", 0.01, 0.03);
        let text = format!("<robot name='hand'><link name='palm'/>{fingers}</robot>");
        let urdf = Urdf::parse(&Document::new("hand.urdf", &text), "hand.urdf".as_ref()).unwrap();
        let scale = JointScale { at_zero: 0.01, per_radian: 0.005 };
        let tree = Tree::driven(&urdf, |link| (link == 2).then_some((MotorIndex(0), scale)));
        let placed = Kinematics::new(&tree, &[2.0].into_iter().collect());
        for (link, sign) in [(1, -1.0), (2, 1.0)] {
            let at = placed.point(LinkPoint::origin_of(link));
            assert!((at - Vec3::y() * 0.02 * sign).norm() < 1e-9, "{at}");
            let rates = Vec::from_iter(placed.jacobian(&tree, (0, link), at, Vec3::y()));
            assert_eq!(rates, [(MotorIndex(0), 0.005 * sign)]);
        }
    }
}
