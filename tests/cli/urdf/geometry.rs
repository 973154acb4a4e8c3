//! What a URDF's axes, shapes and limits mean, however its maker wrote them down.

use super::boxes::Boxes;
use super::{
    Angles, DOWN, EXAMPLE, FORWARD, Limb, OUT, Sandbox, angles_in, edit, init, routine, worst,
};

const SLIDES: &str = "prismatic 0 1 0 -0.01 0.02";

fn torso() -> Boxes {
    Boxes::default().torso(0.0)
}

fn posed(sandbox: &Sandbox, pose: Limb) -> Angles {
    angles_in(sandbox, &routine(&[pose], 0.0), &[]).pop().unwrap()
}

fn degrees_apart(a: &Angles, b: &Angles) -> f64 {
    worst(a.iter().map(|(motor, angle)| (angle - b[motor]).abs().to_degrees()))
}

fn refusal(urdf: &str, phrases: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.write("r.urdf", urdf).run(&["init", "--from", "r.urdf"]).failure(phrases);
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 1);
}

#[test]
fn frames_that_are_slid_along_their_axes_change_neither_the_front_nor_the_angles() {
    let pose = [OUT + FORWARD * 0.5, FORWARD - DOWN];
    let wanted = posed(&init(&torso().urdf(), &[]).0, pose);
    for slide in [0.02, -0.05] {
        let (sandbox, said) = init(&Boxes::default().torso(slide).urdf(), &[]);
        assert!(said.starts_with("It faces x, "), "{said}");
        assert!(degrees_apart(&wanted, &posed(&sandbox, pose)) < 0.2, "{slide}");
    }
}

#[test]
fn a_front_that_is_given_is_obeyed_where_the_shoulders_point_elsewhere() {
    let askew = torso().urdf().replace("xyz='0 0.075 0.28'", "xyz='0.04 0.075 0.28'");
    assert!(init(&askew, &[]).1.starts_with("It faces 0.9806 -0.1961 0, "));
    let (sandbox, said) = init(&askew, &["--facing", "x"]);
    assert!(said.starts_with("It faces x, as you said"), "{said}");
    let pose = [FORWARD + OUT * 0.2, FORWARD - DOWN];
    assert!(
        degrees_apart(&posed(&init(&torso().urdf(), &[]).0, pose), &posed(&sandbox, pose)) < 0.2
    );
}

#[test]
fn the_hand_of_a_gripper_is_between_its_fingers_and_on_its_palm() {
    let turns = "revolute 0 0 1 -0.2 1.7";
    // A lone jaw closes on the fixed one.
    for ([left, right], aside) in [([SLIDES; 2], 0.0), ([turns; 2], 0.0), (["fixed", turns], 0.02)]
    {
        let arm =
            Boxes::default().arm().with_finger("a", 0.02, left).with_finger("b", -0.02, right);
        let config = init(&arm.urdf(), &[]).0.read("config.ini");
        let hand =
            config.lines().find_map(|line| line.strip_prefix("hand = wrist ")).expect(&config);
        let offsets = hand
            .split(' ')
            .zip([0.14, aside, 0.0])
            .map(|(it, wanted)| it.parse::<f64>().unwrap() - wanted);
        assert!(worst(offsets.map(f64::abs)) < 0.002, "{hand} with {left} and {right}");
    }
}

#[test]
fn an_arm_on_wheels_faces_the_way_that_it_points_if_it_is_mounted_that_way() {
    let on_wheels = |axle: [f64; 2]| {
        let mut robot = Boxes::default().arm();
        for (wheel, aside) in [("a", 0.03), ("b", -0.03)] {
            let at = [axle[0], axle[1] + aside, 0.0];
            robot.link(wheel, [0.05, 0.01, 0.05], [0.0; 3]).joint(
                wheel,
                "base",
                at,
                "continuous 0 1 0 0 0",
            );
        }
        // The arm then points along y.
        init(
            &robot.urdf().replace(
                "xyz='0 0 0.04'/><axis xyz='0 0 1'",
                "xyz='0 0 0.04' rpy='0 0 1.57'/><axis xyz='0 0 1'",
            ),
            &[],
        )
        .1
    };
    let said = on_wheels([0.0, -0.06]);
    assert!(said.starts_with("It faces y, ") && said.contains("passive:   a b\n"), "{said}");
    assert!(on_wheels([-0.06, 0.0]).contains("which way it faces is a guess"));
}

#[test]
fn the_hands_stay_above_the_robots_lowest_point_on_any_mount_unless_a_table_is_given() {
    let height_of_hand = |angles: &Angles| {
        let [pitch, roll, twist, elbow] =
            ["pitch", "roll", "twist", "elbow"].map(|it| angles[&format!("left_{it}")]);
        let turn = |axis: [f64; 3], angle: f64| {
            nalgebra::Rotation3::new(nalgebra::Vector3::from(axis) * angle)
        };
        let upper = turn([0.0, -1.0, 0.0], pitch) * turn([1.0, 0.0, 0.0], roll);
        let fore = upper * turn([0.0, 0.0, 1.0], twist) * turn([0.0, -1.0, 0.0], elbow);
        0.28 - 0.15 * upper[(2, 2)] - 0.17 * fore[(2, 2)]
    };
    let lowest = |sandbox: &Sandbox| {
        let frames = angles_in(sandbox, &routine(&[[OUT; 2], [DOWN + OUT * 0.2; 2]], 0.0), &[]);
        -worst(frames.iter().map(|angles| 1.0 - height_of_hand(angles))) + 1.0
    };
    for robot in [torso(), torso().on_a_mount(0.75)] {
        let (sandbox, _) = init(&robot.urdf(), &[]);
        assert!((0.0..0.04).contains(&lowest(&sandbox)), "{}", lowest(&sandbox));
        assert!(!sandbox.run(&["check"]).stderr.contains("warning"));
    }
    let (sandbox, _) = init(&torso().urdf(), &["--table", "-1"]);
    assert!(lowest(&sandbox) < -0.02);

    // Its poses now reach below its base, as in a file that names no table and was made for none.
    edit(&sandbox, "tableTop = -1", "");
    let said = sandbox.run(&["check"]).stderr;
    assert!(said.contains("the [rest] pose would hit") && !said.contains("hits"), "{said}");
    let rest = sandbox.write("rest.txt", "1 rest\n").run(&["play", "--csv", "rest.txt"]).success();
    let angle = |line: &str| {
        (
            line.split(',').nth(2).unwrap().to_owned(),
            line.split(',').nth(3).unwrap().parse().unwrap(),
        )
    };
    assert!(height_of_hand(&rest.lines().skip(1).map(angle).collect()) > 0.0);
}

#[test]
fn an_arm_that_hangs_from_a_ceiling_has_no_table() {
    let upright = Boxes::default().arm().on_a_mount(2.0).urdf();
    let hung = upright.replace("xyz='0 0 2'", "xyz='0 0 2' rpy='3.14159 0 0'");
    // The part that pans then reaches past the shoulder, as its motor would.
    let hung = hung.replace("0.03 0.03 0.03", "0.03 0.03 0.07");
    let pose = [DOWN + FORWARD * 0.5, FORWARD];
    let [by_default, free] = [&["--up", "z"][..], &["--up", "z", "--table", "-1"]]
        .map(|options| posed(&init(&hung, options).0, pose));
    assert!(degrees_apart(&by_default, &free) < 0.2, "{by_default:?} and {free:?}");
}

#[test]
fn a_trunk_rests_with_its_weight_over_its_joint_and_its_arms_plumb() {
    let mut robot = torso();
    robot.link("pack", [0.1; 3], [0.0; 3]).joint("pack", "base", [-0.1, 0.0, 0.2], "fixed");
    robot.link("stand", [0.05, 0.05, 0.4], [0.0, 0.0, 0.2]);
    robot.joint("base", "stand", [0.0, 0.0, 0.42], "revolute 0 1 0 -0.5 0.5");
    let config = init(&robot.urdf(), &[]).0.read("config.ini");
    let degrees = |motor: &str| -> f64 {
        let mut lines = config.split("\n[rest]").nth(1).unwrap().lines();
        let value = lines.find_map(|line| line.strip_prefix(&format!("{motor} = "))).unwrap();
        value.trim_end_matches("deg").parse().unwrap()
    };
    // The pack's 0.1 kg·m backwards, against 0.87 kg·m above the joint, makes 6.5°.
    assert!((6.0..=7.0).contains(&degrees("base")), "{config}");
    assert!((degrees("left_pitch") - degrees("base")).abs() <= 1.0, "{config}");
}

#[test]
fn meshes_that_do_not_suit_the_distances_between_the_joints_are_refused() {
    let scaled = |scale| Boxes::of_meshes(scale).torso(0.0).urdf();
    assert!(!init(&scaled(1.0), &[]).1.contains("warning"));
    for (scale, verdict) in [(0.001, "small"), (0.0254, "small"), (0.1, "small"), (10.0, "large")] {
        refusal(
            &scaled(scale),
            &["r.urdf:", &format!(".stl\" is too {verdict}"), "Correct its scale"],
        );
    }
    let [sound, shrunk] = [1.0, 0.001].map(scaled);
    let forearm =
        |urdf: &str| urdf.lines().find(|line| line.contains("left_elbow.stl")).unwrap().to_owned();
    refusal(
        &sound.replace(&forearm(&sound), &forearm(&shrunk)),
        &["r.urdf:9: the mesh \"left_elbow.stl\" is too small"],
    );
}

#[test]
fn a_link_whose_shape_is_only_a_token_gets_an_estimate() {
    let said = init(&torso().urdf().replace("0.03 0.03 0.1'", "0.001 0.001 0.001'"), &[]).1;
    assert!(said.contains("the shapes of 2 links are estimated"), "{said}");
}

#[test]
fn estimates_give_way_on_screen_and_keep_a_calibrated_robot_further_apart() {
    let meshless = Boxes::of_meshes(1.0).torso(0.0).urdf().replace(" hull=", " was=");
    let (sandbox, _) = init(&meshless, &["--table", "-1"]);
    // The person presses their arms to their sides.
    let degrees_out = |sandbox: &Sandbox| {
        let stops = [[OUT + DOWN; 2], [DOWN - OUT * 0.3; 2]];
        angles_in(sandbox, &routine(&stops, 0.0), &[])[119]["left_roll"].to_degrees()
    };
    let on_screen = degrees_out(&sandbox);
    super::held::calibrate(&sandbox);
    let calibrated = degrees_out(&sandbox);
    assert!(calibrated > on_screen + 4.0, "{calibrated} and {on_screen}");
    assert!(!sandbox.run(&["check"]).stderr.contains("hits"));
}

#[test]
fn each_joint_keeps_to_its_own_velocity_and_soft_limits() {
    let limit = "lower='-0.1' upper='2.4' velocity=";
    let slow =
        format!("{limit}'0.5'/><safety_controller soft_lower_limit='0.1' soft_upper_limit='1'/>");
    let urdf = torso().urdf().replacen(&format!("{limit}'9'/>"), &slow, 1);
    let (sandbox, _) = init(&urdf, &["--table", "-1"]);
    let bent = [OUT, -DOWN - OUT];
    let frames = angles_in(&sandbox, &routine(&[[DOWN + OUT * 0.5; 2], bent, bent], 0.0), &[]);
    let fastest = |motor: &str| {
        worst(frames.windows(2).map(|pair| (pair[1][motor] - pair[0][motor]).abs() * 30.0))
    };
    let [left, right] = ["left_elbow", "right_elbow"].map(fastest);
    assert!((0.49..0.51).contains(&left) && right > 1.0, "{left} {right}");
    let [first, last] = [0, 179].map(|frame| frames[frame]["left_elbow"]);
    assert!((0.1..0.11).contains(&first) && (0.99..=1.0).contains(&last), "{first} {last}");
}

#[test]
fn a_limit_with_no_ends_is_fixed_unless_the_configuration_gives_it_a_range() {
    let lock = |urdf: &str| urdf.replace("lower='-2' upper='2' ", "");
    let said = init(&lock(&torso().urdf()), &[]).1;
    assert!(
        said.contains("fixed:     left_twist right_twist")
            && said.contains("left_roll left_elbow\n"),
        "{said}"
    );

    let (sandbox, _) = init(&torso().urdf(), &[]);
    sandbox.write("robot.urdf", lock(&sandbox.read("robot.urdf")));
    assert!(sandbox.run(&["check"]).success().contains("left_twist "));
    refusal(
        &torso().urdf().replace("lower=", "low=").replace("upper=", "high="),
        &["no lower and upper"],
    );
}

#[test]
fn angles_in_degrees_are_refused_where_they_matter() {
    let urdf = torso().with_legs().urdf();
    refusal(
        &urdf.replace("lower='-0.1' upper='2.4'", "lower='-5' upper='140'"),
        &["r.urdf:10: 140 radians"],
    );
    refusal(
        &urdf.replace("xyz='0 0 -0.14'", "xyz='0 0 -0.14' rpy='0 90 0'"),
        &["90 radians", "degrees"],
    );
    assert!(!init(&urdf.replace("upper='2.5'", "upper='100'"), &[]).1.contains("warning"));
}

#[test]
fn gears_bearings_and_rods_are_no_motors_but_a_head_and_fingers_are() {
    let mut robot = torso();
    let endless = "revolute 0 1 0 -6.3 6.3";
    robot.link("gear", [0.02, 0.02, 0.004], [0.0; 3]).joint(
        "gear",
        "left_roll",
        [0.024, 0.0, -0.02],
        "revolute 0 0 1 -2 2",
    );
    robot.link("rod", [0.003, 0.003, 0.1], [0.0, 0.0, -0.05]).joint(
        "rod",
        "left_twist",
        [0.02, 0.0, 0.0],
        endless,
    );
    robot.link("bearing", [0.005; 3], [0.0; 3]).joint("bearing", "rod", [0.0, 0.0, -0.1], endless);
    robot.link("head", [0.08; 3], [0.0, 0.0, 0.05]).joint(
        "head",
        "base",
        [0.0, 0.0, 0.3],
        "revolute 0 0 1 -1 1",
    );
    for (finger, x) in [("thumb", 0.01), ("index", -0.01)] {
        robot.link(finger, [0.005, 0.005, 0.03], [0.0, 0.0, -0.015]);
        robot.joint(finger, "right_elbow", [x, 0.0, -0.17], "revolute 0 1 0 0 1");
    }
    let (sandbox, said) = init(&robot.urdf(), &[]);
    assert!(
        said.contains("held:      thumb index head\n  passive:   rod bearing gear\n"),
        "{said}"
    );
    assert!(sandbox.read("config.ini").contains("\n# gear = zero :optional\n"));
    assert!(!sandbox.run(&["check"]).success().contains("gear"));
    assert!(!init(EXAMPLE, &[]).1.contains("passive"));
}
