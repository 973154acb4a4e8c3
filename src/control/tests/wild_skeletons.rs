//! No sequence of skeletons takes a goal out of range, past the speed limit or into a collision.

use fastrand::Rng;

use crate::config::{self, Calibration, Config};
use crate::control::modes::OfflineImitation;
use crate::robot::{CollisionGuard, Goals, Robot};
use crate::skeleton::{Joint, Landmark, Skeleton, SkeletonFrame, User, UserId, Vec3};
use crate::text::Document;

const SEEDS: u64 = 60;
const FRAMES: u64 = 200;

fn robots() -> [Robot; 3] {
    let robot = |config: &str, calibration: &str| {
        let config = Config::parse(Document::new("config", config)).unwrap();
        Robot::new(&config, &Calibration::parse(Document::new("calibration", calibration)).unwrap())
    };
    let sluggish = (config::BUILT_IN.replace("# maxSpeed = 5", "maxSpeed = 0.7"))
        .replace("# maxAcceleration = 50", "maxAcceleration = 1");
    let biped = robot(
        include_str!("../../../examples/biped/config.ini"),
        include_str!("../../../examples/biped/calibration.txt"),
    );
    let sluggish = robot(&sluggish, Calibration::built_in().document.text());
    [Robot::sample(), sluggish.unwrap(), biped.unwrap()]
}

fn offset(random: &mut Rng, size: f64) -> Vec3 {
    Vec3::from_fn(|_, _| (2.0 * random.f64() - 1.0) * size)
}

/// Every joint drifts, and now and then something happens that no body does.
fn disturb(skeleton: &mut Skeleton, random: &mut Rng, wildness: f64) {
    const ODD: [f64; 6] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, 1e150, 0.0];
    for joint in Joint::ALL {
        let other = skeleton[Joint::ALL[random.usize(..Joint::COUNT)]];
        let landmark = &mut skeleton[joint];
        landmark.position += offset(random, 0.01);
        let is_mending = !landmark.is_usable() && random.f64() < 0.2;
        match if random.f64() < wildness { random.u8(..5) } else { u8::MAX } {
            0 => landmark.position[random.usize(..3)] = ODD[random.usize(..ODD.len())],
            1 => landmark.position = other.position,
            2 => landmark.confidence = [0.0, f64::NAN, random.f64()][random.usize(..3)],
            kind if kind < u8::MAX || is_mending => {
                *landmark = Landmark { position: offset(random, 0.6), confidence: 1.0 };
            }
            _ => {}
        }
    }
}

#[test]
fn no_skeletons_yield_an_unsafe_goal() {
    let robots = robots();
    for seed in 0..SEEDS {
        let robot = &robots[seed as usize % robots.len()];
        let max_speed = robot.general.max_speed;
        let (mut random, mut guard) = (Rng::with_seed(seed), CollisionGuard::new(robot));
        let wildness = [0.005, 0.03, 0.3][random.usize(..3)];
        let mut imitation = OfflineImitation::new(robot, random.bool());
        let mut user = User { id: UserId(1), skeleton: Skeleton::default() };
        let (mut time, mut travel) = (0.0, 0.0);
        let mut last: Option<(f64, Goals)> = None;
        for index in 0..FRAMES {
            disturb(&mut user.skeleton, &mut random, wildness);
            let odd_steps = [0.0, 1e-7, 1e-4, 0.3, 5.0, 1e6, -1.0];
            time += odd_steps.get(random.usize(..60)).unwrap_or(&(1.0 / 30.0));
            user.id.0 += u64::from(random.u8(..50) == 0);
            let users = if random.u8(..20) == 0 { Vec::new() } else { vec![user.clone()] };
            let Some(goals) = imitation.step(&SkeletonFrame { index, time, users }) else {
                continue;
            };

            let place = format!("seed {seed}, frame {index}");
            for (index, motor) in robot.indexed() {
                let (angle, speed) = (goals.pose[index], goals.speeds[index.0]);
                assert!((motor.range.min..=motor.range.max).contains(&angle), "{place}");
                assert!(speed > 0.0 && speed <= max_speed, "{place}: speed {speed}");
            }
            assert!(guard.collision(robot, &goals.pose).is_none(), "{place}");
            if let Some((then, before)) = last.replace((time, goals.clone())) {
                // After a gap the robot has stopped, and makes up no more than a tenth of a second.
                let allowed = max_speed * (time - then).clamp(0.0, 0.1);
                let step = goals.pose.distance(&before.pose);
                assert!(step <= allowed + 1e-9, "{place}: a step of {step}");
                travel += step;
            }
        }
        assert!(travel > 0.2, "seed {seed}: the robot hardly moved, so nothing was shown");
    }
}
