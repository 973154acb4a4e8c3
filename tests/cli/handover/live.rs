use std::fmt::Write;

use serde_json::Value;

use crate::support::{CONFIG, Sandbox};
use crate::talk::Talk;

fn with_place(lines: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("config.ini", CONFIG.replace("\n[handover]", &format!("\n[handover]\n{lines}")));
    sandbox
}

/// Two minutes of someone who stands 3.5 m before a level sensor that is 1 m up.
fn someone_far() -> String {
    let mut csv = "frame,time,user,joint,x,y,z,confidence\n".to_owned();
    for frame in 0..1200 {
        for (joint, x, height) in [
            ("head", 0.0, 1.65),
            ("torso", 0.0, 1.2),
            ("left_shoulder", 0.18, 1.43),
            ("right_shoulder", -0.18, 1.43),
        ] {
            let (time, y) = (f64::from(frame) / 10.0, 1.0 - height);
            writeln!(csv, "{frame},{time},1,{joint},{x},{y},3.5,1").unwrap();
        }
    }
    csv
}

#[test]
fn the_demo_serves_its_visitor_ends_by_itself_and_saves_a_scene_that_plans() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.run(&["handover", "--demo", "--save-scene", "room.ini"]);
    assert!(outcome.stderr.contains("Parked, with torque off"), "{outcome:?}");
    let said = outcome.success();
    let mut rest = said.as_str();
    for phrase in [
        "The floor is 1.0",
        "m forward",
        "holds out the object",
        "Take the object",
        "withdraws",
        "holds out the object",
        "opens its pincer",
        "has been handed over",
        "withdraws",
    ] {
        rest = rest.split_once(phrase).unwrap_or_else(|| panic!("no {phrase:?} in:\n{said}")).1;
    }
    assert!(sandbox.read("room.ini").contains("seen10 = "));
    let plan = sandbox.run(&["handover", "room.ini", "--json"]).success();
    let plan: Value = serde_json::from_str(&plan).unwrap();
    assert_eq!(plan["robot"]["path"], serde_json::json!([[3.6, 3.9]]));
}

#[test]
fn skeletons_alone_need_the_sensors_height() {
    let args = ["handover", "--source", "far.csv", "--no-robot"];
    Sandbox::new().write("far.csv", someone_far()).run(&args).failure(&["sensorHeight"]);

    let sandbox = with_place("sensorHeight = 1");
    let mut talk = Talk::start(sandbox.write("far.csv", someone_far()).command(&args));
    talk.wait_for("m forward");
    talk.press_ctrl_c();
    let outcome = talk.finish();
    for advice in ["taken to be 1.6 m ahead", "right_pincer has no open position"] {
        assert!(outcome.stderr.contains(advice), "{}", outcome.stderr);
    }
    assert!(!outcome.success().contains("holds out"));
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
    let config = sandbox.read("config.ini");
    for (path, cause) in
        [("config.ini", "another name"), (".", "folder"), ("no/a.ini", "cannot write")]
    {
        let outcome = sandbox.run(&["handover", "--demo", "--save-scene", path]);
        assert_eq!(outcome.stdout, "");
        outcome.failure(&[cause]);
    }
    assert_eq!(sandbox.read("config.ini"), config);
}

#[test]
fn options_for_a_scene_and_for_a_live_run_do_not_mix() {
    for args in [&["scene.ini", "--demo"][..], &["--json"], &["--demo", "--svg", "plan.svg"]] {
        let outcome = Sandbox::new().run(&[&["handover"], args].concat());
        assert_eq!(outcome.code, Some(2), "{}", outcome.stderr);
    }
}
