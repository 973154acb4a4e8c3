//! How a robot from a URDF stands: its lowest point, the joints that bear it, and the room that
//! its held joints may take up.

use super::{LinkPoint, Tree};
use crate::config::{Config, UrdfConfig};
use crate::geometry::{Convex, place};
use crate::robot::joint_positions::{JointPositions, MotorIndex};
use crate::robot::kinematics::Kinematics;
use crate::robot::motor::Motor;
use crate::skeleton::Vec3;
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
    /// With each joint that stays as it was found.
    pub pose: &'a JointPositions,
}

impl Stance<'_> {
    /// The lowest point of all but the arms. A part whose place is in doubt is left out. A part that
    /// turns an arm counts only if there is no other: it is the lowest of an arm that hangs.
    pub fn lowest_point(&self, tree: &Tree) -> Option<f64> {
        let urdf = &self.given.urdf;
        let placed = Kinematics::new(tree, self.pose);
        let in_doubt = Vec::from_iter(self.unknown_turns().map(|(_, link)| link));
        let is_sure = |&link: &usize| !in_doubt.iter().any(|&joint| urdf.is_below(link, joint));
        let links = (0..urdf.links.len()).filter(|&link| !self.is_in_an_arm(link)).filter(is_sure);
        let followed = self.joints().filter(|&(motor, _)| self.is_followed(motor));
        let followed = Vec::from_iter(followed.map(|(_, link)| link));
        let turns = |&link: &usize| followed.iter().any(|&joint| urdf.is_below(link, joint));
        let lowest = |links: Vec<usize>| {
            links.into_iter().filter_map(|link| self.bottom(&placed, link)).reduce(f64::max)
        };
        let (turning, still) = links.partition(turns);
        lowest(still).or_else(|| lowest(turning))
    }

    /// Every motor outside the arms, if the robot stands on joints: on legs, or on a column that
    /// folds. Without their torque it would fall.
    pub fn bearing_motors(&self, tree: &Tree) -> Vec<MotorIndex> {
        let urdf = &self.given.urdf;
        let zero = self.joints_at_zero();
        let placed = Kinematics::new(tree, &zero);
        let bottom_of = |joint: usize| {
            let links = (joint..urdf.links.len()).filter(|&link| urdf.is_below(link, joint));
            let links = links.filter(|&link| !self.is_in_an_arm(link));
            links.filter_map(|link| self.bottom(&placed, link)).fold(0.0, f64::max)
        };
        let floor = bottom_of(0);
        let bears = |&(motor, link): &(MotorIndex, usize)| {
            if self.given.arms.iter().any(|arm| urdf.is_below(arm.shoulder, link)) {
                let axis = placed.frame(link) * urdf.links[link].joint.axis;
                self.motors[motor.0].stays && axis.y.abs() < PLUMB
            } else {
                bottom_of(link) > LEG_REACH * floor
            }
        };
        let outside_arms =
            |&(motor, link): &(_, usize)| !self.is_followed(motor) && !self.is_in_an_arm(link);
        let body = Vec::from_iter(self.joints().filter(outside_arms));
        if body.iter().any(bears) {
            body.iter().map(|&(motor, _)| motor).collect()
        } else {
            Vec::new()
        }
    }

    /// Widens each shape whose joint was found turned an unknown way, to fill both of its possible
    /// places. That cannot be done for a joint which carries a moving one, so that is refused.
    pub fn allow_for_unknown_turns(&self, tree: &mut Tree, problems: &mut Problems) {
        let mut joints = Vec::from_iter(self.unknown_turns());
        // The outermost first, so that the joints before it carry all that it may fill.
        joints.sort_by_key(|&(_, link)| std::cmp::Reverse(link));
        let placed = Kinematics::new(tree, self.pose);
        for (motor, joint) in joints {
            let Motor { name, unknown_turn, .. } = &self.motors[motor.0];
            let mut moving = self.joints().filter(|&(other, _)| self.motors[other.0].can_move());
            if moving.any(|(_, link)| self.given.urdf.is_below(link, joint)) {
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
                    let moves = frames.map(|frame| placed.frame(shape.link).inv_mul(frame));
                    let corners = shape.convex.corners().iter();
                    let corners = corners.flat_map(|&corner| moves.map(|by| place(&by, corner)));
                    shape.convex = Convex::enclosing(corners.collect(), shape.convex.radius());
                }
            }
        }
    }

    /// Each motor that is a joint of the URDF, and the link that it leads to.
    fn joints(&self) -> impl Iterator<Item = (MotorIndex, usize)> {
        let links = self.motors.iter().map(|motor| self.given.urdf.link_of_motor(&motor.name));
        (0..).map(MotorIndex).zip(links).filter_map(|(motor, link)| Some((motor, link?)))
    }

    fn joints_at_zero(&self) -> JointPositions {
        let mut pose = self.pose.clone();
        for (motor, link) in self.joints() {
            pose[motor] = self.given.urdf.links[link].limits().map_or(0.0, |limits| limits.zero());
        }
        pose
    }

    fn unknown_turns(&self) -> impl Iterator<Item = (MotorIndex, usize)> {
        self.joints().filter(|(motor, _)| self.motors[motor.0].unknown_turn > 0.0)
    }

    fn is_followed(&self, motor: MotorIndex) -> bool {
        let name = self.motors[motor.0].name.to_lowercase();
        self.given.arms.iter().any(|arm| arm.motors.contains(&name))
    }

    fn is_in_an_arm(&self, link: usize) -> bool {
        self.given.arms.iter().any(|arm| self.given.urdf.is_below(link, arm.shoulder))
    }

    /// `None` for a mere frame. An estimate may reach too low, so only what is known of that link
    /// counts: its joint and its centre of mass.
    fn bottom(&self, placed: &Kinematics, number: usize) -> Option<f64> {
        let link = &self.given.urdf.links[number];
        if link.is_estimated {
            let points = [link.joint.centre].into_iter().chain(link.centre_of_mass());
            let heights = points.map(|offset| placed.point(LinkPoint { link: number, offset }).y);
            return heights.reduce(f64::max);
        }
        let shapes = link.shapes.iter().map(|shape| shape.moved(placed.frame(number)));
        shapes.map(|shape| shape.extent(Vec3::y())).reduce(f64::max)
    }
}
