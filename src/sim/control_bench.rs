//! What `benches/control.rs` times.

use std::time::{Duration, Instant};

use super::scene::{Room, Scene, Viewpoint, performer};
use super::servos::{Clock, SimBus};
use crate::config::{Calibration, Config};
use crate::dynamixel::Bus;
use crate::retarget::Follower;
use crate::robot::driver::{Driver, Goal};
use crate::robot::{Pace, Robot, Safety};
use crate::text::Document;

const PERIOD: f64 = 1.0 / 30.0;

/// For each frame of a person who exercises: the time from the skeleton until the simulated servos
/// have decoded and obeyed its packet, and the number of writes that reached them. Panics on a
/// faulty file.
pub fn skeleton_to_packet(config: &str, calibration: &str, frames: u32) -> Vec<(Duration, usize)> {
    let config = Config::parse(Document::new("config.ini", config));
    let calibration = Calibration::parse(Document::new("calibration.txt", calibration));
    let robot = config.and_then(|config| Robot::new(&config, &calibration?)).expect("valid files");
    let servos = SimBus::for_robot(&robot, Clock::stepped());
    let mut driver = Driver::for_robot(Bus::new(servos.transport()), &robot).expect("they answer");
    driver.torque_on().expect("they take torque");
    servos.take_writes();

    let scene = Scene::new(&Room::bare(), Viewpoint::default());
    let mut follower = Follower::new(&robot, false);
    let mut safety = Safety::new(&robot, robot.rest_pose(), 0.0);
    let time_frame = |frame: u32| {
        let time = f64::from(frame) * PERIOD;
        let skeleton = scene.skeleton(&performer(time));
        servos.wait(Duration::from_secs_f64(PERIOD));
        driver.poll();

        let began = Instant::now();
        let goals = safety.step(follower.follow(&skeleton, time), Pace::Full, time);
        driver.send(robot.indexed().map(|(index, motor)| Goal {
            id: motor.id,
            value: motor.value(goals.pose[index]),
            speed: goals.speeds[index.0],
        }));
        (began.elapsed(), servos.take_writes().len())
    };
    (1..=frames).map(time_frame).collect()
}
