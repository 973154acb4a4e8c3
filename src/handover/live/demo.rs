//! A hand-over with nobody there: the simulated room, with the robot in it and a visitor.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::{RobotSetup, SENSOR_AT};
use crate::depth::DepthFrame;
use crate::robot::JointPositions;
use crate::sensor::{ReadOutcome, Source};
use crate::sim::scene::{
    Block, FRAME_RATE, Person, Renderer, Room, Viewpoint, Visitor, VisitorCue,
};
use crate::skeleton::Vec3;
use crate::telemetry::{Instruction, Phase, Telemetry};

/// Seconds after which the visitor gives up.
const VISITOR_TIMEOUT: f64 = 60.0;
/// Frames by which the simulation may lead the tracker. On a slow machine it slows down, where a
/// real person would be lost between frames.
const GREATEST_LEAD: u64 = 3;
const PAUSE: Duration = Duration::from_millis(5);

/// From the planner's frame to the simulator's.
fn simulated(point: Vec3) -> Vec3 {
    Vec3::new(SENSOR_AT.y - point.y, point.x - SENSOR_AT.x, point.z)
}

/// A room, with the robot on a small table where the configuration says.
pub(super) struct DemoRoom {
    pub scene: Renderer,
    setup: RobotSetup,
}

impl DemoRoom {
    pub fn new(setup: &RobotSetup, mut room: Room) -> Self {
        let given = &setup.robot.handover;
        let at = simulated(setup.place.at.push(0.0));
        let around =
            |half_side: f64| [at.x, at.y].map(|middle| [middle - half_side, middle + half_side]);
        let top = (given.height - setup.arm.reach() - 0.05).max(0.05);
        let ([x, y], [pole_x, pole_y]) = (around(0.17), around(0.02));
        room.furniture.extend(Block::table(x, y, top));
        room.furniture.push(Block::new(pole_x, pole_y, [top, given.height]));
        let measured = |height| Viewpoint { height, tilt: given.sensor_tilt };
        let viewpoint = given.sensor_height.map(measured).unwrap_or_default();
        Self { scene: Renderer::new(&room, viewpoint), setup: setup.clone() }
    }

    pub fn render(&mut self, index: u64, people: &[Person], pose: &JointPositions) -> DepthFrame {
        let rods = self.setup.body(pose).into_iter().map(|link| link.moved(simulated));
        self.scene.render_with(index, people, &Vec::from_iter(rods))
    }

    /// Where the object truly is, in the simulator's frame.
    pub fn object(&self, pose: &JointPositions) -> Vec3 {
        simulated(self.setup.object(pose))
    }
}

/// What `handover --demo` sees. The visitor knows only what a person would: the instruction that
/// is shown, and where the robot's hand is.
pub struct DemoSource {
    room: DemoRoom,
    visitor: Visitor,
    telemetry: Arc<Telemetry>,
    frames: u64,
}

impl DemoSource {
    pub fn new(setup: &RobotSetup, telemetry: Arc<Telemetry>) -> Self {
        let visitor = Visitor::new(simulated(setup.place.at.push(0.0)).xy());
        Self { room: DemoRoom::new(setup, Room::furnished()), visitor, telemetry, frames: 0 }
    }
}

impl Source for DemoSource {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome> {
        let tracked = self.telemetry.skeletons.newest().map_or(0, |frame| frame.item.index);
        if self.frames > tracked + GREATEST_LEAD {
            std::thread::sleep(PAUSE);
            return Ok(ReadOutcome::NotYet);
        }
        let (motion, status) = (self.telemetry.motion.newest(), self.telemetry.status.newest());
        let rest = self.room.setup.robot.rest_pose();
        let pose = motion.as_ref().map_or(rest, |motion| &motion.item.goals.pose).clone();
        let cue = match status.as_ref().map(|status| status.item.phase) {
            Some(Phase::HandingOver(Instruction::Step { forward, left, .. })) => {
                VisitorCue::Step { forward, left }
            }
            Some(Phase::HandingOver(Instruction::Take | Instruction::Hold)) => {
                VisitorCue::Take(self.room.object(&pose))
            }
            _ => VisitorCue::Nothing,
        };
        let is_held = status.is_some_and(|status| status.item.is_frozen || status.item.is_bus_lost);
        let person = self.visitor.advance(cue, if is_held { 0.0 } else { 1.0 / FRAME_RATE });
        ensure!(
            self.visitor.time() < VISITOR_TIMEOUT,
            "the simulated visitor was not served in {VISITOR_TIMEOUT} seconds\n  \
             Check the robot's place under [handover] in config.ini."
        );
        self.frames += 1;
        Ok(ReadOutcome::Frame(self.room.render(self.frames - 1, &[person], &pose)))
    }
}
