//! `check`, and how the two files are found.

use crate::support::{CALIBRATION, CONFIG, Sandbox};

/// A motor's cells in `check`'s table, with one space between them.
pub fn row(table: &str, motor: &str) -> String {
    let line = table.lines().find(|line| line.starts_with(motor)).unwrap();
    line.split_whitespace().skip(1).collect::<Vec<_>>().join(" ")
}

#[test]
fn prints_each_motors_id_range_and_start_value() {
    let outcome = Sandbox::new().run(&["check"]);
    assert!(outcome.stderr.contains("sample") && !outcome.stderr.contains("warning"));
    let table = outcome.success();
    for (motor, expected) in [
        ("left_shoulder_side", "1 -65.9 to 97.6 197 to 755 428 223"),
        ("right_shoulder_side", "7 -78.5 to 89.9 143 to 718 348 143"),
        ("left_shoulder_front", "16 -181.3 to 81.7 52 to 950 57 671"),
        ("right_shoulder_front", "6 -26.4 to 186.9 100 to 828 804 190"),
        ("left_elbow_fold", "3 0.0 to 99.9 500 to 841 807 500"),
        ("right_elbow_fold", "15 0.0 to 97.3 575 to 907 882 575"),
        ("left_elbow_rotate", "2 -229.1 to 19.9 100 to 950 882 575"),
        ("right_elbow_rotate", "8 -142.1 to 106.9 100 to 950 585 892"),
        ("torso_tilt", "13 held 660 660 660"),
    ] {
        assert_eq!(row(&table, motor), expected);
    }
}

#[test]
fn the_current_folder_comes_before_the_configuration_folder() {
    let sandbox = Sandbox::new();
    for (folder, value) in [(".config/acroban-kinect", "601"), (".", "602")] {
        sandbox.write(&format!("{folder}/config.ini"), CONFIG);
        sandbox.write(&format!("{folder}/calibration.txt"), CALIBRATION.replace("660", value));
        assert!(row(&sandbox.run(&["check"]).success(), "torso_tilt").ends_with(value));
    }
}

#[test]
fn a_named_file_must_exist() {
    let sandbox = Sandbox::new();
    sandbox.run(&["check", "--config", "absent.ini"]).failure(&["absent.ini: no such file"]);
    sandbox.run(&["check", "--calibration", "absent.txt"]).failure(&["absent.txt", "calibrate"]);
}

#[test]
fn misuse_exits_2() {
    assert_eq!(Sandbox::new().run(&["check", "--nonsense"]).code, Some(2));
}

#[test]
fn an_advised_command_names_the_files_that_were_given() {
    let sandbox = Sandbox::new();
    sandbox.run(&["init", "mine"]).success();
    let outcome = sandbox.run(&["check", "--config", "mine/config.ini"]);
    outcome.failure(&["run: acroban-kinect calibrate --config mine/config.ini\n"]);
}
