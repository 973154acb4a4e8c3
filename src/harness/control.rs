//! What `benches/control.rs` times.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::actuators::{Actuators, Torque};
use crate::config::{Calibration, Config};
use crate::control::Setpoint;
use crate::import::{Findings, Given};
use crate::retarget::Retargeter;
use crate::robot::{Robot, Safety};
use crate::servo::Model;
use crate::sim::scene::{Renderer, Room, Viewpoint, desk, performer};
use crate::sim::servos::{SimBus, SimClock};
use crate::text::Document;
use crate::urdf::Urdf;

const PERIOD: f64 = 1.0 / 30.0;

/// For each frame of a person who exercises, or works at a desk: the time from the skeleton until its packet is on the
/// simulated line, and the number of writes that reached the servos. The sample robot is
/// made of the named model. Panics on a faulty file.
pub fn skeleton_to_packet(files: [&str; 2], model: &str, frames: u32) -> Vec<(Duration, usize)> {
    let model = model.parse().expect("a known model");
    let config = Config::parse(Document::new("config.ini", files[0]));
    let calibration = Calibration::parse(Document::new("calibration.txt", files[1]));
    let robot = config.and_then(|config| Robot::new(&config, &calibration?)).expect("valid files");
    let has_its_unit = Model::has_unit(model, robot.general.radian_per_unit);
    time_frames(if has_its_unit { robot } else { Robot::sample_of(model) }, model, frames)
}

/// The same, for the robot that `init --from` makes of a URDF, with MX-28 servos.
pub fn skeleton_to_packet_for_urdf(path: &Path, frames: u32) -> Vec<(Duration, usize)> {
    let found = Urdf::read(path).and_then(|urdf| Findings::of(Arc::new(urdf), Given::default()));
    time_frames(found.and_then(|found| found.robot()).expect("a valid file"), Model::MX_28, frames)
}

fn time_frames(robot: Robot, model: Model, frames: u32) -> Vec<(Duration, usize)> {
    let sim = SimBus::for_robot(&robot, Some(model), SimClock::stepped());
    let mut actuators = sim.connect(&robot).expect("they answer");
    actuators.set_torque(Torque::On).expect("they take torque");
    sim.take_writes();

    let scene = Renderer::new(&Room::bare(), Viewpoint::default());
    let hands = Vec::from_iter(robot.desk_arms().iter().map(|arm| arm.side));
    let mut retargeter = Retargeter::new(&robot, false);
    let mut safety = Safety::new(&robot, robot.rest_pose(), 0.0);
    let mut states = vec![None; robot.motors().len()];
    let time_frame = |frame: u32| {
        let time = f64::from(frame) * PERIOD;
        let person = if hands.is_empty() { performer(time) } else { desk::operator(&hands, time) };
        let skeleton = scene.skeleton(&person);
        let began = Instant::now();
        actuators.read(&mut states);
        safety.observe(&states);
        retargeter.observe_robot(&safety.goals().pose, &states);
        retargeter.retarget(&skeleton, time);
        let setpoint = Setpoint::Following(retargeter.predict(0.0));
        safety.step(robot.indexed().map(|(index, _)| setpoint.command(index)), time);
        actuators.write(safety.goals(), false);
        let took = began.elapsed();
        sim.run_for(Duration::from_secs_f64(PERIOD), || Some(actuators.poll(None)));
        (took, sim.take_writes().len())
    };
    (1..=frames).map(time_frame).collect()
}
