//! A run's telemetry made up on a simulated clock, for tests and benchmarks that need it fast.

use std::io;
use std::path::Path;

use crate::control::modes::OfflineImitation;
use crate::depth::{Camera, DepthFrame};
use crate::recording::{OutputFile, Recorder};
use crate::robot::Robot;
use crate::servo::{BusStats, ServoReading};
use crate::sim::scene::{Renderer, Room, Viewpoint, performer};
use crate::skeleton::{SkeletonFrame, User, UserId};
use crate::telemetry::{Event, Motion, Phase, Readings, Status, Telemetry};

/// The first second of 2026.
const EPOCH: u64 = 1_767_225_600_000_000_000;
/// Seconds into the performer's script: the arms are on their way down.
const OPENING: f64 = 4.6;

pub struct RecordingFixture {
    pub telemetry: Telemetry,
    pub recorder: Recorder,
    robot: Robot,
    imitation: OfflineImitation,
    scene: Renderer,
    depth: Option<DepthFrame>,
    /// Each side of the depth image is this many times shorter than a Kinect's.
    shrinking: usize,
    frames: u64,
}

impl RecordingFixture {
    pub fn new(path: &Path, keeps_depth: bool, shrinking: usize) -> io::Result<Self> {
        let (telemetry, robot) = (Telemetry::default(), Robot::sample());
        let recorder =
            Recorder::new(OutputFile::create(path, true)?, &telemetry, &robot, keeps_depth, EPOCH)?;
        telemetry.events.push(0.0, Event::Started);
        let (imitation, scene) = (
            OfflineImitation::new(&robot, false),
            Renderer::new(&Room::bare(), Viewpoint::default()),
        );
        Ok(Self { telemetry, recorder, robot, imitation, scene, depth: None, shrinking, frames: 0 })
    }

    /// Plays one frame, and lets the recorder take it.
    pub fn step(&mut self) -> io::Result<()> {
        let now = self.play();
        self.recorder.step(now)
    }

    /// Puts one frame in the telemetry, and the controller's answer to it. Returns the time.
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
        self.telemetry.depth.push(now, self.depth.insert(depth).clone());
        self.telemetry.depth.trim(now, u64::MAX);

        let goals = self.imitation.step(&frame).expect("the performer is in view").clone();
        let values: Vec<_> =
            self.robot.indexed().map(|(n, motor)| motor.value(goals.pose[n])).collect();
        let servos = values.iter().map(|&position| {
            let holding = ServoReading::holding(position);
            Some(ServoReading { load: -0.125, volts: 14.8, celsius: 41, ..holding })
        });
        let bus = BusStats { requests: self.frames, ..BusStats::default() };
        let status = Status {
            hands: Default::default(),
            phase: Phase::Following { user: UserId(1) },
            is_frozen: false,
            is_mirrored: false,
            sensor: Default::default(),
            sensor_fault: None,
            is_bus_lost: false,
        };
        self.telemetry.skeletons.push(now, frame);
        let now = now + 0.004;
        let servos = Vec::from_iter(servos);
        let temperature_limits = vec![80; servos.len()];
        self.telemetry
            .readings
            .push(now, Readings { servos, temperature_limits, bus, lost_buses: Vec::new() });
        let target = Some(goals.pose.clone());
        self.telemetry.motion.push(
            now,
            Motion {
                frame: Some(index),
                target,
                goals,
                progress: crate::robot::Progress::Moving,
                values,
            },
        );
        self.telemetry.status.push(now, status);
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
