//! An arm that holds an object, and an SO-101's servos as LeRobot leaves them.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use fastrand::Rng;

use super::*;
use crate::control::{Mode, ModeInput, Setpoint};
use crate::robot::{Gripper, MotorIndex, Pace};
use crate::servo::driver::DriverEvent;

/// The share of the full torque that is a sound grip.
const GRIP: std::ops::Range<f64> = 0.15..0.23;

/// Goes at full pace to the pose that the test has set.
struct Puppet {
    shared: Arc<Mutex<JointPositions>>,
    target: JointPositions,
}

impl Mode for Puppet {
    fn first_pose(&self) -> Option<&JointPositions> {
        None
    }

    fn step(&mut self, _: ModeInput<'_>) -> Setpoint<'_> {
        self.target.clone_from(&self.shared.lock().unwrap());
        Setpoint::Towards(&self.target, Pace::Full)
    }

    fn phase(&self) -> Phase {
        Phase::Following { user: ONE }
    }
}

struct Trial {
    harness: SimHarness,
    target: Arc<Mutex<JointPositions>>,
    gripper: Gripper,
    /// The gripper's angle on the object.
    width: f64,
}

impl Trial {
    /// With an object that is that share of the gripper's opening.
    fn new(robot: &Robot, model: Model, share: f64, prepare: impl FnOnce(&SimBus)) -> Self {
        let gripper = robot.grippers()[0];
        let width = gripper.closed + share * (gripper.open - gripper.closed);
        let sim = SimBus::for_robot(robot, Some(model), SimClock::stepped());
        sim.for_each_servo(SimServo::lift_acceleration_cap);
        sim.put_in_gripper(robot, gripper, width);
        prepare(&sim);
        Self::starting(robot, sim, width)
    }

    /// It is told to keep its gripper where it is.
    fn starting(robot: &Robot, sim: SimBus, width: f64) -> Self {
        let (gripper, mut pose) = (robot.grippers()[0], robot.start_pose().clone());
        pose[gripper.motor] = width;
        let target = Arc::new(Mutex::new(pose.clone()));
        let mode = Puppet { shared: Arc::clone(&target), target: pose };
        Self { harness: SimHarness::new(robot, sim, mode).unwrap(), target, gripper, width }
    }

    fn tell_gripper(&self, angle: f64) {
        self.target.lock().unwrap()[self.gripper.motor] = angle;
    }

    /// Sends the limb to anywhere in its ranges.
    fn move_arm(&self, random: &mut Rng) {
        let (robot, mut target) = (&self.harness.robot, self.target.lock().unwrap());
        for &index in &robot.arm(self.gripper.side).unwrap().motors {
            let range = robot.motor(index).range;
            target[index] = range.min + random.f64() * (range.max - range.min);
        }
    }

    fn gripper_servo<T>(&self, action: impl FnOnce(&mut SimServo) -> T) -> T {
        self.harness.servo(self.harness.robot.motor(self.gripper.motor), action)
    }

    fn force(&self) -> f64 {
        self.gripper_servo(|servo| servo.duty().abs())
    }

    /// Radians between the jaw and the object.
    fn gap(&self) -> f64 {
        (self.harness.pose()[self.gripper.motor] - self.width).abs()
    }

    #[track_caller]
    fn assert_holds_for(&mut self, seconds: f64) {
        for _ in 0..(seconds / FRAME) as usize {
            self.harness.step(None).unwrap();
            let (force, gap, now) = (self.force(), self.gap(), self.harness.now());
            assert!(GRIP.contains(&force) && gap < 0.01, "{force}, {gap} rad off at {now} s");
        }
    }

    fn servo_news(&self) -> Vec<String> {
        let news = self.harness.events.iter().filter(|event| matches!(event, Event::Servos(_)));
        news.map(ToString::to_string).collect()
    }
}

/// The 7.4 V servos on a kit's supply, with the joints' limits in their EEPROM.
fn so_101(share: f64, volts: f64) -> Trial {
    let robot = Robot::example_arm();
    Trial::new(&robot, Model::STS3215_7V4, share, |sim| {
        sim.set_up_as_lerobot();
        for motor in robot.motors() {
            let (lowest, highest) = motor.value_range();
            sim.with_servo(motor.id, |servo| {
                servo.set_volts(volts);
                if motor.name != "wrist_roll" {
                    servo.set(servo.layout().lowest_position, lowest.0.into());
                    servo.set(servo.layout().highest_position, highest.0.into());
                }
            });
        }
    })
}

/// The sample Acroban with these lines in `[general]`, and a left pincer that opens by 60°.
fn acroban(model: Model, general: &str) -> Robot {
    let sample = sample_with(model, general);
    let mut calibration = sample.calibration().clone();
    let pincer = calibration.motors.iter_mut().find(|motor| motor.name == "left_pincer").unwrap();
    let open = pincer.position("closed").unwrap().0 - model.units_in_degrees(60.0);
    pincer.positions.push(("open".to_owned(), MotorValue(open)));
    let config = Config::parse(Document::new("config.ini", &sample.files.config_text)).unwrap();
    Robot::new(&config, &calibration).unwrap()
}

#[test]
fn an_so_101_carries_an_object_about_for_minutes_with_no_fault() {
    // On the lower supply, the arm's weight takes as much of the torque as a payload would.
    for (seed, share, volts) in [(1, 0.2, 5.0), (2, 0.9, 4.2), (3, 0.5, 7.4)] {
        let (mut trial, mut random) = (so_101(share, volts), Rng::with_seed(seed));
        trial.tell_gripper(trial.gripper.closed);
        trial.harness.show_nothing(4.0);
        for _ in 0..60 {
            trial.move_arm(&mut random);
            trial.assert_holds_for(0.3 + 3.0 * random.f64());
        }
        trial.harness.handle(Command::Quit);
        trial.harness.wait_until(Controller::is_stopped).unwrap();
        assert_eq!(trial.servo_news(), [""; 0], "on {volts} V");
        assert!(trial.harness.events.contains(&Event::Parked));
    }
}

#[test]
fn a_jaw_leaves_even_a_wide_object_at_once_and_closes_briskly() {
    let mut trial = so_101(0.7, 5.0);
    let mut time_until = |angle: fn(&Gripper) -> f64, is_reached: fn(f64) -> bool| {
        trial.tell_gripper(angle(&trial.gripper));
        let frames = (1..90).find(|_| {
            trial.harness.step(None).unwrap();
            is_reached(trial.gap())
        });
        trial.harness.show_nothing(4.0);
        f64::from(frames.unwrap()) * FRAME
    };
    time_until(|gripper| gripper.closed, |_| true);
    let leaving = time_until(|gripper| gripper.open, |gap| gap > 0.02);
    let closing = time_until(|gripper| gripper.closed, |gap| gap < 0.02);
    println!("it leaves the object in {leaving:.2} s, and closes on it in {closing:.2} s");
    assert!(leaving < 0.3 && closing < 0.6);
}

#[test]
fn it_grips_on_a_slow_bus_and_at_a_low_speed() {
    for (general, latency) in [("baud = 57600", 0), ("", 16), ("maxSpeed = 1", 0)] {
        for model in each_series() {
            let mut trial = Trial::new(&acroban(model, general), model, 0.2, |sim| {
                sim.set_faults(|faults| faults.latency = Duration::from_millis(latency));
            });
            trial.tell_gripper(trial.gripper.open);
            trial.harness.wait_until(Controller::is_running).unwrap();
            trial.harness.show_nothing(3.0);
            trial.harness.events.clear();
            trial.tell_gripper(trial.gripper.closed);
            let began = trial.harness.now();
            while trial.gap() > 0.02 {
                trial.harness.step(None).unwrap();
                assert!(trial.harness.now() < began + 3.0, "{general}");
            }
            println!(
                "{general:?}, {latency} ms: it closes in {:.2} s",
                trial.harness.now() - began
            );
            trial.harness.show_nothing(1.5);
            trial.assert_holds_for(10.0);
            assert_eq!(trial.servo_news(), [""; 0]);
        }
    }
}

#[test]
fn a_freeze_a_halt_and_the_next_start_drop_nothing() {
    let mut trial = so_101(0.5, 5.0);
    trial.tell_gripper(trial.gripper.closed);
    trial.harness.show_nothing(4.0);
    for _ in 0..2 {
        trial.harness.handle(Command::ToggleFreeze);
        trial.assert_holds_for(3.0);
    }
    trial.move_arm(&mut Rng::with_seed(1));
    trial.assert_holds_for(0.5);
    trial.harness.handle(Command::Halt);
    trial.harness.sim.wait(Duration::from_secs(30));
    let mut next = Trial::starting(&Robot::example_arm(), trial.harness.sim.clone(), trial.width);
    next.assert_holds_for(10.0);
    assert_eq!(next.servo_news(), [""; 0]);
}

#[test]
fn a_gripper_that_overheats_holds_on_until_its_arm_is_at_rest() {
    let mut trial = so_101(0.5, 5.0);
    trial.tell_gripper(trial.gripper.closed);
    trial.harness.show_nothing(4.0);
    trial.gripper_servo(|servo| servo.heat_unprotected(75.0));
    while !trial.gripper_servo(|servo| servo.is_limp()) {
        assert!(GRIP.contains(&trial.force()) && trial.harness.now() < 12.0);
        trial.harness.step(None).unwrap();
    }
    let (robot, pose) = (&trial.harness.robot, trial.harness.pose());
    let away = |&index: &MotorIndex| (pose[index] - robot.rest_pose()[index]).abs();
    assert!(robot.limbs()[0].motors.iter().map(away).all(|away| away < 0.3));
    assert!(trial.servo_news()[0].contains("gripper (id 6) has overheated"));
}

#[test]
fn no_fault_at_any_moment_spoils_a_grip() {
    let seeds = std::env::var("FAULT_SEEDS").map_or(20, |count| count.parse().unwrap());
    for model in each_series().chain([Model::MX_28, Model::STS3215_7V4]) {
        let robot = acroban(model, "");
        for seed in 0..seeds {
            println!("seed {seed}");
            let mut random = Rng::with_seed(seed);
            let mut trial = Trial::new(&robot, model, 0.15 + 0.7 * random.f64(), |sim| {
                if seed.is_multiple_of(2) {
                    sim.set_up_as_lerobot();
                }
            });
            let lost = [0.0, 0.02][random.usize(..2)];
            trial.harness.sim.set_faults(|faults| faults.lost_replies = lost);
            let was_hit = disturb(&mut trial, &mut random);

            trial.harness.handle(Command::Rearm);
            trial.tell_gripper(trial.gripper.closed);
            trial.harness.show_nothing(7.0);
            trial.assert_holds_for(1.0);
            let own = robot.motor(trial.gripper.motor).id;
            let is_blamed = trial.harness.events.iter().any(
                |event| matches!(event, Event::Servos(DriverEvent::Motor { id, .. }) if *id == own),
            );
            assert!(was_hit || !is_blamed, "{:?}", trial.servo_news());
        }
    }
}

/// Opens and closes the gripper among random faults. It must never press hard for long. True if its
/// own servo had a fault.
fn disturb(trial: &mut Trial, random: &mut Rng) -> bool {
    let (mut was_hit, mut pressed_for) = (false, 0.0);
    for _ in 0..12 {
        let elbow = "left_elbow_fold";
        match random.usize(..14) {
            0..4 => trial.tell_gripper(trial.gripper.closed),
            4..7 => trial.tell_gripper(trial.gripper.open),
            7 => trial.move_arm(random),
            8 => trial.harness.inject(elbow, SimServo::brown_out),
            9 => trial.harness.inject(elbow, |servo| servo.trip(Alarm::Overload)),
            10 => trial.harness.handle(Command::Rearm),
            11 => trial.harness.sim.set_faults(|faults| faults.unplugged = true),
            kind => {
                was_hit = true;
                trial.gripper_servo(|servo| match kind {
                    12 => servo.brown_out_after = Some(random.u32(1..4)),
                    _ => servo.trip(Alarm::Overload),
                });
            }
        }
        for _ in 0..random.usize(1..50) {
            trial.harness.step(None).unwrap();
            let is_pressing = trial.force() > GRIP.end && trial.gap() < 0.01;
            let is_watched = !trial.harness.controller.status().is_bus_lost;
            // A bus that is lost at the moment of contact leaves the servo to its own protection.
            was_hit |= is_pressing && !is_watched;
            pressed_for = if is_pressing && is_watched { pressed_for + FRAME } else { 0.0 };
            assert!(pressed_for < 0.6, "it presses with {}", trial.force());
        }
        trial.harness.sim.set_faults(|faults| faults.unplugged = false);
    }
    trial.harness.show_nothing(2.0);
    was_hit
}
