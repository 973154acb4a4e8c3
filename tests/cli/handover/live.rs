use std::fmt::Write;

use serde_json::Value;

use crate::support::{CALIBRATION, CONFIG, Sandbox};
use crate::talk::{Servos, Talk};

fn with_place(lines: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("config.ini", CONFIG.replace("\n[handover]", &format!("\n[handover]\n{lines}")));
    sandbox
}

/// Two minutes of someone who stands that far before a level sensor that is 1 m up, with both
/// hands held out half a metre.
fn someone_at(distance: f64) -> String {
    let mut csv = "frame,time,user,joint,x,y,z,confidence\n".to_owned();
    for frame in 0..1200 {
        for (joint, x, height, forward) in [
            ("head", 0.0, 1.65, 0.0),
            ("torso", 0.0, 1.2, 0.0),
            ("left_shoulder", 0.18, 1.43, 0.0),
            ("right_shoulder", -0.18, 1.43, 0.0),
            ("left_hand", -0.05, 1.03, 0.5),
            ("right_hand", -0.05, 1.17, 0.5),
        ] {
            let (time, [x, y, z]) =
                (f64::from(frame) / 10.0, [x - 0.3, 1.0 - height, distance - forward]);
            writeln!(csv, "{frame},{time},1,{joint},{x},{y},{z},1").unwrap();
        }
    }
    csv
}

/// `.ci/checks/handover.py` sees the demo through, which needs an optimised tracker.
#[test]
#[cfg(unix)]
fn the_demo_guides_its_visitor_and_saves_a_scene_that_plans() {
    let sandbox = Sandbox::new();
    let args = ["handover", "--demo", "--save-scene", "room.ini", "--overwrite"];
    let mut talk = Talk::start(sandbox.write("room.ini", "old").command(&args));
    talk.wait_for("The floor is 1.0");
    talk.wait_for("m forward");
    talk.press_ctrl_c();
    talk.finish().success();
    assert!(sandbox.read("room.ini").contains("seen10 = "));
    let plan = sandbox.run(&["handover", "room.ini", "--json"]).success();
    let plan: Value = serde_json::from_str(&plan).unwrap();
    assert_eq!(plan["robot"]["path"], serde_json::json!([[3.6, 3.9]]));
}

#[test]
fn a_hand_at_the_object_is_given_it_and_the_run_ends_by_itself() {
    let args = ["handover", "--source", "near.csv", "--device", "sim"];
    let outcome = with_place("sensorHeight = 1").write("near.csv", someone_at(2.3)).run(&args);
    assert!(outcome.stderr.contains("Parked, with torque off"), "{outcome:?}");
    let said = outcome.success();
    let mut rest = said.as_str();
    for phrase in ["holds out", "Take the object", "opens its pincer", "handed over", "withdraws"] {
        rest = rest.split_once(phrase).unwrap_or_else(|| panic!("no {phrase:?} in:\n{said}")).1;
    }
}

#[test]
fn an_arm_from_a_urdf_is_told_how_to_name_a_gripper_only_if_it_has_none() {
    let sandbox = Sandbox::new();
    sandbox.write("arm.urdf", include_str!("../../../examples/urdf/arm.urdf"));
    sandbox.run(&["init", "--from", "arm.urdf"]).success();
    let notes = || {
        let outcome = sandbox.run(&["handover", "--demo", "--headless", "--duration", "0.1"]);
        let notes = outcome.stderr.clone();
        outcome.success();
        notes
    };
    assert!(!notes().contains("pull the object free"));

    let config = sandbox.read("config.ini");
    let is_grippers =
        |line: &&str| ["gripper", "closed", "open"].iter().any(|key| line.starts_with(key));
    let others = Vec::from_iter(config.lines().filter(|line| !is_grippers(line)));
    sandbox.write("config.ini", others.join("\n"));
    let notes = notes();
    assert!(notes.contains("\"gripper = MOTOR\" under [right_arm]"), "{notes}");
    assert!(!notes.contains("pincer"), "{notes}");
}

#[test]
#[cfg(unix)]
fn skeletons_alone_need_the_sensors_height() {
    let args = ["handover", "--source", "far.csv", "--no-robot"];
    Sandbox::new().write("far.csv", someone_at(3.5)).run(&args).failure(&["sensorHeight"]);

    let sandbox = with_place("sensorHeight = 1");
    let mut talk = Talk::start(sandbox.write("far.csv", someone_at(3.5)).command(&args));
    talk.wait_for("m forward");
    talk.press_ctrl_c();
    let outcome = talk.finish();
    for advice in ["taken to be 1.6 m ahead", "right_pincer has no open position"] {
        assert!(outcome.stderr.contains(advice), "{}", outcome.stderr);
    }
    assert!(!outcome.success().contains("holds out"));
}

#[test]
#[cfg(unix)]
fn a_real_robot_does_not_reach_from_a_place_that_nobody_has_measured() {
    let (mut servos, sandbox) = (Servos::start(&[]), with_place("sensorHeight = 1\nahead = 1.6"));
    sandbox.write("calibration.txt", CALIBRATION.replace("SAMPLE:", "Mine:"));
    let args = ["handover", "--source", "near.csv", "--device", &servos.path.clone()];
    let outcome = sandbox.write("near.csv", someone_at(2.3)).run(&args);
    outcome.failure(&["config.ini: ", "give ahead, left and height under [handover]"]);
    assert_eq!(servos.goals().len(), 0);
}

#[test]
fn mistakes_in_the_place_are_listed_by_line() {
    let sandbox = with_place("ahead = 140\nheading = 90\narm = both\nhieght = 1\nsensorTilt = 5");
    sandbox.run(&["handover", "--demo"]).failure(&[
        "config.ini:",
        "ahead: 140 is not from -1.5 to 4.5 metres",
        "write 90deg",
        "neither left nor right",
        "Did you mean \"height\"",
        "-60deg to 60deg",
    ]);
}

#[test]
fn a_map_that_could_not_be_saved_is_refused_before_anything_moves() {
    let sandbox = with_place("");
    let config = sandbox.write("kept.ini", "precious").read("config.ini");
    for (path, cause) in [
        ("kept.ini", "--overwrite"),
        ("config.ini", "another name"),
        (".", "folder"),
        ("no/a.ini", "cannot write"),
    ] {
        let outcome = sandbox.run(&["handover", "--demo", "--save-scene", path]);
        assert_eq!(outcome.stdout, "");
        outcome.failure(&[cause]);
    }
    assert_eq!([sandbox.read("config.ini"), sandbox.read("kept.ini")], [&config, "precious"]);
}

#[test]
fn options_for_a_scene_and_for_a_live_run_do_not_mix() {
    for args in [&["scene.ini", "--demo"][..], &["--json"], &["--demo", "--svg", "plan.svg"]] {
        let outcome = Sandbox::new().run(&[&["handover"], args].concat());
        assert_eq!(outcome.code, Some(2), "{}", outcome.stderr);
    }
}
