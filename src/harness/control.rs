//! What `benches/control.rs` times.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::config::{Calibration, Config};
use crate::control::actuators::Actuators;
use crate::import::{Findings, Given};
use crate::retarget::Retargeter;
use crate::robot::{Pace, Robot, Safety};
use crate::servo::Model;
use crate::servo::driver::Driver;
use crate::sim::scene::{Renderer, Room, Viewpoint, performer};
use crate::sim::servos::{SimBus, SimClock};
use crate::text::Document;
use crate::urdf::Urdf;

const PERIOD: f64 = 1.0 / 30.0;

/// For each frame of a person who exercises: the time from the skeleton until its packet is on the
/// simulated line, and the number of writes that reached the servos. The sample robot is
/// made of the named model. Panics on a faulty file.
pub fn skeleton_to_packet(files: [&str; 2], model: &str, frames: u32) -> Vec<(Duration, usize)> {
    let model = model.parse().expect("a known model");
    let config = Config::parse(Document::new("config.ini", files[0]));
    let calibration = Calibration::parse(Document::new("calibration.txt", files[1]));
    let robot = config.and_then(|config| Robot::new(&config, &calibration?)).expect("valid files");
    let has_its_unit = Model::has_unit(model, robot.config().general.radian_per_unit);
    time_frames(if has_its_unit { robot } else { Robot::sample_of(model) }, model, frames)
}

/// The same, for the robot that `init --from` makes of a URDF, with MX-28 servos.
pub fn skeleton_to_packet_for_urdf(path: &Path, frames: u32) -> Vec<(Duration, usize)> {
    let found = Urdf::read(path).and_then(|urdf| Findings::of(Arc::new(urdf), Given::default()));
    time_frames(found.and_then(|found| found.robot()).expect("a valid file"), Model::MX_28, frames)
}

fn time_frames(robot: Robot, model: Model, frames: u32) -> Vec<(Duration, usize)> {
    let sim = SimBus::for_robot(&robot, Some(model), SimClock::stepped());
    let driver = Driver::for_robot(sim.open(), &robot).expect("they answer");
    let mut actuators = Actuators::enable(&robot, Some(driver)).expect("they take torque");
    sim.take_writes();

    let scene = Renderer::new(&Room::bare(), Viewpoint::default());
    let mut retargeter = Retargeter::new(&robot, false);
    let mut safety = Safety::new(&robot, &actuators.measured(robot.rest_pose()), 0.0);
    let time_frame = |frame: u32| {
        let time = f64::from(frame) * PERIOD;
        let skeleton = scene.skeleton(&performer(time));
        let began = Instant::now();
        actuators.report_feedback(&mut safety);
        retargeter.observe_robot(&safety.goals().pose);
        retargeter.retarget(&skeleton, time);
        let target = retargeter.predict(0.0);
        safety.feed_forward(&target.velocities);
        actuators.write_goals(safety.step(&target.pose, Pace::Full, time));
        let took = began.elapsed();
        sim.run_for(Duration::from_secs_f64(PERIOD), || actuators.poll(None));
        (took, sim.take_writes().len())
    };
    (1..=frames).map(time_frame).collect()
}
