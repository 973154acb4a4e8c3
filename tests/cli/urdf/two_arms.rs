//! Two arms that each follow a hand: copies of one URDF, or on one body.

use super::{ARM, DOWN, FORWARD, angles_in, edit, init, routine};
use crate::support::Sandbox;

#[test]
fn two_copies_stand_side_by_side_and_need_no_port_until_a_real_run() {
    let (sandbox, said) = init(ARM, &["--two", "0.4"]);
    assert!(said.contains("left arm:  left_shoulder_pan") && !said.contains("warning"), "{said}");
    let urdf = sandbox.read("robot.urdf");
    assert!(urdf.contains(r#"<child link="left_base"/><origin xyz="0 0.2 0"/>"#), "{urdf}");
    let config = sandbox.read("config.ini");
    assert_eq!(config.matches("follow = hand").count(), 2);
    let (_, bus) = config.split_once("device =\nmotors = ").unwrap();
    let motors = Vec::from_iter(bus.lines().next().unwrap().split(' '));
    assert!(motors.len() == 6 && motors.iter().all(|name| name.starts_with("right_")), "{bus}");

    let check = sandbox.run(&["check"]);
    assert!(!check.stderr.contains("warning"), "{}", check.stderr);
    check.success();
    let frames = angles_in(&sandbox, &routine(&[[DOWN, FORWARD]], 0.0), &[]);
    assert!(["left_gripper", "right_wrist_roll"].iter().all(|&name| frames[0].contains_key(name)));
    sandbox.run(&["--demo", "--headless", "--duration", "0"]).success();
    edit(&sandbox, "\n# device = ", "\ndevice = no-such-port\n# ");
    sandbox.run(&["calibrate"]).failure(&["[bus.right] names no port", "device = "]);
}

#[test]
fn copies_keep_their_mimics_and_any_names() {
    let odd = ARM.replace("\"base\"", "'b\"a&amp;se'").replace(
        "</robot>",
        "<link name='gear'/><joint name='gear' type='continuous'><parent link='palm'/>\
         <child link='gear'/><mimic joint='gripper'/></joint><sensor:x name='y'/></robot>",
    );
    let (sandbox, _) = init(&odd, &["--two", "0.3", "--facing", "-y"]);
    let urdf = sandbox.read("robot.urdf");
    assert!(urdf.contains("<mimic joint='right_gripper'/>"), "{urdf}");
    assert!(urdf.contains(r#"<child link='left_b"a&amp;se'/><origin xyz="0.15 0 0"/>"#), "{urdf}");
}

#[test]
fn bases_that_would_overlap_are_refused_and_so_is_a_second_pair() {
    let sandbox = Sandbox::new();
    sandbox.write("arm.urdf", ARM).write("torso.urdf", super::EXAMPLE);
    let two = |file, distance| sandbox.run(&["init", "new", "--from", file, "--two", distance]);
    two("arm.urdf", "0.09").failure(&["its base is 0.100 m wide", "would overlap"]);
    two("torso.urdf", "0.5").failure(&["it has two arms already"]);
    assert_eq!(two("arm.urdf", "40").code, Some(2));
    assert!(!sandbox.path("new").exists());
}

#[test]
fn a_vehicles_turn_is_no_joint_of_the_arm_that_it_carries() {
    let joint = |name: &str, kind: &str, parent: &str, child: &str, axis: &str| {
        format!(
            "<link name='{parent}'/><joint name='{name}' type='{kind}'><parent link='{parent}'/>\
             <child link='{child}'/><axis xyz='{axis}'/></joint>"
        )
    };
    let vehicle = joint("x", "prismatic", "world", "a", "1 0 0")
        + &joint("y", "prismatic", "a", "b", "0 1 0")
        + &joint("heading", "continuous", "b", "base", "0 0 1");
    let said = init(&ARM.replace("</robot>", &(vehicle + "</robot>")), &[]).1;
    assert!(said.contains("one arm:   shoulder_pan shoulder_lift"), "{said}");
}

#[test]
fn desk_arms_on_one_body_follow_hands_and_face_where_they_point() {
    let both = init(ARM, &["--two", "0.3"]).0.read("robot.urdf");
    let unnamed = both.replace("left", "one").replace("right", "two");
    let turned = unnamed.replace(r#"0.15 0"/>"#, r#"0.15 0" rpy="0 0 3.14159"/>"#);
    for (urdf, facing, left) in [(unnamed, "x", "one"), (turned, "-x", "two")] {
        let (sandbox, said) = init(&urdf, &[]);
        for expected in [
            format!("It faces {facing}, where its arms point"),
            format!("left arm:  {left}_shoulder_pan"),
            format!(
                "shoulder at {left}_shoulder_lift, elbow at {left}_elbow_flex, hand at {left}_tool"
            ),
            format!("{left}_gripper swings one jaw"),
        ] {
            assert!(said.contains(&expected) && !said.contains("warning"), "{said}");
        }
        let config = sandbox.read("config.ini");
        assert!(config.matches("follow = hand").count() == 2 && !config.contains("[bus."));
    }
}
