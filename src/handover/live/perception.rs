//! From frames to a scene: the floor, the map, and the one person who is served.

use std::f64::consts::PI;

use super::{Floor, ObstacleMap, PersonFilter, ROOM_SIDE, RobotSetup};
use crate::depth::DepthFrame;
use crate::geometry::floor::{Cuboid, Pose2d, Rect, Vec2, direction, wrap};
use crate::handover::scene::{Human, Obstacle, Scene};
use crate::robot::JointPositions;
use crate::skeleton::{Joint, SkeletonFrame, User, UserId, Vec3};
use crate::telemetry::HandoverEvent;

/// Seconds of frames without a floor after which people are told.
const FLOOR_TIMEOUT: f64 = 2.0;
/// Seconds for which someone whom the tracker has lost is taken to be where they were.
const ABSENCE: f64 = 1.0;
/// Metres by which someone must be nearer to the robot to take another's turn.
const TAKEOVER_DISTANCE: f64 = 0.5;
/// A tracked body within so many metres of the robot is the robot, which is a humanoid too.
const ROBOT_RADIUS: f64 = 0.2;
/// The half side and the height of the box that stands for a bystander.
const BYSTANDER: [f64; 2] = [0.25, 1.8];
/// Metres from the robot's shoulder at which a person usually stands, and the least from the
/// sensor at which it sees enough of them.
const USUAL_DISTANCE: f64 = 0.8;
const NEAREST_VIEW: f64 = 1.3;

pub struct Perception {
    setup: RobotSetup,
    map: Option<ObstacleMap>,
    /// When people are told that there is no floor.
    floor_due: Option<f64>,
    has_checked_view: bool,
    recipient: Option<(UserId, PersonFilter)>,
    /// As last seen, however long ago.
    human: Option<Human>,
    bystanders: Vec<Vec2>,
}

impl Perception {
    pub fn new(setup: RobotSetup) -> Self {
        let given = &setup.robot.handover;
        let floor = given.sensor_height.map(|height| Floor::measured(height, given.sensor_tilt));
        Self {
            setup,
            map: floor.map(ObstacleMap::new),
            floor_due: None,
            has_checked_view: false,
            recipient: None,
            human: None,
            bystanders: Vec::new(),
        }
    }

    pub fn floor(&self) -> Option<Floor> {
        self.map.as_ref().map(|map| map.floor)
    }

    /// Who is served, while they are in view.
    pub fn recipient(&self) -> Option<UserId> {
        self.recipient.as_ref().map(|(id, _)| *id)
    }

    /// Takes a depth frame into the map, with the people tracked in it and the robot's pose.
    pub fn update_map(
        &mut self,
        frame: &DepthFrame,
        users: &[User],
        pose: &JointPositions,
        events: &mut Vec<HandoverEvent>,
    ) {
        if self.map.is_none() {
            self.map = Floor::find(frame).map(ObstacleMap::new);
            let height = self.floor().map(|floor| floor.to_room(Vec3::zeros()).z);
            events.extend(height.map(HandoverEvent::FloorFound));
        }
        let usual = self.usual_place().at.push(self.setup.model().shoulder[0]);
        let Some(map) = &mut self.map else { return };
        map.update(frame, users.iter().map(|user| &user.skeleton), &self.setup.body(pose));
        if !std::mem::replace(&mut self.has_checked_view, true) {
            let point = map.floor.to_camera(usual);
            let columns = 0.0..frame.camera.width as f64;
            let is_in_view = frame.camera.project(point).is_some_and(|[u, _]| columns.contains(&u));
            if !is_in_view || point.z < NEAREST_VIEW {
                events.push(HandoverEvent::OutOfView);
            }
        }
    }

    /// Follows the person nearest to the robot. While `is_serving`, nobody takes their turn.
    pub fn update_people(
        &mut self,
        frame: &SkeletonFrame,
        is_serving: bool,
        events: &mut Vec<HandoverEvent>,
    ) {
        let Some(floor) = self.floor() else {
            if frame.time >= *self.floor_due.get_or_insert(frame.time + FLOOR_TIMEOUT) {
                self.floor_due = Some(f64::INFINITY);
                events.push(HandoverEvent::FloorUnseen);
            }
            return;
        };
        let torso = |user: &User| floor.to_room(user.skeleton[Joint::Torso].position);
        let distance = |user: &User| (torso(user).xy() - self.setup.place.at).norm();
        let people: Vec<_> = (frame.users.iter())
            .filter(|user| user.skeleton[Joint::Torso].is_usable())
            .filter(|user| distance(user) >= ROBOT_RADIUS)
            .collect();
        let nearest = people.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let is_absent = |filter: &PersonFilter| !filter.was_seen_within(ABSENCE, frame.time);
        self.recipient.take_if(|(id, filter)| {
            match people.iter().find(|user| user.id == *id).zip(nearest) {
                Some((user, other)) => {
                    !is_serving && distance(user) - distance(other) > TAKEOVER_DISTANCE
                }
                None => is_absent(filter),
            }
        });

        let id = self.recipient().or(nearest.map(|user| user.id));
        if let Some(user) = people.iter().find(|user| Some(user.id) == id) {
            let (_, filter) = self.recipient.get_or_insert((user.id, PersonFilter::default()));
            self.human = filter.update(frame.time, &user.skeleton, &floor).or(self.human);
            // Someone whose head or shoulders cannot be made out cannot be planned for.
            self.recipient.take_if(|(_, filter)| is_absent(filter));
        }
        let others = people.iter().filter(|user| Some(user.id) != id);
        self.bystanders = others.map(|user| torso(user).xy()).collect();
    }

    /// With the person where they were last seen. If nobody has been, or they were beyond the map,
    /// one stands before the robot, and the flag is false.
    pub fn scene(&self) -> Option<(Scene, bool)> {
        let (map, robot) = (self.map.as_ref()?, self.setup.model());
        let seen = self.human.and_then(|human| super::scene(map, human, robot));
        let is_seen = seen.is_some();
        let mut scene = seen.or_else(|| super::scene(map, Human::at(self.usual_place()), robot))?;
        let [half_side, height] = BYSTANDER;
        let room = Rect::between(Vec2::zeros(), scene.size);
        for (number, &at) in (1..).zip(&self.bystanders) {
            let footprint = Rect::between(at, at).grown(half_side);
            let surrounds_one = [scene.human.pose, robot.pose].map(|it| footprint.surrounds(it.at));
            if room.surrounds(at) && surrounds_one == [false; 2] {
                let block = Cuboid { footprint, height };
                scene.obstacles.push(Obstacle { name: format!("person{number}"), block });
            }
        }
        Some((scene, is_seen))
    }

    fn usual_place(&self) -> Pose2d {
        let arm = self.setup.model().pose;
        let at = arm.at + direction(arm.heading) * USUAL_DISTANCE;
        let at = at.map(|metres| ((metres * 100.0).round() / 100.0).clamp(0.1, ROOM_SIDE - 0.1));
        Pose2d { at, heading: wrap(arm.heading + PI) }
    }
}
