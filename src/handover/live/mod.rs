//! Performing a hand-over. The [`OnlinePlanner`] plans in a scene made from what the sensor sees,
//! and the [`Giver`] moves the arm on its updates. Both are plain code that is told the time.
//!
//! The room's frame has the sensor above [`SENSOR_AT`], looking along +x, with +y to its left.

mod demo;
mod floor;
mod giver;
mod map;
mod perception;
mod person;
mod planner;
mod setup;
#[cfg(test)]
mod tests;

pub use demo::DemoSource;
pub use giver::Giver;
pub use planner::{OnlinePlanner, PlanUpdate};
pub use setup::RobotSetup;

use self::floor::Floor;
use self::map::ObstacleMap;
use self::person::PersonFilter;
use super::scene::{Costs, Human, Scene, SceneRobot};
use crate::depth::DepthFrame;
use crate::geometry::floor::Vec2;
use crate::skeleton::{Joint, Landmark, SkeletonFrame, UserId, Vec3};

/// As far as a Kinect sees well, with room beside and behind it for the robot.
const ROOM_SIDE: f64 = 7.0;
const ROOM_SIZE: Vec2 = Vec2::new(ROOM_SIDE, ROOM_SIDE);
const SENSOR_AT: Vec2 = Vec2::new(2.0, 3.5);
/// The cost of a metre's walk. At the usual cost, people would be sent to the very edge of their
/// reach, where a centimetre of noise puts them out of it again.
const WALK: f64 = 0.1;
/// The cost of standing to the robot's side, from where people turn their flank to the sensor.
const STANCE: f64 = 1.0;

/// The scene to plan in. `None` while the person is beyond the map or right against the robot.
fn scene(map: &ObstacleMap, human: Human, robot: SceneRobot) -> Option<Scene> {
    let is_in_room = |at: Vec2| at > Vec2::zeros() && at < ROOM_SIZE;
    let [person, base] = [human.pose.at, robot.pose.at];
    let fits =
        is_in_room(person) && is_in_room(base) && (person - base).norm() >= robot.width / 2.0;
    let obstacles = fits.then(|| map.obstacles(&human, &robot))?;
    let costs = Costs { walk: WALK, tiring: 0.0, stance: STANCE, ..Costs::default() };
    Some(Scene { obstacles, costs, ..Scene::new(ROOM_SIZE, human, robot) })
}

/// Metres from a point to the nearer of a user's hands. Infinite if neither is seen.
fn hand_distance(frame: &SkeletonFrame, user: UserId, point: Vec3) -> f64 {
    use Joint::{LeftFingertip, LeftHand, RightFingertip, RightHand};
    let hands = [LeftHand, LeftFingertip, RightHand, RightFingertip];
    let theirs = frame.users.iter().filter(|other| other.id == user);
    let seen =
        theirs.flat_map(|user| hands.map(|hand| user.skeleton[hand])).filter(Landmark::is_usable);
    seen.map(|hand| (hand.position - point).norm()).fold(f64::INFINITY, f64::min)
}

/// The frame's readings, subsampled to about `columns` a row, in the camera's frame, row by row.
/// Also returns the rows' length.
fn subsampled(frame: &DepthFrame, columns: usize) -> (Vec<Option<Vec3>>, usize) {
    let camera = &frame.camera;
    let stride = (camera.width / columns).max(1);
    let pixels = (0..camera.height)
        .step_by(stride)
        .flat_map(|v| (0..camera.width).step_by(stride).map(move |u| (u, v)));
    let point = |(u, v): (usize, usize)| {
        let depth = f64::from(*frame.millimetres.get(v * camera.width + u)?) / 1000.0;
        (depth > 0.0).then(|| camera.unproject([u as f64, v as f64], depth))
    };
    (pixels.map(point).collect(), camera.width.div_ceil(stride))
}
