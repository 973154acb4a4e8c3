//! The robot where the configuration puts it in the room, and the arm that gives.

use anyhow::{Context, Result, ensure};

use super::SENSOR_AT;
use crate::geometry::{Capsule, floor};
use crate::handover::scene;
use crate::robot::{
    CollisionGuard, Gripper, JointCommand, JointPositions, Kinematics, Limb, LimbLayout, Pace,
    Part, Robot, Safety, Target,
};
use crate::skeleton::{Side, Vec3};
use crate::text::advice::CHECK;

/// The share of the arm's length that is planned with.
const STRETCH: f64 = 0.95;
/// A shoulder swings further outwards than across the chest: this much to either side of a line
/// that is turned outwards.
const SWEEP: f64 = 45_f64.to_radians();
const OUTWARDS: f64 = 20_f64.to_radians();
/// Metres by which the joints' ranges may keep the hand from an exchange point.
const GREATEST_MISS: f64 = 0.08;
/// What a metre of miss weighs, against a square radian of distance from rest.
const MISS_WEIGHT: f64 = 3000.0;

#[derive(Clone)]
pub struct RobotSetup {
    pub robot: Robot,
    /// Under the middle of the shoulders.
    pub(super) place: floor::Pose2d,
    /// With the trunk as it rests.
    pub(super) arm: Limb,
}

impl RobotSetup {
    pub fn new(robot: &Robot) -> Result<Self> {
        let (given, file, side) = (&robot.handover, &robot.files.config_name, robot.handover.arm);
        let arm = robot.arm(side).with_context(|| {
            format!(
                "{file}: no motor moves the {side} hand\n  Add that arm under [chains], or for a \
                 URDF as [{side}_arm]. Or choose the other arm under [handover]."
            )
        })?;
        let (rest, at) = (robot.rest_pose(), SENSOR_AT + floor::Vec2::new(given.ahead, given.left));
        let setup = Self {
            robot: robot.clone(),
            place: floor::Pose2d { at, heading: given.heading },
            arm: Limb::new(LimbLayout::clone(arm), robot.tree(), robot.motors(), rest, rest),
        };
        let arm = setup.model();
        let ahead = arm.pose.to_room(Vec3::new(0.8 * arm.reach, 0.0, arm.shoulder[0]));
        ensure!(
            setup.holding(ahead).is_some(),
            "{file}: the {side} hand cannot reach in front of the robot\n  \
             To see its motors' ranges, run: {CHECK}"
        );
        Ok(setup)
    }

    /// That of the arm that gives.
    pub fn gripper(&self) -> Option<Gripper> {
        self.robot.gripper(self.robot.handover.arm)
    }

    /// The giving arm, as the planner knows it.
    pub(super) fn model(&self) -> scene::SceneRobot {
        let (limb, given) = (&self.arm, &self.robot.handover);
        let left = if given.arm == Side::Left { 1.0 } else { -1.0 };
        let shoulder = self.to_room(limb.root);
        let millimetres = |metres: f64| (metres * 1000.0).round() / 1000.0;
        let heading = (self.place.heading + left * OUTWARDS).to_degrees().round().to_radians();
        let pose = floor::Pose2d { at: shoulder.xy().map(millimetres), heading };
        let reach = millimetres(STRETCH * limb.reach());
        scene::SceneRobot::fixed(pose, given.height, reach, SWEEP)
    }

    /// The pose that holds the object at a point of the room, or nearly. Of those that hit nothing
    /// and come nearest, it is the one most like the rest pose.
    pub(super) fn holding(&self, point: Vec3) -> Option<JointPositions> {
        let Self { robot, arm, .. } = self;
        let (seen, scale, mut guard) =
            (self.place.locate(point), arm.reach(), CollisionGuard::new(robot));
        let position = Vec3::new(seen.y, robot.handover.height - seen.z, -seen.x);
        let target = Target::Position { point: arm.bones.len(), position, scale };
        let costed = arm.solutions(&[target], &arm.home).into_iter().map(|solution| {
            let strain = solution.angles.iter().zip(&arm.home).map(|(a, b)| (a - b).powi(2));
            let cost = MISS_WEIGHT * scale * solution.error + strain.sum::<f64>();
            (cost, arm.posed(&solution.angles, robot.rest_pose()))
        });
        let clear = costed.filter(|(_, pose)| guard.collision(robot, pose).is_none());
        let pose = with_margin(robot, &clear.min_by(|a, b| a.0.total_cmp(&b.0))?.1);
        ((self.object(&pose) - point).norm() <= GREATEST_MISS).then_some(pose)
    }

    /// Where in the room the object is.
    pub(super) fn object(&self, pose: &JointPositions) -> Vec3 {
        let hand = self.arm.points[self.arm.bones.len()];
        self.to_room(Kinematics::new(self.robot.tree(), pose).point(hand))
    }

    /// The robot's links in the room.
    pub(super) fn body(&self, pose: &JointPositions) -> Vec<Capsule> {
        let tree = self.robot.tree();
        let kinematics = Kinematics::new(tree, pose);
        let shapes = kinematics.bounds().iter().zip(&tree.shapes);
        let own = shapes.filter(|(_, shape)| shape.part != Part::Table);
        own.map(|(bound, _)| bound.moved(|point| self.to_room(point))).collect()
    }

    /// From the robot's frame, in which x is to its left, y down and z towards its back.
    fn to_room(&self, point: Vec3) -> Vec3 {
        self.place.to_room(Vec3::new(-point.z, point.x, self.robot.handover.height - point.y))
    }
}

/// Where the safety limits keep the arm, if that pose is within their margin of the body.
fn with_margin(robot: &Robot, pose: &JointPositions) -> JointPositions {
    let mut safety = Safety::new(robot, pose, 0.0);
    for tenths in 1..=20 {
        safety.step(JointCommand::towards(pose, Pace::Slow), f64::from(tenths) / 10.0);
        if safety.is_still() {
            break;
        }
    }
    safety.goals().pose.clone()
}
