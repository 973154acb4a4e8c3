//! Files as other tools write them.

use std::fs::File;
use std::io::Write;
use std::process::Stdio;

use super::running::{HANGING, RAISED, stage};
use crate::support::{Outcome, Sandbox};
use crate::talk::Servos;

/// `visit.csv` with its times, and its x, y and z, multiplied by these.
fn rescaled(sandbox: &Sandbox, factors: [f64; 4]) -> String {
    let row = |line: &str| {
        let mut cells = Vec::from_iter(line.split(',').map(str::to_owned));
        for (column, factor) in [1, 4, 5, 6].into_iter().zip(factors) {
            if let Ok(value) = cells[column].parse::<f64>() {
                cells[column] = format!("{:.5}", value * factor);
            }
        }
        cells.join(",") + "\n"
    };
    sandbox.read("visit.csv").lines().map(row).collect()
}

#[test]
#[cfg(unix)]
fn other_axes_and_units_are_refused_with_the_option_that_gives_the_same_angles() {
    let sandbox = stage(&[(1, Some([HANGING, RAISED]))]);
    let expected = sandbox.run(&["angles", "visit.csv"]);
    assert_eq!(expected.stderr, "");
    let mut servos = Servos::start(&[]);
    for (factors, options) in [
        ([1.0, 1.0, -1.0, 1.0], "--axes right,up,away"),
        ([1.0, -1.0, -1.0, 1.0], "--axes left,up,away"),
        ([1e3, 1.0, 1.0, 1.0], "--time-unit ms"),
        ([1.0, 1e3, -1e3, -1e3], "--axes right,up,towards --length-unit mm"),
    ] {
        sandbox.write("other.csv", rescaled(&sandbox, factors));
        let piped = |args: &[&str]| {
            let file = File::open(sandbox.path("other.csv")).unwrap();
            Outcome::of(sandbox.command(args).stdin(file).stdout(Stdio::piped()))
        };
        for command in [&["angles"][..], &["track"], &["--device", &servos.path, "--source"]] {
            let refused = sandbox.run(&[command, &["other.csv"]].concat());
            assert_eq!(refused.stdout, "");
            refused.failure(&["other.csv: ", options]);
        }
        piped(&["angles", "-"]).failure(&["stdin: ", options]);
        // Such as a shell's `<(tracker)`, which cannot be read twice.
        let (reader, mut writer) = std::io::pipe().unwrap();
        writer.write_all(sandbox.read("other.csv").as_bytes()).unwrap();
        drop(writer);
        Outcome::of(sandbox.command(&["track", "/dev/stdin"]).stdin(reader).stdout(Stdio::null()))
            .failure(&[options]);
        for file in ["other.csv", "-"] {
            let mended =
                piped(&Vec::from_iter(["angles", file].into_iter().chain(options.split(' '))));
            assert_eq!((&mended.stdout, &*mended.stderr), (&expected.stdout, ""), "{options}");
        }
    }
    assert_eq!(servos.goals().len(), 0);
}

#[test]
fn a_file_with_nobody_is_a_success_and_one_whose_people_cannot_be_followed_is_not() {
    let sandbox = stage(&[(1, None)]);
    assert_eq!(sandbox.run(&["angles", "visit.csv"]).success(), "frame,time,motor,angle,value\n");
    let sandbox = stage(&[(1, Some([RAISED; 2]))]);
    sandbox.write("unsure.csv", sandbox.read("visit.csv").replace("2.5,1\n", "2.5,0.1\n"));
    sandbox.run(&["angles", "unsure.csv"]).failure(&["unsure.csv: ", "nothing can be followed"]);
}

#[test]
fn neither_a_joint_with_no_depth_nor_a_long_id_changes_the_angles_of_somebody_who_is_still() {
    let sandbox = stage(&[(1, Some([HANGING, RAISED]))]);
    let angles = |table: &str| -> Vec<f64> {
        let rows = sandbox.write("changed.csv", table).run(&["angles", "changed.csv"]).success();
        rows.lines().skip(1).map(|row| row.split(',').nth(3).unwrap().parse().unwrap()).collect()
    };
    let table = sandbox.read("visit.csv");
    let expected = angles(&table);
    let elbow = "0.3333,1,left_elbow,0.24,0.3,2.5";
    assert!(table.contains(elbow));
    for changed in [
        table.replace(elbow, "0.3333,1,left_elbow,0,0,0"),
        table.replace(elbow, "0.3333,1,left_elbow,0.3,0.38,3.2"),
        table.replace(",1,", ",72057594037929170,"),
    ] {
        let found = angles(&changed);
        assert_eq!(found.len(), 30 * 8);
        let error = found.iter().zip(&expected).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(error < 1_f64.to_radians(), "{error}");
    }
}

#[test]
fn a_file_in_another_format_gets_one_error_that_names_the_format() {
    let sandbox = Sandbox::new();
    for (text, format) in [
        ("{\n  \"general\": {\n    \"baud\": 57600\n  }\n}\n", "JSON"),
        ("<?xml version=\"1.0\"?>\n<robot>\n</robot>\n", "XML"),
    ] {
        sandbox.write("other", text);
        for option in ["--config", "--calibration"] {
            let said = sandbox.run(&["check", option, "other"]).failure(&["other", format]);
            assert!(said.lines().count() <= 3, "{said}");
        }
    }
}
