//! How a robot from a URDF stands: its lowest point, the joints that bear it, and the room that
//! its held joints may take up.

use crate::config::{Config, UrdfConfig};
use crate::geometry::{Convex, place};
use crate::robot::joint_positions::{JointPositions, MotorIndex};
use crate::robot::kinematics::Kinematics;
use crate::robot::motor::Motor;
use crate::robot::placed_urdf::PlacedUrdf;
use crate::robot::tree::Tree;
use crate::text::Problems;

/// A leg reaches this share of the way from the shoulders down to the lowest point.
const LEG_REACH: f64 = 0.9;
/// The cosine of 30°: a joint whose axis is this plumb carries no weight.
const PLUMB: f64 = 0.87;

/// Heights are along the robot's y, so they grow downwards.
pub struct Stance<'a> {
    pub config: &'a Config,
    pub given: &'a UrdfConfig,
    pub motors: &'a [Motor],
    /// The pose at start-up: each joint that `stays` is at the angle where it was found.
    pub pose: &'a JointPositions,
    pub placed: &'a PlacedUrdf<'a>,
}

impl Stance<'_> {
    /// The lowest point of the body, without the arms or any part that is turned an unknown way.
    /// Parts that an arm's motors move count only if no part is still, as on an arm that hangs.
    pub fn lowest_point(&self) -> Option<f64> {
        let is_moved_by = |link: usize, kind: &dyn Fn(&Motor) -> bool| {
            self.joints()
                .any(|(_, motor, joint)| kind(motor) && self.given.urdf.is_below(link, joint))
        };
        let is_sure = |&link: &usize| !is_moved_by(link, &|motor| motor.unknown_turn > 0.0);
        let is_still = |&link: &usize| !is_moved_by(link, &|motor| self.is_followed(motor));
        let links = self.placed.links_below(0).filter(is_sure);
        self.bottom(self.placed, links.clone().filter(is_still)).or(self.bottom(self.placed, links))
    }

    /// Every motor outside the arms, if the robot stands on joints: on legs, or on a column that
    /// folds. Without their torque it would fall.
    pub fn bearing_motors(&self, tree: &Tree) -> Vec<MotorIndex> {
        let urdf = &self.given.urdf;
        let zero_of = |motor: &Motor| motor.joint.map_or(0.0, |(_, limits)| limits.zero());
        let placed = PlacedUrdf::new(urdf, tree, &self.motors.iter().map(zero_of).collect());
        let bottom_of =
            |joint| self.bottom(&placed, placed.links_below(joint)).unwrap_or(0.0).max(0.0);
        let floor = bottom_of(0);
        let body = Vec::from_iter(
            self.joints()
                .filter(|&(_, motor, link)| !self.is_followed(motor) && !self.is_in_an_arm(link)),
        );
        let stands_on_joints = body.iter().any(|&(_, motor, link)| {
            match self.given.arms.iter().any(|arm| urdf.is_below(arm.shoulder, link)) {
                true => motor.stays && placed.axis(link).y.abs() < PLUMB,
                false => bottom_of(link) > LEG_REACH * floor,
            }
        });
        body.iter().filter(|_| stands_on_joints).map(|&(index, ..)| index).collect()
    }

    /// Widens each shape whose joint was found turned an unknown way, to fill both of its possible
    /// places. That cannot be done for a joint which carries a moving one, so that is refused.
    pub fn allow_for_unknown_turns(&self, tree: &mut Tree, problems: &mut Problems) {
        let mut joints = Vec::from_iter(self.joints().filter(|joint| joint.1.unknown_turn > 0.0));
        // The outermost first, so that the joints before it carry all that it may fill.
        joints.sort_by_key(|&(.., link)| std::cmp::Reverse(link));
        for (motor, Motor { name, unknown_turn, .. }, joint) in joints {
            let mut moving = self.joints().filter(|(_, other, _)| other.can_move());
            if moving.any(|(.., link)| self.given.urdf.is_below(link, joint)) {
                let message = format!(
                    "{name} is {:.0}° from its zero, and nothing shows which way, so the arms' place is unknown\n  \
                     Turn it to its zero by hand. Or give it `zero:zero lower:min upper:max`, and calibrate it",
                    unknown_turn.to_degrees()
                );
                problems.add(self.config.motor(name).ok().map(|spec| spec.line), message);
            }
            let either_way = [-1.0, 1.0].map(|sign| {
                let mut pose = self.pose.clone();
                pose[motor] += sign * unknown_turn;
                Kinematics::new(tree, &pose)
            });
            for shape in &mut tree.shapes {
                let frames = either_way.each_ref().map(|turned| turned.frame(shape.link));
                if frames[0] != frames[1] {
                    let moves = frames.map(|frame| self.placed.frame(shape.link).inv_mul(frame));
                    let corners = shape.convex.corners().iter();
                    let corners = corners.flat_map(|&corner| moves.map(|by| place(&by, corner)));
                    shape.convex = Convex::enclosing(corners.collect(), shape.convex.radius());
                }
            }
        }
    }

    /// Each motor that is a joint of the URDF, and the link that it leads to.
    fn joints(&self) -> impl Iterator<Item = (MotorIndex, &Motor, usize)> {
        let motors = (0..).map(MotorIndex).zip(self.motors);
        motors.filter_map(|(index, motor)| Some((index, motor, motor.joint?.0)))
    }

    fn is_followed(&self, motor: &Motor) -> bool {
        self.given.arms.iter().any(|arm| arm.motors.contains(&motor.name.to_lowercase()))
    }

    fn is_in_an_arm(&self, link: usize) -> bool {
        self.given.arms.iter().any(|arm| self.given.urdf.is_below(link, arm.shoulder))
    }

    /// The lowest point of those links, without the arms. An estimated shape may reach too low, so
    /// only what is known of its link counts: the joint and the centre of mass.
    fn bottom(&self, placed: &Kinematics, links: impl Iterator<Item = usize>) -> Option<f64> {
        let of_link = |number: usize| {
            let (link, frame) = (&self.given.urdf.links[number], placed.frame(number));
            let points = [link.joint.centre].into_iter().chain(link.centre_of_mass());
            match link.is_estimated {
                true => points.map(|point| place(frame, point).y).reduce(f64::max),
                false => link.shapes.iter().map(|shape| shape.bounds(frame).max.y).reduce(f64::max),
            }
        };
        links.filter(|&link| !self.is_in_an_arm(link)).filter_map(of_link).reduce(f64::max)
    }
}
