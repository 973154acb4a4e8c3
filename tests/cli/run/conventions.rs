//! Files as other tools write them.

use super::running::{HANGING, RAISED, stage};
use crate::support::Sandbox;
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
fn other_axes_and_units_are_named_with_the_option_that_gives_the_same_angles() {
    let sandbox = stage(&[(1, Some([HANGING, RAISED]))]);
    let expected = sandbox.run(&["angles", "visit.csv"]);
    assert_eq!(expected.stderr, "");
    let mut servos = Servos::start(&[]);
    for (factors, options, misleads) in [
        ([1.0, 1.0, -1.0, 1.0], "--axes right,up,away", true),
        ([1.0, -1.0, -1.0, 1.0], "--axes left,up,away", false),
        ([1e3, 1.0, 1.0, 1.0], "--time-unit ms", true),
        ([1.0, 1e3, -1e3, -1e3], "--axes right,up,towards --length-unit mm", false),
    ] {
        sandbox.write("other.csv", rescaled(&sandbox, factors));
        let warned = sandbox.run(&["angles", "other.csv"]).stderr;
        assert!(warned.contains("other.csv: ") && warned.contains(options), "{warned}");
        let args = Vec::from_iter(["angles", "other.csv"].into_iter().chain(options.split(' ')));
        let mended = sandbox.run(&args);
        assert_eq!((&mended.stdout, &*mended.stderr), (&expected.stdout, ""), "{options}");
        if misleads {
            sandbox.run(&["--source", "other.csv", "--device", &servos.path]).failure(&[options]);
        }
    }
    assert_eq!(servos.goals().len(), 0);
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
