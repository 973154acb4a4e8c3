//! The robot where the configuration puts it in the room, and the arm that gives.

use anyhow::{Context, Result, ensure};

use super::beside_sensor;
use super::ik::ArmIk;
use crate::geometry::{Capsule, floor};
use crate::handover::scene;
use crate::robot::{JointPositions, Kinematics, Limb, MotorIndex, Part, Robot};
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

#[derive(Clone)]
pub struct RobotSetup {
    pub robot: Robot,
    /// Under the middle of the shoulders.
    pub(super) place: floor::Pose2d,
    ik: ArmIk,
    /// The motor, and its angle when open.
    pub(super) pincer: Option<(MotorIndex, f64)>,
}

impl RobotSetup {
    pub fn new(robot: &Robot) -> Result<Self> {
        let (config, given) = (robot.config(), &robot.config().handover);
        let (file, side) = (config.document.name(), given.arm);
        let ik = ArmIk::new(robot, given.arm).with_context(|| {
            let (lack, advice) = match config.urdf {
                Some(_) => ("no motor", format!("Add a [{side}_arm]")),
                None => ("no chain", "Add one under [chains]".to_owned()),
            };
            format!(
                "{file}: {lack} moves the {side} hand\n  \
                 {advice}, or choose the other arm under [handover]."
            )
        })?;
        let pincer = robot.find(&Self::pincer_name(given.arm)).ok();
        let setup = Self {
            robot: robot.clone(),
            place: beside_sensor(given.ahead, given.left, given.heading),
            ik,
            pincer: pincer.and_then(|motor| Some((motor, robot.motor(motor).position("open")?))),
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

    pub fn pincer_name(arm: Side) -> String {
        format!("{arm}_pincer")
    }

    pub fn has_pincer(&self) -> bool {
        self.pincer.is_some()
    }

    pub(super) fn arm(&self) -> &Limb {
        &self.ik.limb
    }

    /// The giving arm, as the planner knows it.
    pub(super) fn model(&self) -> scene::SceneRobot {
        let (limb, given) = (self.arm(), &self.robot.config().handover);
        let left = if given.arm == Side::Left { 1.0 } else { -1.0 };
        let shoulder = self.to_room(limb.root);
        let millimetres = |metres: f64| (metres * 1000.0).round() / 1000.0;
        let heading = (self.place.heading + left * OUTWARDS).to_degrees().round().to_radians();
        let pose = floor::Pose2d { at: shoulder.xy().map(millimetres), heading };
        let reach = millimetres(STRETCH * limb.reach());
        scene::SceneRobot::fixed(pose, given.height, reach, SWEEP)
    }

    /// The pose that holds the object at a point of the room, or nearly.
    pub(super) fn holding(&self, point: Vec3) -> Option<JointPositions> {
        let seen = self.place.locate(point);
        let target = Vec3::new(seen.y, self.robot.config().handover.height - seen.z, -seen.x);
        let pose = self.ik.towards(&self.robot, target)?;
        ((self.object(&pose) - point).norm() <= GREATEST_MISS).then_some(pose)
    }

    /// Where in the room the object is.
    pub(super) fn object(&self, pose: &JointPositions) -> Vec3 {
        self.to_room(self.ik.tip(&self.robot, pose))
    }

    /// The robot's links in the room.
    pub(super) fn body(&self, pose: &JointPositions) -> Vec<Capsule> {
        let tree = self.robot.tree();
        let kinematics = Kinematics::new(tree, pose);
        let own =
            kinematics.bounds().iter().zip(&tree.shapes).filter(|it| it.1.part != Part::Table);
        own.map(|(bound, _)| bound.moved(|point| self.to_room(point))).collect()
    }

    /// Whether a tracked body is the robot itself, which is a humanoid too.
    pub(super) fn is_robot(&self, torso: Vec3) -> bool {
        (torso.xy() - self.place.at).norm() < 0.2
    }

    /// From the robot's frame, in which x is to its left, y down and z towards its back.
    fn to_room(&self, point: Vec3) -> Vec3 {
        let height = self.robot.config().handover.height;
        self.place.to_room(Vec3::new(-point.z, point.x, height - point.y))
    }
}
