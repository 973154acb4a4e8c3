use std::sync::Arc;

use super::*;
use crate::config::Calibration;
use crate::robot::Robot;
use crate::servo::{Model, Unusable};
use crate::text::Document;
use crate::units::HomingOffset;
use crate::urdf::Urdf;

const URDF: &str = include_str!("../../../../tests/fixtures/lerobot/arm.urdf");
const CONFIG: &str = include_str!("../../../../tests/fixtures/lerobot/config.ini");
const JSON: &str = include_str!("../../../../tests/fixtures/lerobot/arm.json");

fn config(text: &str, urdf: &str) -> Config {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("arm.urdf");
    std::fs::write(&path, urdf).unwrap();
    let load = |_: &str| Urdf::read(&path).map(Arc::new);
    Config::parse_with(Document::new("config.ini", text), &load).unwrap()
}

fn file(name: &str, text: &str) -> LeRobotFile {
    LeRobotFile::parse(&Document::new(name, text)).unwrap()
}

/// As LeRobot leaves them after it has calibrated them into this file.
fn servos(json: &str, model: &str) -> (String, Servos) {
    let model: Model = model.parse().unwrap();
    let entries = file("", json).entries.into_values();
    let servos = entries.map(|entry| {
        let is_reversed = entry.is_inverted && model != Model::STS3215;
        let offset = Some(HomingOffset { units: entry.homing_offset, is_reversed });
        let limits = [entry.range_min, entry.range_max].map(u32::from);
        (entry.id, Ok(StoredSettings { model, offset, limits }))
    });
    ("the bus".to_owned(), servos.collect())
}

/// The new calibration, and each position that is still to be shown, as `motor:position`.
fn take(
    config: &Config,
    old: &str,
    files: &[LeRobotFile],
    buses: &[(String, Servos)],
) -> Result<(Calibration, String)> {
    let old = Calibration::parse(Document::new("calibration.txt", old)).unwrap();
    let mut new = CalibrationFile::new("calibration.txt".into(), old);
    for pair in pair_up(config, files, buses)? {
        let gap = import(config, &pair, &mut new)?;
        let missing = config.missing_from(new.calibration());
        assert_eq!(gap.is_some(), missing.iter().any(|it| it.motor.name == pair.motor.name));
    }
    let missing = config.missing_from(new.calibration());
    let asked = missing.iter().map(|it| format!("{}:{}", it.motor.name, it.positions.join(",")));
    Ok((new.calibration().clone(), Vec::from_iter(asked).join(" ")))
}

fn take_one(urdf: &str, json: &str) -> (String, String) {
    let (new, asked) =
        take(&config(CONFIG, urdf), "", &[file("a.json", json)], &[servos(json, "STS3215")])
            .unwrap();
    (new.document.text().to_owned(), asked)
}

#[track_caller]
fn changed(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no {old}");
    text.replacen(old, new, 1)
}

#[test]
fn an_so_arms_angles_are_lerobots_degrees_and_nothing_is_asked() {
    let config = config(CONFIG, URDF);
    let (new, asked) =
        take(&config, "", &[file("a.json", JSON)], &[servos(JSON, "STS3215")]).unwrap();
    assert_eq!(asked, "");
    let robot = Robot::new(&config, &new).unwrap();
    for (name, entry) in file("", JSON).entries {
        let motor = robot.motor(robot.find(&name).unwrap());
        assert_eq!((motor.id, motor.offset().unwrap().units), (entry.id, entry.homing_offset));
        if name != "gripper" {
            let value = f64::from(motor.value(1.0).0);
            let degrees =
                (value - f64::from(entry.range_min + entry.range_max) / 2.0) * 360.0 / 4095.0;
            assert!((degrees - 57.3).abs() < 0.15, "{name}: {degrees}");
        }
    }
    assert!(new.document.text().contains("gripper 6 closed:2036 open:3482\n"));
    assert!(new.document.text().contains("wrist_roll 5 zero:2048 lower:229 upper:3866\n"));
}

#[test]
fn an_axis_that_the_urdf_has_the_other_way_round_swaps_the_ends() {
    let urdf = changed(&changed(URDF, "\"0 0 -1\"", "\"0 0 1\""), "\"-1 0 0\"", "\"1 0 0\"");
    let (text, asked) = take_one(&urdf, JSON);
    assert!(text.contains("shoulder_pan 1 zero:2025 lower:3292 upper:758\n"), "{text}");
    assert!(text.contains("wrist_roll 5 zero:2048 lower:3866 upper:229\n"), "{text}");
    assert_eq!(asked, "");
}

#[test]
fn a_roll_that_the_urdf_lets_turn_all_round_keeps_clear_of_the_seam() {
    let urdf = changed(URDF, "lower=\"-2.79\" upper=\"2.79\"", "lower=\"-3.14\" upper=\"3.14\"");
    assert!(take_one(&urdf, JSON).0.contains("wrist_roll 5 zero:2048 lower:227 upper:3868\n"));
}

#[test]
fn only_what_the_urdf_leaves_in_doubt_is_asked() {
    let ends = "shoulder_pan:lower,upper shoulder_lift:lower,upper elbow_flex:lower,upper \
                wrist_flex:lower,upper wrist_roll:zero,lower,upper";
    for (old, new, expected) in [
        ("lower=\"-1.75\" upper=\"1.75\"", "lower=\"-3.3\" upper=\"0.2\"", "shoulder_lift:zero"),
        // The limits are centred, but the zero pose is another.
        ("\"0.028 0 0.113\"", "\"0.028 0 0.113\" rpy=\"0 -1 0\"", "elbow_flex:zero"),
        ("\"0.06 0 0\"", "\"0.06 0 0\" rpy=\"1.57 0 0\"", "wrist_roll:zero,lower,upper"),
        ("\"0.06 0 0\"", "\"0.06 0 0\" rpy=\"3.14 0 0\"", "wrist_roll:zero,lower,upper"),
        // Another maker's arm may have its servos on the other side.
        ("\"0.135 0 0.005\"", "\"0.16 0 0\"", ends),
    ] {
        assert_eq!(take_one(&changed(URDF, old, new), JSON).1, expected, "{new}");
    }
}

#[test]
fn a_sweep_that_was_cut_short_or_crossed_the_seam_is_not_trusted() {
    for (changes, expected) in [
        (&[("3176", "2362")][..], "wrist_flex:zero"),
        (&[("758", "1030"), ("3292", "3050")], ""),
        (&[("912", "3"), ("3120", "4090")], "elbow_flex:zero,lower,upper"),
        (&[("2036", "0"), ("3482", "4095")], "gripper:closed,open"),
        (&[("\"drive_mode\": 0", "\"drive_mode\": 1")], "shoulder_pan:lower,upper"),
    ] {
        let json =
            changes.iter().fold(JSON.to_owned(), |json, (old, new)| changed(&json, old, new));
        assert_eq!(take_one(URDF, &json).1, expected, "{changes:?}");
    }
}

#[test]
fn an_inverted_gripper_closes_at_its_top_only_on_a_feetech() {
    let json = JSON.replace("\"drive_mode\": 0", "\"drive_mode\": 1");
    for (model, expected) in
        [("STS3215", "closed:3482 open:2036"), ("XL330-M288", "closed:2036 open:3482")]
    {
        let (new, asked) =
            take(&config(CONFIG, URDF), "", &[file("a.json", &json)], &[servos(&json, model)])
                .unwrap();
        assert!(new.document.text().contains(expected), "{model}");
        assert!(asked.contains("elbow_flex:lower,upper"), "{asked}");
    }
}

#[test]
fn motors_with_other_names_are_known_by_their_place_in_the_arm() {
    let rename = |text: &str| {
        let names = ["shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex"];
        (1..).zip(names).fold(text.to_owned(), |text, (number, name)| {
            text.replace(name, &format!("j{}", 9 - number))
        })
    };
    let json = JSON.replace("\n    \"", "\n    \"arm_");
    let config = config(&rename(CONFIG), &rename(URDF));
    let (new, _) =
        take(&config, "", &[file("a.json", &json)], &[servos(&json, "STS3215")]).unwrap();
    assert_eq!(new.document.text(), rename(&take_one(URDF, JSON).0));
}

#[test]
fn servos_that_differ_from_the_file_are_named() {
    let config = config(CONFIG, URDF);
    let refusal = |bus| take(&config, "", &[file("a.json", JSON)], &[bus]).unwrap_err().to_string();
    for (old, new, model, expected) in [
        (
            "157",
            "158",
            "STS3215",
            "shoulder_lift (id 2) has a homing offset of 158, and the file says 157.",
        ),
        (
            "3120",
            "3100",
            "STS3215",
            "elbow_flex (id 3) has limits of 912 to 3100, and the file says 912 to 3120.",
        ),
        (
            "mode\": 0",
            "mode\": 1",
            "XL430",
            "shoulder_pan (id 1) has drive mode 1, and the file says 0.",
        ),
    ] {
        let said = refusal(servos(&changed(JSON, old, new), model));
        assert!(said.contains(expected) && said.matches("(id ").count() == 1, "{said}");
    }
    let mut bus = servos(JSON, "STS3215");
    *bus.1.values_mut().last().unwrap() = Err(Unusable::Absent);
    assert!(refusal(bus).contains("gripper (id 6) does not answer"));
    let said = take(&Config::built_in(), "", &[file("a.json", JSON)], &[servos(JSON, "STS3215")]);
    assert!(said.unwrap_err().to_string().contains("init --from"));
}

#[test]
fn old_values_stay_where_they_still_hold_and_become_comments_where_not() {
    let config = config(
        CONFIG,
        &changed(URDF, "lower=\"-1.75\" upper=\"1.75\"", "lower=\"-3.3\" upper=\"0.2\""),
    );
    let take_over = |offset: i32| {
        let old = format!(
            "# Mine\nshoulder_lift 2 zero:3100 nap:900 # by eye\n# OFFSET: shoulder_lift {offset}\ntail 9 up:5\n"
        );
        let (new, asked) =
            take(&config, &old, &[file("a.json", JSON)], &[servos(JSON, "STS3215")]).unwrap();
        (new.document.text().to_owned(), asked)
    };
    let (text, asked) = take_over(157);
    assert!(
        text.starts_with(
            "# Mine\nshoulder_lift 2 lower:872 upper:3220 zero:3100 nap:900 # by eye\ntail 9 up:5\n"
        ),
        "{text}"
    );
    assert_eq!(asked, "");
    let (text, asked) = take_over(40);
    assert!(text.contains("calibration: shoulder_lift 2 zero:3100 nap:900 # by eye\n"), "{text}");
    assert_eq!(asked, "shoulder_lift:zero");
}

/// Two copies of the arm, each on its own bus.
fn two_arms() -> Config {
    let body = URDF.split_once("<robot name=\"arm\">").unwrap().1.replace("</robot>", "");
    let (_, arm) = CONFIG.split_once("[right_arm]").unwrap();
    let (arm, _) = arm.split_once("[motors]").unwrap();
    let (mut urdf, mut text) =
        ("<robot name=\"two\"><link name=\"desk\"/>".to_owned(), String::new());
    let mut motors = "[motors]\n".to_owned();
    for (side, y) in [("left", 0.25), ("right", -0.25)] {
        urdf += &body
            .replace("name=\"", &format!("name=\"{side}_"))
            .replace("link=\"", &format!("link=\"{side}_"));
        urdf += &format!(
            "<joint name=\"{side}\" type=\"fixed\"><parent link=\"desk\"/><child link=\"{side}_base\"/><origin xyz=\"0 {y} 0\"/></joint>"
        );
        let names = pairing::ARM_MOTORS.iter().chain(&["tip"]);
        let own = names.fold(arm.to_owned(), |arm, name| {
            arm.replace(&format!(" {name}"), &format!(" {side}_{name}"))
        });
        text += &format!("[{side}_arm]{own}");
        for line in CONFIG.lines().filter(|line| line.ends_with(":max") || line.ends_with(" open"))
        {
            motors += &format!("{side}_{line}\n");
        }
    }
    let right = pairing::ARM_MOTORS.map(|name| format!("right_{name}")).join(" ");
    let head = CONFIG.split_once("[right_arm]").unwrap().0;
    config(
        &format!("{head}{text}{motors}[bus.right]\ndevice = b\nmotors = {right}\n"),
        &(urdf + "</robot>"),
    )
}

#[test]
fn each_file_goes_to_the_arm_whose_servos_agree_with_it() {
    let (config, other) = (two_arms(), changed(JSON, "157", "-300"));
    let buses = [servos(JSON, "STS3215"), servos(&other, "STS3215")];
    let offsets = |files: &[LeRobotFile]| {
        let (new, _) = take(&config, "", files, &buses).map_err(|error| error.to_string())?;
        Ok::<_, String>(
            ["left", "right"]
                .map(|side| Some(new.motor(&format!("{side}_shoulder_lift"))?.offset?.units)),
        )
    };
    assert_eq!(
        offsets(&[file("b.json", &other), file("a.json", JSON)]),
        Ok([Some(157), Some(-300)])
    );
    assert_eq!(offsets(&[file("a_right.json", &other)]), Ok([None, Some(-300)]));
    assert!(offsets(&[file("a_left.json", &other)]).unwrap_err().contains("ports are not swapped"));
    let stale = changed(JSON, "157", "1");
    assert!(
        offsets(&[file("a.json", JSON), file("b.json", &stale)])
            .unwrap_err()
            .contains("offset of -300")
    );

    let in_one = |right: &str| {
        let sided = |json: &str, side| json.replace("\n    \"", &format!("\n    \"{side}_arm_"));
        let text = format!(
            "{},{}",
            sided(JSON, "left").trim_end().trim_end_matches('}'),
            &sided(right, "right")[1..]
        );
        offsets(&[file("both.json", &text)])
    };
    assert_eq!(in_one(&other), Ok([Some(157), Some(-300)]));
    assert!(in_one(&stale).unwrap_err().contains("right_arm_shoulder_lift (id 2)"));
}

#[test]
fn a_damaged_or_foreign_file_is_refused_with_its_line() {
    for (text, expected) in [
        (&JSON[..200], "a.json:11: "),
        (&changed(JSON, "\"id\": 2", "\"id\": 300"), "no servo has the id 300"),
        (&changed(JSON, "\"drive_mode\": 0", "\"drive_mode\": 2"), "a.json:4: "),
        (&changed(JSON, "\"range_min\": 758,", ""), "missing field `range_min`"),
        (&changed(JSON, "758", "\"758\""), "a.json:6: "),
        ("{\"homing_offset\": [1], \"calib_mode\": [\"DEGREE\"]}", "first versions"),
        ("{\"fps\": 30}", "expected a motor's id"),
        ("{}", "it lists no motor"),
        ("", "no calibration of LeRobot's"),
        (URDF, "no calibration of LeRobot's"),
    ] {
        let said = LeRobotFile::parse(&Document::new("a.json", text)).err().unwrap().to_string();
        assert!(said.contains(expected), "{said}");
    }
}
