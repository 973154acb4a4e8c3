use super::*;
use crate::harness::stick_robot::StickRobot;
use crate::import::{Findings, Given, config_text};
use crate::text::Document;

/// All that is said of a motor at a position, or with "" as it is identified.
fn words(robot: StickRobot, name: &str, position: &str) -> String {
    let config = robot.config();
    let (guide, motor) = (Guide::new(&config).unwrap().unwrap(), config.motor(name).unwrap());
    let guidance = match position {
        "" => guide.identity(motor),
        _ => guide.position(motor, position, None),
    };
    let Guidance { headline, details, .. } = guidance.unwrap();
    [vec![headline], details].concat().join(". ")
}

/// What must be said of the stick robot, worked out from its table by the right-hand rule.
const EXPECTED: [(&str, &str, &str); 29] = [
    ("A1", "", "the joint of the left shoulder that swings the left upper arm forwards and back"),
    ("B2", "", "swings the right upper arm sideways. It is joint 2, counting from the trunk"),
    ("A3", "", "twists the left upper arm"),
    ("B4", "", "the joint that bends the right elbow"),
    ("A5", "", "of the left wrist"),
    ("M1", "", "the joint that turns the trunk left and right"),
    ("M4", "", "of the neck that tilts the head forwards and back"),
    ("B6", "", "of the right hip that swings the right thigh forwards and back"),
    ("A1", "zero", "Point the left upper arm straight down, seen from the side"),
    ("A1", "lower", "Swing the left upper arm forwards as far as it goes freely, at most 162°"),
    ("A1", "upper", "stop where the joint meets something or a cable tightens, and never force it"),
    ("A2", "zero", "down and 20° to the robot's left, seen from the front"),
    ("A2", "lower", "This end of its travel is at its zero"),
    ("B2", "upper", "Swing the right upper arm to the robot's right as far as it goes, about 90°"),
    ("A3", "zero", "until bending the left elbow would bring the left forearm straight forwards"),
    ("A3", "upper", "anticlockwise, as you look along the left upper arm"),
    ("B3", "upper", " clockwise, as you look along the right upper arm"),
    ("A3", "lower", "at most 165° from its zero. The URDF gives it no limit"),
    (
        "A4",
        "zero",
        "Hold the left elbow straight. Directions are for the trunk, A1, A2 and A3 at zero",
    ),
    ("A4", "lower", "Bend the left elbow as far as it goes, about 148°"),
    ("M1", "upper", "Turn the trunk to the robot's left"),
    ("M2", "zero", "Hold the trunk upright, tilted neither forwards nor back"),
    ("M2", "upper", "Tilt the trunk forwards as far as it goes, about 45°"),
    ("M3", "zero", "Turn the head to face straight forwards"),
    ("M3", "lower", "Turn the head to the robot's right"),
    ("A6", "lower", "Swing the left thigh forwards"),
    ("B7", "upper", "Bend the right knee as far as it goes, about 130°"),
    ("A8", "zero", "Hold the left foot level"),
    ("A5", "upper", "Swing the left hand to the robot's left"),
];

#[test]
fn the_words_follow_the_kinematics_whatever_the_axes_and_the_facing() {
    for (is_reversed, is_turned) in [(false, false), (true, false), (false, true), (true, true)] {
        let robot = StickRobot { is_reversed, is_turned, fingers: 0 };
        for (motor, position, expected) in EXPECTED {
            let position = match position {
                "lower" if is_reversed => "upper",
                "upper" if is_reversed => "lower",
                same => same,
            };
            let found = words(robot, motor, position);
            assert!(found.contains(expected), "{motor} at {position:?}: {found}");
        }
    }
}

#[test]
fn a_finger_is_not_taken_for_the_wrist() {
    let robot = StickRobot { fingers: 2, ..StickRobot::default() };
    let found = words(robot, "left_hand_proximal_phalanx_flexion_joint_1", "");
    assert!(found.contains("of the left hand that swings the part beyond it"), "{found}");
}

#[test]
fn a_joint_without_limits_is_kept_from_the_servos_seam() {
    let config = StickRobot::default().config();
    let (guide, motor) = (Guide::new(&config).unwrap().unwrap(), config.motor("A3").unwrap());
    let Guidance { headline, illustration, .. } =
        guide.position(motor, "upper", Some(MotorValue(1024))).unwrap();
    assert!(headline.contains("at most 80°"), "{headline}");
    let shown = illustration.pose[guide.robot().find("A3").unwrap()];
    assert_eq!(shown.to_degrees().round(), 80.0);
}

#[test]
fn a_robot_of_chains_has_no_guide() {
    assert!(Guide::new(&Config::built_in()).unwrap().is_none());
}

#[test]
fn a_gripper_is_closed_and_opened_in_words_and_in_the_picture() {
    let file = "examples/urdf/arm.urdf".as_ref();
    let given = Given { two: Some(0.4), ..Given::default() };
    let found = Findings::of(Urdf::read(file).unwrap().into(), given).unwrap();
    let document = Document::new("config.ini", &config_text(&found, "robot.urdf"));
    let config = Config::parse_with(document, &|_| Ok(found.urdf.clone())).unwrap();
    let (guide, motor) =
        (Guide::new(&config).unwrap().unwrap(), config.motor("left_gripper").unwrap());
    assert_eq!(guide.identity(motor).unwrap().headline, "Open and close the left gripper");
    for (position, words, degrees) in
        [("closed", "fingertips touch", 0.0), ("open", "as far as it goes", 100.0)]
    {
        let Guidance { headline, illustration, .. } =
            guide.position(motor, position, None).unwrap();
        let shown = illustration.pose[guide.robot().find("left_gripper").unwrap()];
        assert!(headline.contains(words), "{headline}");
        assert_eq!(shown.to_degrees().round(), degrees);
    }
    let roll = guide.identity(config.motor("right_wrist_roll").unwrap()).unwrap();
    assert!(roll.headline.contains("of the right wrist"), "{}", roll.headline);
    assert_eq!(roll.details, ["It is joint 5, counting from the base"]);
}
