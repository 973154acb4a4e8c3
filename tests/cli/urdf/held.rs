//! A robot from a URDF on a bus that is not the program's own simulation: what stays as it is
//! found, what keeps its torque, and what is refused before anything moves.
#![cfg_attr(
    not(unix),
    allow(dead_code, unused_imports, reason = "the tests need a pseudo-terminal")
)]

use std::thread::sleep;
use std::time::Duration;

use super::boxes::Boxes;
use super::{EXAMPLE, Sandbox, edit, init};
use crate::support::Outcome;
use crate::talk::Servos;

/// Gives each motor its place in `[motors]` as its id, a zero of 2048, and ends 170° from that.
/// Returns their names.
pub fn calibrate(sandbox: &Sandbox) -> Vec<String> {
    let config = sandbox.read("config.ini");
    let section = config.split("[motors]").nth(1).unwrap().split("\n[").next().unwrap();
    let lines = section.lines().filter(|line| !line.starts_with('#'));
    let (mut names, mut text) = (Vec::new(), String::new());
    for (name, positions) in lines.filter_map(|line| line.split_once(" = ")) {
        names.push(name.to_owned());
        let first = positions.split([':', ' ']).next().unwrap();
        let other = if first == "closed" { " open:3982" } else { "" };
        let ends = if positions.contains(":max") { " lower:114 upper:3982" } else { other };
        text += &format!("{name} {} {first}:2048{ends}\n", names.len());
    }
    sandbox.write("calibration.txt", text);
    names
}

struct Bench {
    sandbox: Sandbox,
    names: Vec<String>,
    servos: Servos,
}

impl Bench {
    fn new(sandbox: Sandbox) -> Self {
        let names = calibrate(&sandbox);
        let servos = Servos::start(&["--config", sandbox.path("config.ini").to_str().unwrap()]);
        Self { sandbox, names, servos }
    }

    fn id(&self, motor: &str) -> u16 {
        1 + self.names.iter().position(|name| name == motor).unwrap() as u16
    }

    /// Turns a limp joint by hand, and keeps the hand on it.
    fn put(&mut self, motor: &str, value: u16) {
        let id = self.id(motor);
        self.servos.ask(&format!("put {id} {value}"));
        let is_there = (0..1200).any(|_| {
            sleep(Duration::from_millis(50));
            self.servos.ask(&format!("show {id}")) == format!("{value} limp")
        });
        assert!(is_there, "{motor}");
    }

    fn run(&self, command: &[&str]) -> Outcome {
        self.sandbox.run(&[command, &["--device", &self.servos.path]].concat())
    }

    fn start_and_park(&self) -> Outcome {
        self.sandbox.write("mission.txt", "1 start\n");
        self.run(&["play", "mission.txt"])
    }

    /// The lowest and the highest goal that it was sent.
    fn goals(&mut self, motor: &str) -> [u16; 2] {
        let id = self.id(motor);
        let goals =
            Vec::from_iter(self.servos.goals().iter().filter(|row| row[0] == id).map(|row| row[1]));
        [goals.iter().min(), goals.iter().max()].map(|goal| *goal.expect(motor))
    }

    fn limp(&mut self) -> Vec<String> {
        let ids = self.servos.ask("limp");
        ids.split_whitespace()
            .map(|id| self.names[id.parse::<usize>().unwrap() - 1].clone())
            .collect()
    }
}

#[cfg(unix)]
#[test]
fn seated_legs_stay_as_they_are_found_and_keep_their_torque_when_the_arms_park() {
    let (sandbox, _) = init(&Boxes::default().torso(0.0).with_legs().urdf(), &[]);
    edit(&sandbox, "right_knee = zero", "right_knee = fixed");
    let mut bench = Bench::new(sandbox);
    let seated = [("left_hip", 1048), ("right_hip", 3048), ("left_knee", 3148)];
    seated.into_iter().for_each(|(motor, value)| bench.put(motor, value));
    bench.put("right_knee", 2248);
    let knee = bench.id("right_knee");
    bench.servos.ask(&format!("drop {knee}"));

    let outcome = bench.start_and_park();
    for said in ["may be turned to: left_hip, right_hip\n", "the [rest] pose would hit"] {
        assert!(outcome.stderr.contains(said), "{outcome:?}");
    }
    assert!(
        (outcome.stderr.clone() + &outcome.success()).contains("The legs and the trunk still hold")
    );
    for (motor, value) in seated {
        assert_eq!(bench.goals(motor), [value; 2], "{motor}");
    }
    assert_eq!(bench.goals("right_knee"), [2048; 2]);
    assert_eq!(bench.limp(), bench.names[..8]);

    // It would fall if calibration freed its joints unasked.
    let mut refusing = crate::talk::Talk::start(bench.sandbox.command(&[
        "calibrate",
        "--device",
        &bench.servos.path,
    ]));
    refusing.type_line("n");
    refusing.finish().failure(&["the robot still holds", "Seat it"]);
    assert_eq!(bench.limp().len(), 8);
}

#[cfg(unix)]
#[test]
fn an_open_gripper_and_a_bent_wrist_stay_so_and_the_whole_arm_goes_limp() {
    let arm = Boxes::default().arm().with_finger("fixed", 0.02, "fixed");
    let (sandbox, _) = init(&arm.with_finger("jaw", -0.02, "revolute 0 0 -1 -0.2 1.8").urdf(), &[]);
    let config = sandbox.read("config.ini");
    assert!(config.contains("wrist = zero:zero lower:min upper:max\njaw = closed open\n"));
    // The wrist is taken out of the arm's motors, and of both poses.
    let kept =
        config.lines().filter(|line| !(line.starts_with("wrist = ") && line.ends_with("deg")));
    sandbox
        .write("config.ini", Vec::from_iter(kept).join("\n").replace("elbow wrist\n", "elbow\n"));
    let mut bench = Bench::new(sandbox);
    // The simulator has no table to catch a limp arm.
    ["lift", "elbow"].into_iter().for_each(|motor| bench.put(motor, 2048));
    bench.put("wrist", 3100);
    bench.put("jaw", 3160);
    let outcome = bench.start_and_park();
    assert!(!outcome.stderr.contains("may be turned"), "{outcome:?}");
    outcome.success();
    assert_eq!([bench.goals("wrist"), bench.goals("jaw")], [[3100; 2], [3160; 2]]);
    assert_eq!(bench.limp(), bench.names);
}

#[cfg(unix)]
#[test]
fn a_joint_that_carries_the_arms_and_is_turned_an_unknown_way_ends_the_start() {
    let (sandbox, _) = init(EXAMPLE, &[]);
    edit(&sandbox, "turn = trunk_turn", "");
    edit(&sandbox, "trunk_turn = zero:zero lower:min upper:max", "trunk_turn = zero");
    (0..2).for_each(|_| edit(&sandbox, "trunk_turn = 0deg", ""));
    let mut bench = Bench::new(sandbox);
    bench.put("trunk_turn", 2389);
    bench.start_and_park().failure(&[
        "config.ini:",
        "trunk_turn is 30° from its zero",
        "lower:min",
    ]);
    assert!(bench.servos.goals().is_empty());
}

#[cfg(unix)]
#[test]
fn a_guessed_front_moves_no_real_robot_until_it_is_confirmed() {
    let symmetric = EXAMPLE.replace("revolute", "continuous");
    let (sandbox, _) = init(&symmetric.replace("left", "one").replace("right", "two"), &[]);
    sandbox.run(&["--demo", "--duration", "0"]).success();
    let mut bench = Bench::new(sandbox);
    for outcome in
        [bench.start_and_park(), bench.run(&["--source", "sim"]), bench.run(&["calibrate"])]
    {
        outcome.failure(&["config.ini:16: which way the robot faces is a guess", "--facing"]);
    }
    assert!(bench.servos.goals().is_empty());
    edit(&bench.sandbox, "guessedFacing =", "facing =");
    bench.run(&["--source", "sim", "--duration", "0"]).success();
}
