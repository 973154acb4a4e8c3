//! Plans again as the person moves, and turns each plan into an instruction or a pose.
//!
//! A step takes milliseconds, so it runs apart from the controller, which gets a [`PlanUpdate`].

use super::perception::Perception;
use super::{Floor, RobotSetup, hand_distance};
use crate::depth::DepthFrame;
use crate::geometry::floor::{Pose2d, Vec2, wrap};
use crate::handover::scene::Human;
use crate::handover::{Plan, Scene, plan};
use crate::robot::JointPositions;
use crate::skeleton::{SkeletonFrame, UserId, Vec3};
use crate::telemetry::{HandoverEvent, HandoverPlan, Instruction};

/// The robot begins to move once the person has kept within so many metres for so many seconds.
const STILL: (f64, f64) = (0.12, 0.5);
/// Metres that the person may shift before the robot's hand follows.
const SHIFT: f64 = 0.2;
/// A hand within so many metres of the object is going for it, so the object stays where it is.
const GRASPING_DISTANCE: f64 = 0.3;
/// Someone who would have to turn further is asked to.
const GREATEST_TURN: f64 = 65_f64.to_radians();

#[derive(Clone, Debug, PartialEq)]
pub enum PlanUpdate {
    /// The arm stays at rest.
    Tell(Instruction),
    Offer(Offer),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Offer {
    pub user: UserId,
    pub pose: JointPositions,
    /// Where that pose holds the object, in the camera's frame.
    pub object: Vec3,
}

pub struct OnlinePlanner {
    setup: RobotSetup,
    necessity: f64,
    perception: Perception,
    /// With the person as they were when it was made.
    offer: Option<(Offer, Human)>,
    /// Where the person has been since when.
    still: Option<(Vec2, f64)>,
    explained: bool,
    view: Option<HandoverPlan>,
}

impl OnlinePlanner {
    /// `necessity` only chooses where someone out of reach is sent.
    pub fn new(setup: RobotSetup, necessity: f64) -> Self {
        let (perception, offer) = (Perception::new(setup.clone()), None);
        Self { setup, necessity, perception, offer, still: None, explained: false, view: None }
    }

    /// `pose` is the robot's in these frames.
    pub fn observe(
        &mut self,
        depth: Option<&DepthFrame>,
        frame: &SkeletonFrame,
        pose: &JointPositions,
        events: &mut Vec<HandoverEvent>,
    ) -> PlanUpdate {
        if let Some(depth) = depth {
            self.perception.update_map(depth, &frame.users, pose, events);
        }
        self.perception.update_people(frame, self.offer.is_some(), events);
        let Some((floor, (scene, is_seen))) = self.perception.floor().zip(self.perception.scene())
        else {
            return PlanUpdate::Tell(Instruction::ShowFloor);
        };
        let scene = at_necessity(scene, 0.0);
        self.view = Some(HandoverPlan {
            camera_from_room: floor.camera_from_room(),
            // The scene's heading is the middle of the arm's sweep, which is turned outwards.
            robot: Pose2d { heading: self.setup.place.heading, ..scene.robot.pose },
            obstacles: scene.obstacles.iter().map(|obstacle| obstacle.block).collect(),
            path: Vec::new(),
            exchange: None,
        });
        let Some(user) = self.perception.recipient().filter(|_| is_seen) else {
            (self.offer, self.still) = (None, None);
            return PlanUpdate::Tell(Instruction::StepIntoView);
        };

        let at = scene.human.pose.at;
        self.still.take_if(|(place, _)| (*place - at).norm() > STILL.0);
        let is_still = frame.time - self.still.get_or_insert((at, frame.time)).1 >= STILL.1;
        let last = self.offer.take().filter(|(offer, _)| offer.user == user);
        let may_move = is_still || last.is_some();
        self.offer =
            last.filter(|(offer, human)| still_serves(offer, human, frame, &floor, &scene));
        if self.offer.is_none() {
            match self.replan(&scene, may_move, events) {
                Ok(pose) => {
                    let object = floor.to_camera(self.setup.object(&pose));
                    self.offer = Some((Offer { user, pose, object }, scene.human));
                }
                Err(instruction) => return PlanUpdate::Tell(instruction),
            }
        }
        let (offer, _) = self.offer.as_ref().expect("it was kept, or has just been made");
        if let Some(view) = &mut self.view {
            (view.path, view.exchange) = (vec![at], Some(floor.to_room(offer.object)));
        }
        PlanUpdate::Offer(offer.clone())
    }

    /// What the last [`Self::observe`] saw and planned.
    pub fn take_view(&mut self) -> Option<HandoverPlan> {
        self.view.take()
    }

    /// The map as it is now. `None` until there is a floor.
    pub fn scene(&self) -> Option<Scene> {
        self.perception.scene().map(|(scene, _)| at_necessity(scene, self.necessity))
    }

    /// The pose that serves the person where they are, or what they must do first.
    fn replan(
        &mut self,
        scene: &Scene,
        may_move: bool,
        events: &mut Vec<HandoverEvent>,
    ) -> Result<JointPositions, Instruction> {
        // At necessity 0, whoever can be reached stays.
        let mut best = plan(scene);
        if self.necessity > 0.0 && best.as_ref().is_ok_and(|plan| !plan.human.stays()) {
            best = plan(&at_necessity(scene.clone(), self.necessity));
        }
        let posed = best.map_err(|why| why.to_string()).and_then(|plan| {
            let why = "the motors' ranges keep the hand from the exchange point";
            Ok((self.setup.holding(plan.exchange).ok_or(why)?, plan))
        });
        let had_explained = std::mem::replace(&mut self.explained, posed.is_err());
        let (pose, plan) = posed.map_err(|why| {
            events.extend((!had_explained).then_some(HandoverEvent::NoPlan(why)));
            Instruction::ClearTheWay
        })?;
        if let Some(view) = &mut self.view {
            view.path.clone_from(&plan.human.path);
            view.exchange = Some(plan.exchange);
        }
        if !plan.human.stays() {
            Err(next_step(&scene.human, &plan))
        } else if wrap(plan.human.goal.heading - scene.human.pose.heading).abs() > GREATEST_TURN {
            Err(Instruction::FaceRobot)
        } else if may_move {
            Ok(pose)
        } else {
            Err(Instruction::Wait)
        }
    }
}

fn at_necessity(mut scene: Scene, necessity: f64) -> Scene {
    scene.human.necessity = necessity;
    scene
}

/// Whether an offer made to the person as they were `then` needs no change.
fn still_serves(
    offer: &Offer,
    then: &Human,
    frame: &SkeletonFrame,
    floor: &Floor,
    scene: &Scene,
) -> bool {
    let (now, object) = (&scene.human, floor.to_room(offer.object));
    let is_barred = scene.obstacles.iter().any(|obstacle| {
        let is_seat = obstacle.block.footprint.surrounds(now.pose.at);
        !is_seat && obstacle.block.cuts(object, now.pose.at.push(object.z))
    });
    let has_moved = (now.pose.at - then.pose.at).norm() > SHIFT || now.standing != then.standing;
    hand_distance(frame, offer.user, offer.object) < GRASPING_DISTANCE || !(has_moved || is_barred)
}

/// The way to the path's next bend, as the person faces.
fn next_step(human: &Human, plan: &Plan) -> Instruction {
    /// Metres. Nearer bends are cut, and no step is shorter than the last.
    const NEAR: f64 = 0.3;
    const SHORTEST: f64 = 0.1;
    let mut bends = plan.human.path.iter().copied();
    let bend = bends.find(|bend| (bend - human.pose.at).norm() > NEAR);
    let way = human.pose.locate(bend.unwrap_or(plan.human.goal.at).push(0.0)).xy();
    let way = way.normalize() * way.norm().max(SHORTEST);
    let [forward, left] = [way.x, way.y].map(|metres| (metres * 10.0).round() / 10.0);
    Instruction::Step { forward, left, is_seated: !human.standing }
}
