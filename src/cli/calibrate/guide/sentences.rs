//! What to do with a joint, in plain words.
//!
//! While one joint is calibrated the others are locked, so each sentence holds whatever the angles
//! of the joints after it. [`JointWords::frame`] says how those before it are taken to stand.

use nalgebra::UnitQuaternion;

use super::anatomy::{Anatomy, Form, Role};
use super::compass::{heading, line, pointing, pointing_about, rotation, sense, to_and_fro};
use crate::skeleton::Vec3;
use crate::urdf::Limits;

/// The sine of 30°. A bone that is nearer than that to a joint's axis is twisted, and not swung.
const LEAST_LEVER: f64 = 0.5;
/// An elbow that bends less than this one way is taken to bend only the other.
const BACKWARD_BEND_DEGREES: f64 = 35.0;
const UP: Vec3 = Vec3::new(0.0, -1.0, 0.0);
const FORWARDS: Vec3 = Vec3::new(0.0, 0.0, -1.0);

pub struct JointWords<'a> {
    anatomy: &'a Anatomy<'a>,
    joint: usize,
    role: Role,
    limits: Limits,
}

impl<'a> JointWords<'a> {
    /// `None` unless a motor can turn the joint.
    pub fn new(anatomy: &'a Anatomy<'a>, joint: usize) -> Option<Self> {
        let limits = anatomy.urdf.links[joint].limits()?;
        Some(Self { anatomy, joint, role: anatomy.role(joint), limits })
    }

    /// Which joint it is.
    pub fn identity(&self) -> String {
        let Role { place, part, form, axis, .. } = &self.role;
        let action = match (form, self.swung()) {
            (Form::Standing(_), _) if self.is_yaw() => format!("turns {part} left and right"),
            (Form::Standing(_), _) => format!("tilts {part} {}", to_and_fro(axis.cross(&UP))),
            _ if self.bends().is_some() => return format!("Move the joint that bends {place}"),
            (_, Some(bone)) => format!("swings {part} {}", to_and_fro(axis.cross(&bone))),
            (Form::Shapeless, _) => {
                format!("turns {part} about an axis that runs {}", line(*axis))
            }
            (_, None) => format!("twists {part} about its length"),
        };
        let of_place = if place == part { String::new() } else { format!(" of {place}") };
        format!("Move the joint{of_place} that {action}")
    }

    /// Its place in its limb, which is the same in any pose.
    pub fn number(&self) -> String {
        let from = if self.anatomy.starts_at_base(self.joint) { "base" } else { "trunk" };
        format!("It is joint {}, counting from the {from}", self.role.earlier.len() + 1)
    }

    /// How the joints before it are taken to stand.
    pub fn frame(&self) -> Option<String> {
        let trunk = self.anatomy.rides_on_trunk(self.joint).then_some("the trunk");
        let joints =
            self.role.earlier.iter().map(|&link| &*self.anatomy.urdf.links[link].joint.motor);
        let all = match Vec::from_iter(trunk.into_iter().chain(joints)).split_last()? {
            (only, []) => only.to_string(),
            (last, others) => format!("{} and {last}", others.join(", ")),
        };
        let before = self.role.earlier.last().map(|&it| self.anatomy.role(it));
        // The earlier joints alone fix a bone that this one starts from or twists.
        let is_hinged = |role: &Role| matches!(role.form, Form::Hinged { .. });
        let is_fixed = |it: &Role| {
            is_hinged(it)
                || is_hinged(&self.role)
                || (it.part == self.role.part && self.swung().is_none())
        };
        let bone = before.filter(is_fixed).and_then(|it| Some((it.form.bone()?, it.part)));
        let effect = bone.map(|(bone, part)| format!(", where {part} points {}", pointing(bone)));
        Some(format!("Directions are for {all} at zero{}", effect.unwrap_or_default()))
    }

    /// Where its zero is, and a second sentence if that leaves a doubt.
    pub fn zero(&self) -> (String, Option<String>) {
        let Role { place, part, form, axis, .. } = &self.role;
        let words = match (form, self.swung(), self.bend()) {
            (Form::Standing(_), ..) if self.is_yaw() => {
                format!("Turn {part} to face straight forwards")
            }
            (Form::Standing(word), ..) => {
                let ways =
                    if axis.iamax() == 0 { "neither forwards nor back" } else { "to neither side" };
                format!("Hold {part} {word}, tilted {ways}")
            }
            (_, _, Some(bend)) if bend.abs() < 7.5 => format!("Hold {place} straight"),
            (_, Some(bone), Some(bend)) => {
                let degrees = (bend.abs() / 5.0).round() * 5.0;
                format!(
                    "Bend {place} {degrees}° from straight, so that {part} points {}",
                    pointing(bone)
                )
            }
            (_, Some(bone), None) => format!("Point {part} {}", pointing_about(*axis, bone)),
            (_, None, _) => return self.zero_of_twist(),
        };
        let is_an_end = self.limits.zero() != 0.0;
        (words, is_an_end.then(|| "The URDF has one end of its travel there".to_owned()))
    }

    /// Which way to go from its zero, to an end that is `turn` radians away.
    pub fn towards_end(&self, turn: f64) -> String {
        let (Role { place, part, form, .. }, axis) = (&self.role, self.role.axis * turn.signum());
        match (form, self.swung(), self.bends()) {
            (Form::Standing(_), ..) if self.is_yaw() => {
                format!("Turn {part} {}", heading(axis.cross(&FORWARDS)))
            }
            (Form::Standing(_), ..) => format!("Tilt {part} {}", heading(axis.cross(&UP))),
            (_, _, Some(sign)) if sign * turn > 0.0 => format!("Bend {place}"),
            (_, _, Some(_)) => format!("Straighten {place}"),
            (_, Some(bone), _) => format!("Swing {part} {}", heading(axis.cross(&bone))),
            (_, None, _) => format!("Turn the joint {},", self.rotation(axis)),
        }
    }

    /// A twist shows in the way that the next joint bends, or else in the shape of the part.
    fn zero_of_twist(&self) -> (String, Option<String>) {
        let Role { part, axis, .. } = &self.role;
        let next = self.anatomy.next(self.joint).and_then(|next| Self::new(self.anatomy, next));
        let next = next.filter(|next| next.role.axis.dot(axis).abs() < LEAST_LEVER);
        if let Some(next) = next {
            let Role { place, part, form, axis, .. } = &next.role;
            if let (Some(sign), Form::Hinged { carrier, .. }) = (next.bends(), form) {
                let way = pointing(axis.cross(carrier) * sign);
                return (
                    format!("Turn the joint until bending {place} would bring {part} {way}"),
                    None,
                );
            }
            let words =
                format!("Turn the joint until the axis of the next one runs {}", line(*axis));
            return (words, self.place_in_travel());
        }
        let mut size = self.anatomy.bounds(self.joint).size();
        size[axis.iamax()] = 0.0;
        let is_flat = axis.amax() > 0.9 && size.max() > 1.3 * (size.sum() - size.max());
        let words = match is_flat {
            true => format!(
                "Turn the joint until {part} is widest {}",
                line(Vec3::ith(size.imax(), 1.0))
            ),
            false => format!(
                "Turn the joint until {part} lies as the URDF has it at {:.0}°",
                self.limits.zero().to_degrees()
            ),
        };
        (words, self.place_in_travel())
    }

    fn place_in_travel(&self) -> Option<String> {
        let Limits { lower, upper, are_given, .. } = self.limits;
        let [back, on] =
            [self.limits.zero() - lower, upper - self.limits.zero()].map(f64::to_degrees);
        let nearer = self.rotation(self.role.axis * if on < back { 1.0 } else { -1.0 });
        are_given.then(|| match back.min(on) {
            _ if (back - on).abs() < 10.0 => "That is about the middle of its travel".to_owned(),
            ..3.0 => format!("That is the end of its travel {nearer}"),
            degrees => {
                format!("That is about {degrees:.0}° short of the end of its travel {nearer}")
            }
        })
    }

    /// Looking along the part holds wherever the earlier joints are, unless a later one swings it.
    fn rotation(&self, axis: Vec3) -> String {
        let Role { part, form, origin, .. } = &self.role;
        let is_last =
            self.anatomy.next(self.joint).is_none_or(|it| self.anatomy.role(it).part != *part);
        match form.bone().filter(|_| is_last && !self.role.earlier.is_empty()) {
            Some(bone) => {
                format!("{}, as you look along {part} towards its tip", sense(axis, bone))
            }
            None => rotation(axis, *origin),
        }
    }

    fn is_yaw(&self) -> bool {
        self.role.axis.iamax() == 1
    }

    /// The direction of its part, if the joint swings that.
    fn swung(&self) -> Option<Vec3> {
        self.role.form.bone().filter(|bone| bone.cross(&self.role.axis).norm() > LEAST_LEVER)
    }

    /// For an elbow or a knee, the degrees from straight, which grow with the joint's angle.
    fn bend(&self) -> Option<f64> {
        let (Form::Hinged { bone, carrier }, axis) = (self.role.form, self.role.axis) else {
            return None;
        };
        let is_hinge = [bone, carrier].iter().all(|it| it.dot(&axis).abs() < LEAST_LEVER);
        let [from, to] = [carrier, bone].map(|it| it.cross(&axis));
        is_hinge.then(|| from.cross(&to).dot(&axis).atan2(from.dot(&to)).to_degrees())
    }

    /// For one that bends only one way, 1 if it does so as its angle grows, and else -1.
    fn bends(&self) -> Option<f64> {
        let (bend, Limits { lower, upper, .. }) = (self.bend()?, self.limits);
        let [least, most] = [lower, upper].map(|it| bend + (it - self.limits.zero()).to_degrees());
        match (least > -BACKWARD_BEND_DEGREES, most < BACKWARD_BEND_DEGREES) {
            (true, false) => Some(1.0),
            (false, true) => Some(-1.0),
            _ => None,
        }
    }

    /// Where its part points once it has turned that far from its zero.
    pub fn outcome(&self, turn: f64) -> Option<String> {
        let bone = self.swung().filter(|_| self.bends().is_none())?;
        let turned = UnitQuaternion::from_scaled_axis(self.role.axis * turn) * bone;
        Some(format!("It then points {}", pointing_about(self.role.axis, turned)))
    }
}
