//! What a joint of a URDF is to the body, from where it lies in the kinematic tree.

use crate::geometry::Bounds;
use crate::robot::{JointPositions, Limb, Part, PlacedUrdf, Robot};
use crate::skeleton::Vec3;
use crate::urdf::Urdf;

/// The cosine of 30°: how nearly a trunk, a shin or an axis must be plumb to count as upright.
const PLUMB: f64 = 0.87;
/// A neck or a wrist has no more joints than this. Any others move an eye, a jaw or a finger.
const BALL_JOINTS: usize = 3;
const UNNAMED: &str = "the part beyond it";

/// Vectors are in the robot's frame.
pub struct Role {
    /// Such as "the left shoulder".
    pub place: String,
    /// What it moves, such as "the left upper arm".
    pub part: String,
    pub form: Form,
    pub origin: Vec3,
    pub axis: Vec3,
    /// The links of the joints before it in its limb, from the first.
    pub earlier: Vec<usize>,
}

#[derive(Clone, Copy)]
pub enum Form {
    /// A long part, along this unit vector.
    Bone(Vec3),
    /// A forearm or a shin, and the bone that it bends against.
    Hinged {
        bone: Vec3,
        carrier: Vec3,
    },
    /// A trunk, a head or a foot, which has a top and a front; and the word for it untilted.
    Standing(&'static str),
    Shapeless,
}

impl Form {
    fn along(vector: Vec3) -> Self {
        vector.try_normalize(0.003).map_or(Self::Shapeless, Self::Bone)
    }

    fn hinged(carrier: Vec3, bone: Vec3) -> Self {
        match [bone, carrier].map(|it| it.try_normalize(0.003)) {
            [Some(bone), Some(carrier)] => Self::Hinged { bone, carrier },
            _ => Self::along(bone),
        }
    }

    pub fn bone(self) -> Option<Vec3> {
        match self {
            Self::Bone(bone) | Self::Hinged { bone, .. } => Some(bone),
            _ => None,
        }
    }
}

/// A joint's place, the part that it moves, and that part's form.
type Naming = (String, String, Form);

/// The robot in one pose. A joint goes by the number of the link that it leads to.
#[derive(derive_more::Deref)]
pub struct Anatomy<'a> {
    robot: &'a Robot,
    #[deref]
    placed: PlacedUrdf<'a>,
}

impl<'a> Anatomy<'a> {
    pub fn new(robot: &'a Robot, urdf: &'a Urdf, pose: &JointPositions) -> Self {
        Self { robot, placed: PlacedUrdf::new(urdf, robot.tree(), pose) }
    }

    pub fn role(&self, joint: usize) -> Role {
        let is_trunk = self.is_trunk(joint);
        let mut earlier = Vec::from_iter(self.joints_above(joint).skip(1));
        earlier.retain(|&it| self.is_trunk(it) == is_trunk);
        earlier.reverse();
        let first = earlier.first().copied().unwrap_or(joint);
        let arm = self.robot.limbs().iter().find(|limb| self.carries(first, limb));
        let named = match arm {
            _ if is_trunk => Some(self.in_trunk(joint)),
            Some(arm) => Some(self.in_arm(joint, arm)),
            None => self.in_head(joint, first, &earlier).or_else(|| self.in_leg(joint, first)),
        };
        let (place, part, form) = named.unwrap_or_else(|| self.unnamed(joint, "the robot".into()));
        Role { place, part, form, origin: self.at(joint), axis: self.axis(joint), earlier }
    }

    /// The joint after this one, unless there is none or the limb forks.
    pub fn next(&self, joint: usize) -> Option<usize> {
        let mut next = self.joints_after(joint);
        next.next().filter(|_| next.next().is_none())
    }

    /// A box around a joint and all that it carries.
    pub fn bounds(&self, joint: usize) -> Bounds {
        let shapes = self.robot.tree().shapes.iter().filter(|shape| shape.part != Part::Table);
        let carried = shapes.filter(|shape| self.urdf.is_below(shape.link, joint));
        let boxes = carried.map(|shape| shape.convex.bounds(self.frame(shape.link)));
        boxes.fold(Bounds::about(self.at(joint), 0.0), Bounds::union)
    }

    /// Whether the trunk has joints, and this is in a limb that they carry.
    pub fn rides_on_trunk(&self, joint: usize) -> bool {
        !self.is_trunk(joint) && self.joints_above(joint).any(|it| self.is_trunk(it))
    }

    /// Whether it is in the trunk, or in an arm that has none.
    pub fn starts_at_base(&self, joint: usize) -> bool {
        self.is_trunk(joint) || (self.is_on_its_own(joint) && !self.rides_on_trunk(joint))
    }

    /// Whether it is in the only arm, or in one that stands on a base of its own.
    fn is_on_its_own(&self, joint: usize) -> bool {
        let limbs = self.robot.limbs();
        let is_in = |arm: &Limb| self.joints_above(joint).any(|it| self.carries(it, arm));
        limbs.len() == 1 || limbs.iter().any(|arm| arm.follows_hand && is_in(arm))
    }

    fn in_trunk(&self, joint: usize) -> Naming {
        let to_shoulders = -self.at(joint);
        match -to_shoulders.y > PLUMB * to_shoulders.norm() - 0.01 {
            true => ("the trunk".into(), "the trunk".into(), Form::Standing("upright")),
            false => {
                let part = "the line from this joint to the shoulders";
                ("the trunk".into(), part.into(), Form::along(to_shoulders))
            }
        }
    }

    fn in_arm(&self, joint: usize, arm: &Limb) -> Naming {
        let side =
            arm.bones[0].from.side().filter(|_| !arm.follows_hand || self.robot.limbs().len() > 1);
        let the = |noun| side.map_or(format!("the {noun}"), |side| format!("the {side} {noun}"));
        let [shoulder, elbow, hand] = [0, 1, 2].map(|it| self.placed.point(arm.points[it]));
        let [shoulder_joint, elbow_joint] = [0, 1].map(|it| arm.points[it].link);
        if joint == elbow_joint {
            (the("elbow"), the("forearm"), Form::hinged(elbow - shoulder, hand - elbow))
        } else if arm.follows_hand && !self.urdf.is_below(joint, shoulder_joint) {
            // Seen from above, the arm points one way however its later joints fold it.
            match self.is_plumb(joint) {
                true => (the("base"), the("arm"), Form::along(hand - self.at(joint))),
                false => (the("base"), the("next link"), Form::along(shoulder - self.at(joint))),
            }
        } else if self.urdf.is_below(elbow_joint, joint) {
            (the("shoulder"), the("upper arm"), Form::along(elbow - shoulder))
        } else if !self.urdf.is_below(joint, elbow_joint) {
            self.unnamed(joint, the("arm"))
        } else {
            let wrist =
                Vec::from_iter(self.joints_above(joint).take_while(|&it| it != elbow_joint));
            // The last joint of an arm that names no gripper is as likely to be one.
            let is_last = arm.follows_hand
                && self.robot.grippers().is_empty()
                && self.joints_after(joint).next().is_none();
            match wrist.len() + usize::from(is_last) > BALL_JOINTS || self.forks(&wrist) {
                true => self.unnamed(joint, the("hand")),
                false => (the("wrist"), the("hand"), self.towards_middle(joint)),
            }
        }
    }

    fn in_head(&self, joint: usize, first: usize, earlier: &[usize]) -> Option<Naming> {
        let middle = self.bounds(first).middle();
        let half_width = self.robot.limbs().iter().map(|arm| arm.root.x).fold(0.0, f64::max);
        if middle.y > 0.0 || middle.x.abs() >= half_width / 2.0 {
            return None;
        }
        let after_first = Vec::from_iter(earlier.iter().copied().chain([joint]).skip(1));
        Some(match earlier.len() >= BALL_JOINTS || self.forks(&after_first) {
            true => self.unnamed(joint, "the head".into()),
            false => ("the neck".into(), "the head".into(), Form::Standing("upright")),
        })
    }

    /// A leg hangs to one side, and has a joint about halfway down.
    fn in_leg(&self, joint: usize, first: usize) -> Option<Naming> {
        let chain = Vec::from_iter(std::iter::successors(Some(first), |&it| self.next(it)));
        let depth = |joint: usize| self.at(joint).y - self.at(first).y;
        let lowest = chain.iter().map(|&it| depth(it)).fold(0.0, f64::max);
        let off_middle = |joint: usize| (depth(joint) / lowest - 0.55).abs();
        let knee =
            chain.iter().copied().min_by(|&a, &b| off_middle(a).total_cmp(&off_middle(b)))?;
        let is_leg = lowest > 0.4 * self.robot.limbs()[0].reach()
            && off_middle(knee) < 0.25
            && self.at(knee).x.abs() > 0.05 * lowest;
        let ankle =
            chain.iter().copied().find(|&it| depth(it) > 0.85 * lowest).filter(|_| is_leg)?;
        let side = if self.at(knee).x > 0.0 { "left" } else { "right" };
        let the = |noun| format!("the {side} {noun}");
        let hip = chain.iter().copied().rfind(|&it| depth(it) < 0.5 * depth(knee))?;
        let (thigh, shin) = (self.at(knee) - self.at(hip), self.at(ankle) - self.at(knee));
        Some(if joint == knee {
            (the("knee"), the("shin"), Form::hinged(thigh, shin))
        } else if self.urdf.is_below(knee, joint) {
            let form =
                if self.is_plumb(joint) { Form::Standing("upright") } else { Form::along(thigh) };
            (the("hip"), the("thigh"), form)
        } else if shin.y > PLUMB * shin.norm()
            && (self.at(joint) - self.at(ankle)).norm() < 0.2 * lowest
        {
            (the("ankle"), the("foot"), Form::Standing("level"))
        } else {
            self.unnamed(joint, the("leg"))
        })
    }

    fn unnamed(&self, joint: usize, place: String) -> Naming {
        (place, UNNAMED.into(), self.towards_middle(joint))
    }

    /// A wheel or a flange has its middle too near its joint to point anywhere.
    fn towards_middle(&self, joint: usize) -> Form {
        let bounds = self.bounds(joint);
        let lever = bounds.middle() - self.at(joint);
        if lever.norm() > 0.2 * bounds.size().max() { Form::along(lever) } else { Form::Shapeless }
    }

    fn is_trunk(&self, joint: usize) -> bool {
        let motor = self.robot.tree().links[joint].joint.map(|it| it.motor);
        self.robot.limbs().iter().filter(|arm| self.carries(joint, arm)).count() > 1
            || self.robot.trunk().iter().any(|it| Some(it.motor) == motor)
    }

    fn carries(&self, joint: usize, arm: &Limb) -> bool {
        self.urdf.is_below(arm.points[1].link, joint)
    }

    /// Whether any of these joints is one of several after the same joint, as a finger's is.
    fn forks(&self, joints: &[usize]) -> bool {
        let mut parents = joints.iter().filter_map(|&it| self.joints_above(it).nth(1));
        parents.any(|parent| self.next(parent).is_none())
    }

    fn joints_after(&self, joint: usize) -> impl Iterator<Item = usize> {
        self.joints_below(joint).filter(move |&next| self.joints_above(next).nth(1) == Some(joint))
    }

    fn is_plumb(&self, joint: usize) -> bool {
        self.axis(joint).y.abs() > PLUMB
    }
}
