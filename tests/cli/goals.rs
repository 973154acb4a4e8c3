//! `--goals` and `--relay`.

use serde_json::{Map, Value};

use crate::support::{CALIBRATION, Sandbox};
use crate::talk::Talk;

fn parse(line: &str) -> Value {
    serde_json::from_str(line).unwrap_or_else(|_| panic!("{line:?} is no JSON"))
}

fn values(line: &Value) -> Vec<i64> {
    line["motors"]
        .as_array()
        .unwrap()
        .iter()
        .map(|motor| motor["value"].as_i64().unwrap())
        .collect()
}

#[test]
fn stdout_has_only_goals_from_the_start_to_parking() {
    let outcome = Sandbox::new().run(&["--demo", "--goals", "--duration", "5"]);
    assert!(outcome.stderr.contains("Parked"), "{outcome:?}");
    let lines = Vec::from_iter(outcome.success().lines().map(parse));
    let (first, last) = (&lines[0], &lines[lines.len() - 1]);
    assert_eq!([&first["state"], &last["state"]], ["starting", "parked"]);
    assert!(lines.is_sorted_by(|a, b| a["time"].as_f64() <= b["time"].as_f64()));
    assert!(lines.iter().any(|line| values(line) != values(first)));
}

#[test]
#[cfg(target_os = "linux")]
fn a_reader_that_does_not_read_holds_nothing_up_and_gets_no_backlog() {
    use std::process::Stdio;
    let sandbox = Sandbox::new();
    let mut command =
        sandbox.command(&["--source", "sim", "--no-robot", "--goals", "--duration", "2"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    assert!(child.wait().unwrap().success());
    let printed = std::io::read_to_string(child.stdout.unwrap()).unwrap();
    let lines = Vec::from_iter(printed.lines().map(parse));
    assert_eq!((lines.len(), &lines[1]["state"]), (2, &Value::from("stopped")));
}

/// The program, once it has listed its motors, and a pose with each at its first calibrated value.
fn relay(sandbox: &Sandbox) -> (Talk, Map<String, Value>) {
    sandbox.write("calibration.txt", CALIBRATION.replace("SAMPLE:", "Mine:"));
    let mut talk = Talk::start(sandbox.command(&["--relay", "--source", "sim"]));
    let first = parse(&talk.line().unwrap());
    assert_eq!(first["state"], "waiting");
    let pose = first["motors"].as_array().unwrap().iter().map(|motor| {
        let name = motor["name"].as_str().unwrap();
        let line = CALIBRATION.lines().find(|line| line.split(' ').next() == Some(name)).unwrap();
        let value = line.split(':').nth(1).unwrap().split_whitespace().next().unwrap();
        (name.to_owned(), parse(value))
    });
    (talk, pose.collect())
}

fn ask(talk: &mut Talk) -> Value {
    talk.type_line("");
    parse(&talk.line().unwrap())
}

#[test]
fn a_relay_begins_at_the_given_pose_waits_for_its_client_and_parks() {
    let sandbox = Sandbox::new();
    let (mut talk, mut pose) = relay(&sandbox);
    pose["left_elbow_fold"] = 440.into();
    talk.type_line(&Value::from(pose.clone()).to_string());
    let first = ask(&mut talk);
    for motor in first["motors"].as_array().unwrap() {
        assert_eq!(motor["value"], pose[motor["name"].as_str().unwrap()]);
    }

    let mut last = first.clone();
    while values(&last) == values(&first) {
        last = ask(&mut talk);
    }
    std::thread::sleep(std::time::Duration::from_secs(1));
    assert_eq!(values(&ask(&mut talk)), values(&last));

    talk.type_line("park");
    while last["state"] != "parked" {
        // It may have printed its last line and gone.
        let _ = talk.try_to_type_line("");
        last = parse(&talk.line().unwrap());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert_ne!(values(&last), values(&first));
    talk.finish().success();
}

#[test]
fn a_relay_ends_with_its_stdin() {
    let sandbox = Sandbox::new();
    for has_begun in [false, true] {
        let (mut talk, pose) = relay(&sandbox);
        if has_begun {
            talk.type_line(&Value::from(pose).to_string());
            ask(&mut talk);
        }
        talk.end_input();
        talk.finish().success();
    }
}

#[test]
fn a_relay_refuses_a_sample_and_a_pose_that_it_cannot_start_from() {
    let sandbox = Sandbox::new();
    let run = || sandbox.run(&["--relay", "--source", "sim"]);
    run().failure(&["calibration.txt does not exist", "acroban-kinect calibrate"]);
    sandbox.write("calibration.txt", CALIBRATION);
    run().failure(&["is a sample"]);
    assert_eq!(sandbox.run(&["--relay", "--source", "-"]).code, Some(2));
    for (value, cause) in [(None, "lacks left_elbow_fold"), (Some(-7), "is at -7")] {
        let (mut talk, mut pose) = relay(&sandbox);
        pose.remove("left_elbow_fold");
        pose.extend(value.map(|value| ("left_elbow_fold".to_owned(), value.into())));
        talk.type_line(&Value::from(pose).to_string());
        talk.finish().failure(&["stdin:1: ", cause]);
    }
}
