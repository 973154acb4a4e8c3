//! A run's history made up on a simulated clock, for tests and benchmarks that need it fast.

use std::io;
use std::path::Path;

use crate::control::modes::Replay;
use crate::depth::{Camera, DepthFrame};
use crate::recording::{Disk, Recorder};
use crate::robot::Robot;
use crate::servo::{Alarms, BusStats, Reading};
use crate::sim::scene::{Room, Scene, Viewpoint, performer};
use crate::skeleton::{SkeletonFrame, User, UserId};
use crate::telemetry::{Event, History, Motion, Phase, Readings, Status};

/// The first second of 2026.
const EPOCH: u64 = 1_767_225_600_000_000_000;
/// Seconds into the performer's script: the arms are on their way down.
const OPENING: f64 = 4.6;

pub struct Rehearsal {
    pub history: History,
    pub recorder: Recorder,
    robot: Robot,
    replay: Replay,
    scene: Scene,
    depth: Option<DepthFrame>,
    /// Each side of the depth image is this many times shorter than a Kinect's.
    shrinking: usize,
    frames: u64,
}

impl Rehearsal {
    pub fn new(path: &Path, keeps_depth: bool, shrinking: usize) -> io::Result<Rehearsal> {
        let (history, robot) = (History::default(), Robot::sample());
        let recorder =
            Recorder::new(Disk::create(path, true)?, &history, &robot, keeps_depth, EPOCH)?;
        history.events.push(0.0, Event::Started);
        let (replay, scene) =
            (Replay::new(&robot, false), Scene::new(&Room::bare(), Viewpoint::default()));
        Ok(Rehearsal { history, recorder, robot, replay, scene, depth: None, shrinking, frames: 0 })
    }

    /// Plays one frame, and lets the recorder take it.
    pub fn step(&mut self) -> io::Result<()> {
        let now = self.play();
        self.recorder.step(now)
    }

    /// Puts one frame in the history, and the control's answer to it. Returns the time.
    pub fn play(&mut self) -> f64 {
        let (index, time) = (self.frames, self.frames as f64 / 30.0);
        self.frames += 1;
        let (person, now) = (performer(OPENING + time), 1.0 + time);
        let user = User { id: UserId(1), skeleton: self.scene.skeleton(&person) };
        let frame = SkeletonFrame { index, time, users: vec![user] };
        // Drawing is slow, so after the first seconds one picture serves for every frame.
        let depth = match self.depth.take().filter(|_| index >= 60) {
            Some(depth) => DepthFrame { index, time, ..depth },
            None => shrink(self.scene.render(index, &[person]), self.shrinking),
        };
        self.history.depth.push(now, self.depth.insert(depth).clone());
        self.history.depth.trim(now, u64::MAX);

        let goals = self.replay.step(&frame).expect("the performer is in view").clone();
        let values: Vec<_> =
            self.robot.indexed().map(|(n, motor)| motor.value(goals.pose[n])).collect();
        let servos = values.iter().map(|&position| {
            Some(Reading {
                position,
                goal: position,
                speed: None,
                torque_on: true,
                has_reset_marker: false,
                torque_limit: 1.0,
                load: -0.125,
                volts: 14.8,
                celsius: 41,
                alarms: Alarms::default(),
            })
        });
        let bus = BusStats { requests: self.frames, ..BusStats::default() };
        let status = Status {
            phase: Phase::Following { user: UserId(1) },
            is_frozen: false,
            is_mirrored: false,
            sensor_fault: None,
            is_bus_lost: false,
        };
        self.history.skeletons.push(now, frame);
        let now = now + 0.004;
        self.history.readings.push(now, Readings { servos: servos.collect(), bus });
        let target = Some(goals.pose.clone());
        self.history.motion.push(now, Motion { frame: Some(index), target, goals, values });
        self.history.status.push(now, status);
        now
    }
}

/// Keeps one pixel in so many, either way.
fn shrink(frame: DepthFrame, step: usize) -> DepthFrame {
    let Camera { width, height, fx, fy, cx, cy } = frame.camera;
    let rows = frame.millimetres.chunks(width).step_by(step);
    let millimetres = rows.flat_map(|row| row.iter().step_by(step).copied()).collect();
    let [fx, fy, cx, cy] = [fx, fy, cx, cy].map(|pixels| pixels / step as f64);
    let camera =
        Camera { width: width.div_ceil(step), height: height.div_ceil(step), fx, fy, cx, cy };
    DepthFrame { camera, millimetres, ..frame }
}
