//! A hand-over with nobody there: the simulated room, with the robot in it and a visitor.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::{SENSOR_AT, Station};
use crate::depth::DepthFrame;
use crate::robot::Pose;
use crate::sensor::{DepthSource, Reading};
use crate::sim::scene::{Block, Cue, FRAME_RATE, Person, Room, Scene, Viewpoint, Visitor};
use crate::skeleton::Vec3;
use crate::telemetry::{History, Instruction, Phase};

/// Seconds after which the visitor gives up.
const PATIENCE: f64 = 60.0;
/// Frames by which the simulation may lead the tracker. On a slow machine it slows down, where a
/// real person would be lost between frames.
const GREATEST_LEAD: u64 = 3;
const PAUSE: Duration = Duration::from_millis(5);

/// From the planner's frame to the simulator's.
fn simulated(point: Vec3) -> Vec3 {
    Vec3::new(SENSOR_AT.y - point.y, point.x - SENSOR_AT.x, point.z)
}

/// A room, with the robot on a small table where the configuration says.
pub(super) struct Set {
    pub scene: Scene,
    station: Station,
}

impl Set {
    pub fn new(station: &Station, mut room: Room) -> Set {
        let (given, body) = (&station.robot.config().handover, &station.robot.config().body);
        let at = simulated(station.place.at.push(0.0));
        let around =
            |half_side: f64| [at.x, at.y].map(|middle| [middle - half_side, middle + half_side]);
        let top = (given.height - body.upper_arm - body.forearm - 0.05).max(0.05);
        let ([x, y], [pole_x, pole_y]) = (around(0.17), around(0.02));
        room.furniture.extend(Block::table(x, y, top));
        room.furniture.push(Block::new(pole_x, pole_y, [top, given.height]));
        let measured = |height| Viewpoint { height, tilt: given.sensor_tilt };
        let viewpoint = given.sensor_height.map(measured).unwrap_or_default();
        Set { scene: Scene::new(&room, viewpoint), station: station.clone() }
    }

    pub fn render(&mut self, index: u64, people: &[Person], pose: &Pose) -> DepthFrame {
        let rods = self.station.body(pose).into_iter().map(|link| link.moved(simulated));
        self.scene.render_with(index, people, &Vec::from_iter(rods))
    }

    /// Where the object truly is, in the simulator's frame.
    pub fn object(&self, pose: &Pose) -> Vec3 {
        simulated(self.station.object(pose))
    }
}

/// What `handover --demo` sees. The visitor knows only what a person would: the instruction that
/// is shown, and where the robot's hand is.
pub struct Rehearsal {
    set: Set,
    visitor: Visitor,
    history: Arc<History>,
    frames: u64,
}

impl Rehearsal {
    pub fn new(station: &Station, history: Arc<History>) -> Rehearsal {
        let visitor = Visitor::new(simulated(station.place.at.push(0.0)).xy());
        Rehearsal { set: Set::new(station, Room::furnished()), visitor, history, frames: 0 }
    }
}

impl DepthSource for Rehearsal {
    fn read(&mut self, _now: f64) -> Result<Reading> {
        let tracked = self.history.skeletons.newest().map_or(0, |frame| frame.item.index);
        if self.frames > tracked + GREATEST_LEAD {
            std::thread::sleep(PAUSE);
            return Ok(Reading::NotYet);
        }
        let (motion, status) = (self.history.motion.newest(), self.history.status.newest());
        let rest = self.set.station.robot.rest_pose();
        let pose = motion.as_ref().map_or(rest, |motion| &motion.item.goals.pose).clone();
        let cue = match status.as_ref().map(|status| status.item.phase) {
            Some(Phase::HandingOver(Instruction::Step { forward, left, .. })) => {
                Cue::Step { forward, left }
            }
            Some(Phase::HandingOver(Instruction::Take | Instruction::Hold)) => {
                Cue::Take(self.set.object(&pose))
            }
            _ => Cue::Nothing,
        };
        let is_held = status.is_some_and(|status| status.item.is_frozen || status.item.is_bus_lost);
        let person = self.visitor.advance(cue, if is_held { 0.0 } else { 1.0 / FRAME_RATE });
        ensure!(
            self.visitor.time() < PATIENCE,
            "the simulated visitor was not served in {PATIENCE} seconds\n  \
             Check the robot's place under [handover] in config.ini."
        );
        self.frames += 1;
        Ok(Reading::Frame(self.set.render(self.frames - 1, &[person], &pose)))
    }
}
