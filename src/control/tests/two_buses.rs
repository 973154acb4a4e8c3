//! One robot on two buses, of different families, with the same ids on each.

use std::sync::Arc;
use std::time::Duration;

use super::*;
use crate::actuators::ServoBuses;
use crate::config::Calibration;
use crate::control::{DueStep, Mode, ModeInput, Setpoint};
use crate::robot::Pace;
use crate::servo::Transport;
use crate::telemetry::{Reader, Telemetry};

const CONFIG: &str = "[general]\nradianPerUnit = 360deg / 4096\n\
    [motors]\nleft_pan = a:min b:zero c:max\nleft_lift = a:min b:zero c:max\n\
    right_pan = a:min b:zero c:max\nright_lift = a:min b:zero c:max\n\
    [bus.right]\ndevice = sim\nmotors = right_pan right_lift\n";
const CALIBRATION: &str = "left_pan 1 a:1000 b:2000 c:3000\nleft_lift 2 a:1000 b:2000 c:3000\n\
    right_pan 1 a:1100 b:2100 c:3100\nright_lift 2 a:3100 b:2100 c:1100\n";
const MODELS: [Model; 2] = [Model::XL430, Model::STS3215];

/// Swings every joint, each at its own rate.
struct Swing(JointPositions);

impl Mode for Swing {
    fn first_pose(&self) -> Option<&JointPositions> {
        None
    }

    fn step(&mut self, input: ModeInput<'_>) -> Setpoint<'_> {
        self.0 = [1.0, 1.2, 1.4, 1.6].iter().map(|rate| 0.6 * (rate * input.now).sin()).collect();
        Setpoint::Towards(&self.0, Pace::Full)
    }

    fn phase(&self) -> Phase {
        Phase::Jogging
    }
}

struct Bench {
    robot: Robot,
    sims: [SimBus; 2],
}

impl Bench {
    fn new(more_config: &str, more_calibration: &str) -> Self {
        let config = Config::parse(Document::new("config.ini", &format!("{CONFIG}{more_config}")));
        let calibration =
            Document::new("calibration.txt", &format!("{CALIBRATION}{more_calibration}"));
        let robot =
            Robot::new(&config.unwrap(), &Calibration::parse(calibration).unwrap()).unwrap();
        let sims =
            [0, 1].map(|bus| SimBus::for_bus(&robot, bus, Some(MODELS[bus]), SimClock::stepped()));
        sims[1].for_each_servo(SimServo::lift_acceleration_cap);
        sims.iter().for_each(|sim| drop(sim.take_writes()));
        Self { robot, sims }
    }

    fn servo<T>(&self, bus: usize, id: u8, action: impl FnOnce(&mut SimServo) -> T) -> T {
        self.sims[bus].with_servo(ServoId::new(id).unwrap(), action).unwrap()
    }

    fn are_limp(&self) -> [bool; 4] {
        [(0, 1), (0, 2), (1, 1), (1, 2)]
            .map(|(bus, id)| self.servo(bus, id, |servo| servo.is_limp()))
    }

    fn pose(&self) -> JointPositions {
        let motors = self.robot.motors().iter();
        motors
            .map(|motor| self.servo(motor.bus, motor.id.get(), |servo| servo.angle(motor)))
            .collect()
    }

    /// Each bus has its own stepped clock. This brings both to the later one's time, and `wait` more.
    fn wait(&self, wait: Duration) -> f64 {
        let end = self.sims[0].now().max(self.sims[1].now()) + wait;
        self.sims.iter().for_each(|sim| sim.wait(end - sim.now()));
        end.as_secs_f64()
    }

    fn start(&self, order: [usize; 2]) -> anyhow::Result<Run<'_>> {
        let servos =
            ServoBuses::connect(&self.robot, order.map(|bus| self.sims[bus].open()).into())?;
        let (robot, telemetry) = (servos.robot().clone(), Arc::new(Telemetry::default()));
        let (events, mode) =
            (telemetry.events.reader(), Box::new(Swing(robot.rest_pose().clone())));
        let controller =
            Controller::new(&robot, Box::new(servos), mode, Arc::clone(&telemetry), 0.0)?;
        let mut run = Run { bench: self, controller, events, telemetry };
        run.travel(3.0);
        Ok(run)
    }

    /// The message of a start that must have written nothing to either bus.
    fn refusal(&self, order: [usize; 2]) -> String {
        let message = self.start(order).err().unwrap().to_string();
        assert!(self.sims.iter().all(|sim| sim.take_writes().is_empty()), "{message}");
        message
    }
}

struct Run<'a> {
    bench: &'a Bench,
    controller: Controller,
    events: Reader<Event>,
    telemetry: Arc<Telemetry>,
}

impl Run<'_> {
    /// Runs for that long, or until it stops. Returns the radians that each shaft turned meanwhile.
    fn travel(&mut self, seconds: f64) -> [f64; 4] {
        let (bench, mut travel) = (self.bench, [0.0; 4]);
        let mut now = bench.wait(Duration::ZERO);
        let (end, mut before) = (now + seconds, bench.pose());
        while now < end && !self.controller.is_stopped() {
            let wait = self.controller.poll(now);
            now = bench.wait(wait.max(Duration::from_micros(1)));
            match self.controller.due_step(now) {
                Some(DueStep::Tick) => {
                    self.controller.step(now, None);
                    self.controller.finish_step(now).unwrap();
                    let last = std::mem::replace(&mut before, bench.pose());
                    (0..4).for_each(|at| {
                        travel[at] += (before.angles()[at] - last.angles()[at]).abs()
                    });
                }
                Some(DueStep::Intermediate) => self.controller.intermediate_step(now),
                None => {}
            }
        }
        assert!(bench.sims.iter().all(|sim| sim.collisions() == 0));
        travel
    }

    /// Which joints move in the next two seconds.
    fn moving(&mut self) -> [bool; 4] {
        let travel = self.travel(2.0);
        assert!(travel.iter().all(|radians| !(0.01..0.3).contains(radians)), "{travel:?}");
        travel.map(|radians| radians > 0.01)
    }

    fn warnings(&mut self) -> Vec<String> {
        let warnings = self.events.unread().filter(|event| event.item.level() == Level::Warning);
        warnings.map(|event| event.item.to_string()).collect()
    }

    /// Goals a second that servo 1 of each bus gets.
    fn goal_rates(&mut self) -> [usize; 2] {
        self.bench.sims.iter().for_each(|sim| drop(sim.take_writes()));
        self.travel(2.0);
        self.bench.sims.each_ref().map(|sim| {
            sim.take_writes()
                .iter()
                .filter(|write| write.id.get() == 1 && write.goal().is_some())
                .count()
                / 2
        })
    }
}

#[test]
fn a_fault_on_each_bus_stops_only_its_own_joint_and_the_robot_then_parks() {
    let bench = Bench::new("", "");
    let mut run = bench.start([0, 1]).unwrap();
    assert_eq!((run.moving(), run.warnings()), ([true; 4], vec![]));
    let time = bench.wait(Duration::ZERO);
    let asked = [1.0, 1.2, 1.4, 1.6].iter().map(|rate| 0.6 * (rate * time).sin()).collect();
    assert!(bench.pose().distance(&asked) < 0.15, "{:?} and {asked:?}", bench.pose());

    bench.servo(0, 1, |servo| servo.trip(Alarm::Overload));
    bench.servo(1, 2, SimServo::jam);
    run.travel(3.0);
    let mut warnings = run.warnings();
    warnings.retain(|warning| !warning.contains("heavy load"));
    assert!(
        warnings.len() == 2 && warnings[0].starts_with("left_pan (id 1) has shut down"),
        "{warnings:?}"
    );
    assert!(warnings[1].starts_with("right_lift (id 2) does not follow"), "{warnings:?}");
    assert_eq!(run.moving(), [false, true, true, false]);

    bench.servo(1, 2, |servo| servo.obstruct(None));
    run.controller.handle(Command::Rearm).unwrap();
    run.travel(3.0);
    assert_eq!(run.moving(), [true; 4]);
    run.controller.handle(Command::Quit).unwrap();
    run.travel(10.0);
    assert!(run.controller.is_stopped() && bench.are_limp() == [true; 4]);
    assert!(bench.pose().distance(bench.robot.rest_pose()) < 0.03, "{:?}", bench.pose());
}

#[test]
fn losing_either_bus_holds_the_whole_robot_as_a_freeze_does() {
    let bench = Bench::new("", "");
    let mut run = bench.start([0, 1]).unwrap();
    for (bus, sim) in bench.sims.iter().enumerate() {
        sim.set_faults(|faults| faults.unplugged = true);
        run.travel(0.7);
        assert_eq!((run.moving(), bench.are_limp()), ([false; 4], [false; 4]));
        let warnings = run.warnings();
        assert!(warnings.len() == 1 && warnings[0].contains(&sim.name()), "{warnings:?}");
        assert_eq!(run.telemetry.readings.newest().unwrap().item.lost_buses, [bus]);
        sim.set_faults(|faults| faults.unplugged = false);
        run.travel(3.0);
        assert_eq!(run.moving(), [true; 4]);
    }
    run.controller.handle(Command::Freeze).unwrap();
    run.travel(0.7);
    assert_eq!(run.moving(), [false; 4]);
}

#[test]
fn a_bus_that_loses_its_power_stops_the_other_at_once() {
    for bus in [0, 1] {
        let bench = Bench::new("", "");
        let mut run = bench.start([0, 1]).unwrap();
        bench.sims[bus].for_each_servo(|servo| servo.powered = false);
        run.travel(1.0);
        assert_eq!([run.moving(), run.moving()], [[false; 4]; 2]);
        assert!(run.warnings()[0].starts_with("no servo answers any more"));
        bench.sims[bus].for_each_servo(|servo| servo.powered = true);
        run.travel(5.0);
        assert_eq!(run.moving(), [true; 4]);
    }
}

#[test]
fn a_slow_bus_or_adapter_costs_the_other_no_goals() {
    let bench = Bench::new("baud = 57600\n", "");
    let [fast, slow] = bench.start([0, 1]).unwrap().goal_rates();
    assert!(fast > 85 && (25..=31).contains(&slow), "{fast} and {slow}");

    let bench = Bench::new("", "");
    bench.sims[1].set_faults(|faults| faults.latency = Duration::from_millis(16));
    let [fast, late] = bench.start([0, 1]).unwrap().goal_rates();
    assert!(fast > 85 && late > 55, "{fast} and {late}");
}

#[test]
fn no_bus_gets_torque_until_every_servo_of_every_bus_has_passed() {
    let bench = Bench::new("", "");
    bench.servo(0, 2, |servo| servo.powered = false);
    bench.servo(1, 1, SimServo::set_wheel_mode);
    let message = bench.refusal([0, 1]);
    assert!(message.contains("left_lift (id 2) does not answer"), "{message}");
    assert!(message.contains("right_pan (id 1) is in wheel mode"), "{message}");

    let bench = Bench::new("", "");
    bench.servo(1, 2, |servo| servo.in_dead_zone = true);
    assert!(bench.refusal([0, 1]).contains("right_lift (id 2)"));
}

#[test]
fn swapped_ports_are_noticed_by_a_model_or_by_an_offset() {
    for difference in
        ["# MODEL: left_pan XL430-W250\n# MODEL: right_pan STS3215\n", "# OFFSET: right_lift 12\n"]
    {
        let bench = Bench::new("", difference);
        let message = bench.refusal([1, 0]);
        assert!(message.contains("seem to have swapped names"), "{message}");
        assert_eq!(bench.start([0, 1]).unwrap().moving(), [true; 4]);
    }
}

#[test]
fn a_missing_servo_is_not_taken_for_swapped_ports() {
    let bench = Bench::new("", "");
    bench.servo(1, 2, |servo| servo.powered = false);
    let message = bench.refusal([0, 1]);
    assert!(message.contains("right_lift (id 2) does not answer") && !message.contains("swapped"));
}
