//! `play`, `jog` and the idle mission's key.

use std::fs::File;
use std::io::Write;

#[cfg(unix)]
use serialport::{SerialPort, TTYPort};

use crate::support::{CALIBRATION, CONFIG, Sandbox};
use crate::talk::{Servos, Talk};

const LEFT_ELBOW_FOLD: u16 = 3;

/// The sample's files, as if they were this robot's own.
fn calibrated() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("calibration.txt", CALIBRATION.replace("SAMPLE:", ""));
    sandbox
}

fn goals_of(servos: &mut Servos, id: u16) -> Vec<u16> {
    servos.goals().iter().filter(|goal| goal[0] == id).map(|goal| goal[1]).collect()
}

/// A motor's value in the last frame of a motor CSV file up to that time.
fn value(table: &str, time: f64, motor: &str) -> u16 {
    let mut rows = table.lines().rev().map(|line| line.split(',').collect::<Vec<_>>());
    let row = rows.find(|row| row[2] == motor && row[1].parse::<f64>().unwrap() <= time);
    row.unwrap()[4].parse().unwrap()
}

#[test]
fn a_mission_of_version_1_plays_as_it_always_has() {
    let sandbox = Sandbox::new();
    sandbox.write("m.txt", include_str!("../fixtures/mission-v1.txt"));
    let table = sandbox.run(&["play", "--csv", "m.txt"]).success();
    for (time, motor, expected) in [
        (1.5, "left_shoulder_front", 671),
        (4.0, "left_shoulder_front", 57),
        (4.0, "left_elbow_fold", 654),
        (4.0, "right_elbow_fold", 729),
        (5.0, "left_shoulder_side", 481),
        (5.5, "right_shoulder_side", 399),
        (5.5, "left_elbow_fold", 654),
        (6.5, "left_elbow_fold", 841),
        (6.5, "right_elbow_fold", 575),
        (6.5, "left_shoulder_front", 57),
        (7.5, "left_shoulder_front", 125),
    ] {
        let found = value(&table, time, motor);
        assert!(found.abs_diff(expected) <= 1, "{motor} is {found} at {time} s");
    }
}

#[test]
#[cfg(unix)]
fn play_begins_from_the_measured_pose_and_parks() {
    let (sandbox, mut servos) = (calibrated(), Servos::start(&[]));
    servos.ask("put 3 560");
    // The hand stays on the joint, which would otherwise fall.
    let has_arrived = (0..600).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(50));
        servos.ask("show 3") == "560 limp"
    });
    assert!(has_arrived);
    sandbox.write("m.txt", "1 left_elbow_fold = 30deg");
    sandbox.run(&["play", "m.txt", "--device", &servos.path]).success();
    let goals = goals_of(&mut servos, LEFT_ELBOW_FOLD);
    let top = goals.iter().position(|&goal| goal == 602).unwrap();
    assert!(goals[0] == 560 && goals[..=top].is_sorted(), "{goals:?}");
    assert_eq!((goals.iter().max(), goals.last()), (Some(&602), Some(&500)));
    assert!(servos.all_are_limp());
}

#[test]
#[cfg(unix)]
fn a_mistake_on_the_last_line_moves_nothing() {
    let (sandbox, mut servos) = (calibrated(), Servos::start(&[]));
    sandbox.write("m.txt", "3 start\n6 rest\n7 left_elbow_fold = 120deg");
    sandbox.run(&["play", "m.txt", "--device", &servos.path]).failure(&["m.txt:3:", "range"]);
    assert!(servos.goals().is_empty() && servos.all_are_limp());
}

#[test]
fn a_preview_opens_no_bus_and_shows_the_values() {
    let sandbox = Sandbox::new();
    sandbox.write("m.txt", "1 left_elbow_fold = 30deg");
    let outcome = sandbox.run(&["play", "--no-robot", "--device", "absent", "m.txt"]);
    assert!(outcome.stderr.contains("left_elbow_fold 30° 602"), "{}", outcome.stderr);
    outcome.success();
}

#[test]
#[cfg(unix)]
fn jog_moves_the_picked_motor_within_its_limits_and_its_poses_play_back() {
    let (sandbox, mut servos) = (calibrated(), Servos::start(&[]));
    let (mut keyboard, terminal) = TTYPort::pair().unwrap();
    let stdin = File::open(terminal.name().unwrap()).unwrap().into();
    let mut jog = Talk::with_stdin(sandbox.command(&["jog", "--device", &servos.path]), stdin);
    let mut said = vec![jog.line().unwrap()];
    // Up twice to left_elbow_fold, down against its limit, then up by 5° twice and by 10° once.
    for keys in ["\x1b[A\x1b[A\x1b[D]\x1b[C\x1b[Ca", "]+a"] {
        keyboard.write_all(keys.as_bytes()).unwrap();
        said.extend(jog.line());
    }
    keyboard.write_all(b"q").unwrap();
    jog.finish().success();
    assert_eq!(said, ["Started", "Added pose 1 to mission.txt", "Added pose 2 to mission.txt"]);

    let goals = goals_of(&mut servos, LEFT_ELBOW_FOLD);
    assert_eq!((goals.iter().min(), goals.iter().max()), (Some(&500), Some(&568)));
    assert!(goals_of(&mut servos, 15).iter().all(|&goal| goal == 575) && servos.all_are_limp());
    let table = sandbox.run(&["play", "--csv", "mission.txt"]).success();
    assert_eq!([1.0, 9.0].map(|time| value(&table, time, "left_elbow_fold")), [534, 568]);
}

#[test]
fn jog_needs_a_terminal() {
    Sandbox::new().run(&["jog", "--device", "sim"]).failure(&["terminal", "play"]);
}

#[test]
fn the_idle_mission_is_found_from_the_configurations_folder_and_checked() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "bot/config.ini",
        CONFIG.replace("[general]", "[general]\nidleMission = \"my #1.txt\""),
    );
    sandbox.write("bot/calibration.txt", CALIBRATION);
    let check = || sandbox.run(&["check", "--config", "bot/config.ini"]);
    check().failure(&["bot/config.ini:8: idleMission: there is no file bot/my #1.txt"]);
    sandbox.write("bot/my #1.txt", "1 start\n1.1 rest");
    check().failure(&["bot/my #1.txt:2: too soon"]);
    sandbox.write("bot/my #1.txt", "1 start\n4 rest");
    assert!(check().success().contains("lasts 4.0 s"));
}
