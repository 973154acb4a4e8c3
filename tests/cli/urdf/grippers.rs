//! What `init` finds of a gripper, and what its keys in `config.ini` mean.

use super::{ARM, EXAMPLE, edit, init};
use crate::support::Sandbox;

/// The example's fixed finger, and its tool frame.
const FIXED_FINGER: &str = r#"<box size="0.064 0.016 0.01"/>"#;
const TOOL: &str = "  <!-- Between the fingertips. -->";

/// A link whose box runs 0.06 m along x, on a joint of the palm. Its tip is 0.1 m from the palm's joint.
fn finger(name: &str, kind: &str, y: f64, axis: &str, rest: &str) -> String {
    format!(
        "<link name='{name}'><collision><origin xyz='0.03 0 0'/><geometry><box size='0.06 0.004 0.01'/>\
         </geometry></collision></link><joint name='{name}' type='{kind}'><parent link='palm'/>\
         <child link='{name}'/><origin xyz='0.04 {y} 0'/><axis xyz='{axis}'/>{rest}</joint>"
    )
}

fn limits(lower: f64, upper: f64) -> String {
    format!("<limit lower='{lower}' upper='{upper}'/>")
}

fn mimic(joint: &str, multiplier: f64) -> String {
    format!("<mimic joint='{joint}' multiplier='{multiplier}'/>")
}

/// The example arm with those parts in place of its jaws and its tool frame.
fn with_fingers(parts: &[String]) -> String {
    let (arm, _) = ARM.split_once(r#"<joint name="gripper""#).unwrap();
    arm.replace(FIXED_FINGER, r#"<box size="0.001 0.001 0.001"/>"#) + &parts.concat() + "</robot>"
}

fn sliding() -> String {
    with_fingers(&[
        finger("a", "prismatic", 0.002, "0 1 0", &limits(0.0, 0.02)),
        finger("b", "prismatic", -0.002, "0 1 0", &limits(-0.02, 0.0)),
    ])
}

/// The example with only its masses: no shapes, no tool frame, and no name that tells a jaw.
fn bare() -> String {
    let (arm, _) = ARM.split_once(TOOL).unwrap();
    let shapeless = arm.replace("collision>", "unread>").replace("visual>", "unread>");
    shapeless.replace("\"gripper\"", "\"a\"").replace("\"jaw\"", "\"part\"") + "</robot>"
}

fn key(config: &str, name: &str) -> String {
    let value = config.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(" = "));
    value.unwrap_or_else(|| panic!("no {name} in {config}")).to_owned()
}

#[test]
fn the_example_arm_follows_with_its_wrist_and_its_gripper_is_in_no_pose() {
    let (sandbox, said) = init(ARM, &[]);
    assert!(said.contains("gripper swings one jaw, from closed at 0° to open at 62°"), "{said}");
    let config = sandbox.read("config.ini");
    let found = ["motors", "hand", "pointing"].map(|name| key(&config, name));
    assert_eq!(found, ["shoulder_pan shoulder_lift elbow_flex wrist_flex wrist_roll", "tool", "x"]);
    let (_, poses) = config.split_once("gripper = closed open\n").unwrap();
    assert!(poses.contains("wrist_roll") && !poses.contains("gripper"), "{poses}");
    assert!(!(said + &sandbox.run(&["check"]).stderr).contains("warning"));
}

#[test]
fn each_kind_of_gripper_is_found_with_the_way_that_it_closes_and_its_tip() {
    let named = ARM.split_once(TOOL).unwrap().0.replace("\"gripper\"", "\"a\"") + "</robot>";
    let reversed = |urdf: &str| {
        urdf.replace("0 -1 0", "0 1 0").replace(r#""0" upper="1.75""#, r#""-1.75" upper="0""#)
    };
    let endless = |urdf: &str| urdf.replace("revolute", "continuous");
    let swinging = |axis: &str, ends: String| {
        with_fingers(&[
            finger("a", "revolute", 0.003, axis, &ends),
            finger("b", "revolute", -0.003, axis, &(ends.clone() + &mimic("a", -1.0))),
        ])
    };
    let mimicking = with_fingers(&[
        finger("a", "prismatic", 0.022, "0 -1 0", &limits(0.0, 0.02)),
        finger("b", "prismatic", -0.022, "0 1 0", &(limits(0.0, 0.02) + &mimic("a", 1.0))),
    ]);
    let cranked = with_fingers(&[
        "<link name='a'/><joint name='a' type='revolute'><parent link='palm'/><child link='a'/>\
         <origin xyz='0.03 0 0'/><axis xyz='1 0 0'/><limit lower='0' upper='2.5'/></joint>"
            .to_owned(),
        finger("b", "prismatic", 0.002, "0 1 0", &(limits(0.0, 0.025) + &mimic("a", 0.01))),
        finger("c", "prismatic", -0.002, "0 1 0", &(limits(-0.025, 0.0) + &mimic("a", -0.01))),
    ]);
    for (kind, urdf, closed, open) in [
        ("one jaw", named.clone(), "0deg", "62deg"),
        ("closing upwards", reversed(&named), "0deg", "-62deg"),
        (
            "a long travel",
            named.replace(r#""0" upper="1.75""#, r#""0" upper="2.4""#),
            "0deg",
            "78.4deg",
        ),
        ("no shapes", bare(), "0deg", "62deg"),
        ("no shapes or limits", endless(&bare()), "0deg", "62deg"),
        ("the same, closing upwards", endless(&reversed(&bare())), "0deg", "-62deg"),
        ("two that swing", swinging("0 0 1", limits(0.0, 0.7)), "0deg", "40.1deg"),
        ("with placeholders", swinging("0 0 -1", limits(-3.1, 3.1)), "0deg", "-62deg"),
        ("two that slide", sliding(), "0", "0.02"),
        ("one that mimics, closing upwards", mimicking, "0.02", "0"),
        ("a servo that both mimic", cranked, "0deg", "143.2deg"),
    ] {
        let config = init(&urdf, &[]).0.read("config.ini");
        let found = ["gripper", "closed", "open", "pointing"].map(|name| key(&config, name));
        assert_eq!(found, ["a", closed, open, "x"], "{kind}");
        assert!(key(&config, "motors").ends_with("wrist_flex wrist_roll"), "{kind}");
        let hand = key(&config, "hand");
        let tip =
            hand.strip_prefix("palm ").unwrap().split(' ').map(|it| it.parse::<f64>().unwrap());
        let miss = tip.zip([0.1, 0.0, 0.0]).map(|(found, true_one)| (found - true_one).abs());
        let allowed = if urdf.contains("unread") { 0.02 } else { 0.006 };
        assert!(miss.fold(0.0, f64::max) < allowed, "{kind}: {hand}");
    }
}

#[test]
fn a_tip_that_nothing_shows_is_called_an_estimate() {
    assert!(init(&bare(), &[]).1.contains("`hand` in config.ini is an estimate"));
}

#[test]
fn a_centre_of_mass_far_from_its_link_moves_neither_the_table_nor_the_poses() {
    let urdf = bare();
    let (head, rest) = urdf.split_once("<inertial>").unwrap();
    let (_, rest) = rest.split_once("/>").unwrap();
    let [near, far] = [-0.3, -0.6].map(|z| {
        let misplaced = format!("{head}<inertial><origin xyz='0 0 {z}'/>{rest}");
        init(&misplaced, &[]).0.read("config.ini")
    });
    assert_eq!(near, far);
}

#[test]
fn a_last_joint_that_bends_the_wrist_is_no_gripper() {
    let (arm, _) = ARM.split_once(r#"<joint name="wrist_roll""#).unwrap();
    let (sandbox, said) = init(&format!("{arm}</robot>"), &[]);
    assert!(said.contains("gripper:   none was found"), "{said}");
    assert!(key(&sandbox.read("config.ini"), "motors").ends_with("elbow_flex wrist_flex"));
}

#[test]
fn a_flange_beside_the_wrists_axis_is_no_jaw() {
    let (arm, _) = ARM.split_once(r#"<joint name="gripper""#).unwrap();
    let flange = "<link name='flange'><collision><origin xyz='0.003 0 0'/><geometry><box size='0.06 0.02 0.01'/>\
                  </geometry></collision></link><joint name='flange' type='revolute'><parent link='palm'/>\
                  <child link='flange'/><origin xyz='0.07 0 0.02'/><axis xyz='0 0 1'/><limit lower='-3' upper='3'/></joint>";
    let said = init(&format!("{arm}{flange}</robot>"), &[]).1;
    assert!(said.contains("gripper:   none was found"), "{said}");
}

#[test]
fn a_humanoids_grippers_are_optional_and_its_arms_still_copy_bones() {
    let fingers = ["left", "right"].map(|side| {
        let [a, b] = ["a", "b"].map(|name| format!("{side}_{name}"));
        let pair = finger(&a, "prismatic", 0.002, "0 1 0", &limits(0.0, 0.02))
            + &finger(&b, "prismatic", -0.002, "0 1 0", &limits(-0.02, 0.0));
        let down = pair.replace("<origin xyz='0.04", "<origin rpy='0 1.5708 0' xyz='0");
        down.replace("'palm'", &format!("'{side}_hand'"))
    });
    let (sandbox, _) = init(&EXAMPLE.replace("</robot>", &(fingers.concat() + "</robot>")), &[]);
    let config = sandbox.read("config.ini");
    for expected in ["gripper = left_a\n", "gripper = right_a\n", "left_a = closed open :optional"]
    {
        assert!(config.contains(expected), "{config}");
    }
    assert!(!config.contains("follow =") && !config.contains("pointing"), "{config}");
    assert!(!init(EXAMPLE, &[]).1.contains("gripper"));
}

#[test]
fn a_servos_calibrated_ends_are_the_ends_of_sliding_fingers_in_motor_csv() {
    let (sandbox, _) = init(&sliding(), &[]);
    let arm = ["shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll"];
    let line = |(id, name)| format!("{name} {id} zero:2048 lower:1000 upper:3096\n");
    let arm = String::from_iter((1..).zip(arm).map(line));
    // The servo's value falls by a quarter of a turn as the fingers open.
    sandbox.write("calibration.txt", arm + "a 6 closed:3000 open:1976\n");
    sandbox.write("open.txt", "version 1\n1 a = 0deg\n3 a = 45deg\n5 a = 90deg\n");
    let table = sandbox.run(&["play", "open.txt", "--csv"]).success();
    let rows = table.lines().filter_map(|row| row.split_once(",a,")?.1.split_once(','));
    let rows: Vec<(f64, f64)> =
        rows.map(|(metres, value)| (metres.parse().unwrap(), value.parse().unwrap())).collect();
    assert_eq!([rows[0], rows[rows.len() - 1]], [(0.0, 3000.0), (0.02, 1976.0)]);
    assert!(
        rows.iter().all(|(metres, value)| (metres - 0.02 * (3000.0 - value) / 1024.0).abs() < 1e-4)
    );
}

#[test]
fn a_gripper_need_not_be_in_the_urdf() {
    let (sandbox, _) = init(ARM, &[]);
    edit(&sandbox, "gripper = gripper\nclosed = 0deg\nopen = 62deg", "gripper = claw");
    edit(&sandbox, "gripper = closed open", "claw = closed open");
    let table = sandbox.run(&["check"]).success();
    assert!(
        table.lines().any(|row| row.starts_with("claw") && row.contains("0.0 to 89.9")),
        "{table}"
    );
}

#[test]
fn each_slip_in_a_grippers_keys_is_named_with_its_line() {
    let refused = |sandbox: &Sandbox, from: &str, to: &str, expected: &str| {
        let config = sandbox.read("config.ini");
        edit(sandbox, from, to);
        sandbox.run(&["check"]).failure(&["error: config.ini:", expected]);
        sandbox.write("config.ini", config);
    };
    let (arm, _) = init(ARM, &[]);
    for (from, to, expected) in [
        ("closed = 0deg\n", "", "needs the key closed"),
        ("open = 62deg", "open = 0deg", "closed and open are the same"),
        ("open = 62deg", "open = 120deg", "Give a value from 0.0deg to 100.3deg"),
        ("open = 62deg", "open = 62", "If you mean degrees"),
        ("gripper = gripper\n", "", "Add `gripper = MOTOR`"),
        ("gripper = gripper", "gripper = griper", "Did you mean \"gripper\""),
        ("gripper = gripper", "gripper = wrist_roll", "already copies a joint"),
        ("gripper = closed open", "gripper = zero", "Write: gripper = closed open"),
        ("gripper = closed open", "gripper = closed:zero:min open:max", "with no marks"),
        ("follow = hand", "follow = bones", "pointing is only for an arm with `follow = hand`"),
    ] {
        refused(&arm, from, to, expected);
    }
    let config = arm.read("config.ini");
    edit(&arm, "follow = hand", "follow = hnad");
    assert!(!arm.run(&["check"]).failure(&["neither bones nor hand"]).contains("pointing"));
    arm.write("config.ini", config);
    edit(&arm, "gripper = closed open", "claw = closed open");
    refused(&arm, "gripper = gripper", "gripper = claw", "remove the keys closed and open");
    refused(&init(&sliding(), &[]).0, "open = 0.02", "open = 2", "from 0 m to 0.02 m");
    let (two, _) = init(ARM, &["--two", "0.4"]);
    refused(&two, "gripper = left_gripper", "gripper = right_gripper", "not past this arm's elbow");
}
