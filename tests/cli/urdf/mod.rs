//! Robots from a URDF, from `init --from` to their angles.

mod boxes;
mod geometry;
mod grippers;
mod held;
mod made_up;
mod one_arm;
mod trunk;
mod two_arms;

use made_up::MadeUp;

use crate::following::motors::{Angles, angles_in, error, travel, worst};
use crate::following::person::{DOWN, FORWARD, Limb, OUT, Posture, Vec3, csv, lifted};
use crate::support::{Outcome, Sandbox};

const EXAMPLE: &str = include_str!("../../../examples/urdf/torso.urdf");
const ARM: &str = include_str!("../../../examples/urdf/arm.urdf");

/// A folder whose `config.ini` is for that robot, and what `init` said on both streams.
fn init(urdf: &str, options: &[&str]) -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    sandbox.write("maker/my robot.urdf", urdf);
    let outcome = sandbox.run(&[&["init", "--from", "maker/my robot.urdf"], options].concat());
    let said = outcome.stderr.clone() + &outcome.success();
    (sandbox, said)
}

fn edit(sandbox: &Sandbox, from: &str, to: &str) {
    let config = sandbox.read("config.ini");
    assert!(config.contains(from), "{config}");
    sandbox.write("config.ini", config.replacen(from, to, 1));
}

/// A second's move to each of the poses, and a second's stillness in it.
fn routine(stops: &[Limb], noise: f64) -> String {
    let arm = |frame: usize| {
        let (from, to) = (stops[(frame / 60).saturating_sub(1)], stops[frame / 60]);
        let share = ((frame % 60) as f64 / 30.0).min(1.0);
        [0, 1].map(|bone| from[bone].normalize().lerp(&to[bone].normalize(), share))
    };
    csv((0..60 * stops.len()).map(|frame| Posture::with_arms(arm(frame)).joints()), noise, 1)
}

#[test]
fn made_up_humanoids_with_any_axes_zeros_facing_and_names_copy_a_person() {
    let stops = [
        lifted(20.0),
        lifted(90.0),
        [OUT + FORWARD * 0.2, -DOWN],
        [OUT * 0.3 - DOWN + FORWARD * 0.5; 2],
        [FORWARD + OUT * 0.2, -DOWN + FORWARD * 0.3],
        [DOWN + OUT * 0.4, FORWARD],
        [OUT + DOWN * 0.6, DOWN + FORWARD * 0.5],
    ];
    let person = routine(&stops, 0.002);
    for seed in 0..24 {
        let robot = MadeUp::new(seed);
        let (sandbox, said) = init(&robot.urdf, &[]);
        let frames = angles_in(&sandbox, &person, &[]);
        let off = |(n, &stop): (usize, &Limb)| error(robot.bones(&frames[60 * n + 59]), [stop; 2]);
        let errors = Vec::from_iter(stops.iter().enumerate().map(off));
        assert!(worst(errors.clone()) < 10.0, "seed {seed}: {errors:.0?}\n{said}");
        for joint in robot.arms.iter().flat_map(|arm| &arm.joints[..4]) {
            let allowed = joint.limits.0 - 1e-4..=joint.limits.1 + 1e-4;
            assert!(frames.iter().all(|it| allowed.contains(&it[&joint.name])), "seed {seed}");
            let thrash = travel(&frames[100..120], &joint.name);
            assert!(thrash < 25.0, "seed {seed}: {} turns {thrash}° in a T-pose", joint.name);
        }
    }
}

#[test]
fn init_says_what_it_found_and_its_folder_stands_alone() {
    let (sandbox, said) = init(EXAMPLE, &[]);
    for expected in ["It faces x, since its arms reach", "turns by trunk_turn, bows by trunk_bow"] {
        assert!(said.contains(expected) && !said.contains("warning"), "{said}");
    }
    std::fs::remove_dir_all(sandbox.path("maker")).unwrap();
    let check = sandbox.run(&["check"]);
    assert!(!check.stderr.contains("warning"), "{}", check.stderr);
    assert!(check.success().contains("Calibration:   the limits of the URDF"));
}

#[test]
fn init_overwrites_nothing_and_writes_nothing_for_a_file_that_it_refuses() {
    let sandbox = Sandbox::new();
    sandbox.write("a/robot.urdf", "mine").write("torso.urdf", EXAMPLE);
    sandbox.run(&["init", "a", "--from", "torso.urdf"]).success();
    assert!(sandbox.read("a/config.ini").contains("file = robot-2.urdf"));
    assert_eq!(sandbox.read("a/robot.urdf"), "mine");

    sandbox.write("still.urdf", EXAMPLE.replace("revolute", "fixed"));
    let refused = sandbox.run(&["init", "b", "--from", "still.urdf"]);
    assert!(refused.code == Some(1) && refused.stderr.contains("still.urdf: it has no arm"));
    assert!(!sandbox.path("b").exists());
}

#[cfg(unix)]
#[test]
fn init_leaves_no_part_of_a_file_that_does_not_fit_on_the_disk() {
    let sandbox = Sandbox::new();
    sandbox.write("torso.urdf", EXAMPLE);
    for options in ["", "--from torso.urdf"] {
        let script = format!("trap '' XFSZ; ulimit -f 1; exec \"$0\" init new {options}");
        let mut limited = std::process::Command::new("sh");
        limited.args(["-c", &script, env!("CARGO_BIN_EXE_acroban-kinect")]);
        Outcome::of(limited.current_dir(sandbox.path(""))).failure(&["cannot write new/"]);
        assert_eq!(std::fs::read_dir(sandbox.path("new")).unwrap().count(), 0);
    }
}

#[test]
fn a_table_whose_arms_end_at_the_wrists_is_followed_to_there() {
    let (sandbox, _) = init(EXAMPLE, &[]);
    let hands = routine(&[[OUT + FORWARD, FORWARD - DOWN]], 0.0);
    let without_wrists = hands.split_inclusive('\n').filter(|row| !row.contains("_wrist,"));
    let wrists = String::from_iter(without_wrists).replace("_hand,", "_wrist,");
    assert_eq!(angles_in(&sandbox, &wrists, &[]), angles_in(&sandbox, &hands, &[]));
}

#[test]
fn a_front_that_nothing_shows_is_called_a_guess_and_can_be_given() {
    let symmetric = EXAMPLE.replace("revolute", "continuous");
    assert!(init(&symmetric, &[]).1.contains("It faces x, by the names of its arms"));
    let said = init(&symmetric.replace("left", "one").replace("right", "two"), &[]).1;
    assert!(said.contains("warning: which way it faces is a guess"), "{said}");
    assert!(said.contains("no limits: "), "{said}");

    let (sandbox, said) = init(EXAMPLE, &["--facing", "-x"]);
    assert!(
        said.contains("It faces -x, as you said") && said.contains("left arm:  right_"),
        "{said}"
    );
    edit(&sandbox, "facing = -x", "facing = x");
    assert!(sandbox.run(&["check"]).stderr.contains("[left_arm] is not on the left"));
}

#[test]
fn each_slip_in_the_configuration_is_named_with_its_line() {
    for (from, to, expected) in [
        ("file = robot.urdf", "file = gone.urdf", "gone.urdf: no such file"),
        ("elbow = left_elbow", "elbow = left_elbo", "Did you mean \"left_elbow\""),
        ("elbow = left_elbow", "elbow = right_elbow", "the shoulder must carry the elbow"),
        ("facing = x", "facing = front", "is no direction"),
        ("up = z", "up = x", "facing and up must be different"),
        ("turn = trunk_turn", "lean = trunk_turn", "has the wrong axis to lean"),
        ("turn = trunk_turn", "turn = left_elbow", "already copies a joint"),
        ("# maxBow = 15deg", "maxBow = 15", "If you mean degrees"),
        ("[start]", "[body]\n[start]", "takes the place of [chains] and [body]"),
    ] {
        let (sandbox, _) = init(EXAMPLE, &[]);
        edit(&sandbox, from, to);
        let outcome = sandbox.run(&["check"]);
        let said = &outcome.stderr;
        assert!(said.starts_with("error: config.ini:") && said.contains(expected), "{said}");
        assert_eq!(outcome.code, Some(1));
    }
}

#[test]
fn a_calibration_gives_the_direction_and_narrows_the_limits_but_never_widens_them() {
    let (sandbox, _) = init(EXAMPLE, &[]);
    let config = sandbox.read("config.ini");
    let motors =
        config.lines().filter_map(|line| line.strip_suffix(" = zero:zero lower:min upper:max"));
    // Reversed, 176° to one side and 22° to the other.
    let line = |(id, motor)| format!("{motor} {id} zero:2000 lower:4000 upper:1750\n");
    sandbox.write("calibration.txt", String::from_iter((1..).zip(motors).map(line)));
    let table = sandbox.run(&["check"]).success();
    let turn = table.lines().find(|line| line.starts_with("trunk_turn")).unwrap();
    assert_eq!(
        Vec::from_iter(turn.split_whitespace())[2..8].join(" "),
        "-80.2 to 22.0 1750 to 2912"
    );
}

#[test]
fn a_recording_carries_the_robot_to_another_folder() {
    let (sandbox, _) = init(EXAMPLE, &[]);
    edit(&sandbox, "file = robot.urdf", "file = \\\n    robot.urdf");
    sandbox.write("in.csv", routine(&[[OUT + FORWARD, FORWARD - DOWN]], 0.0));
    let run =
        ["--source", "in.csv", "--speed", "10", "--no-robot", "--no-pose", "--record", "run.mcap"];
    sandbox.run(&run).success();
    let (here, elsewhere) = (sandbox.run(&["angles", "run.mcap"]).success(), Sandbox::new());
    elsewhere.write("run.mcap", std::fs::read(sandbox.path("run.mcap")).unwrap());
    drop(sandbox);
    elsewhere.run(&["export", "run.mcap"]).success();
    let files =
        ["--config", "run/recorded-config.ini", "--calibration", "run/recorded-calibration.txt"];
    assert_eq!(elsewhere.run(&[&["angles", "run.mcap"], &files[..]].concat()).success(), here);
    assert!(here.contains("left_elbow"));
}

/// From the shoulder, in upper arms.
fn left_hand(robot: &MadeUp, angles: &Angles) -> Vec3 {
    let [upper, fore] = robot.bones(angles)[0];
    upper + fore * 1.1
}

#[test]
fn a_table_keeps_the_hands_above_it_from_the_rest_pose_on() {
    let robot = MadeUp::new(3);
    let person = routine(&[lifted(80.0), [DOWN + OUT * 0.3; 2]], 0.0);
    let lowest = |options: &[&str]| {
        let (sandbox, _) = init(&robot.urdf, options);
        assert!(!sandbox.run(&["check"]).stderr.contains("hits"));
        worst(angles_in(&sandbox, &person, &[]).iter().map(|it| left_hand(&robot, it).y))
    };
    // In upper arms: the shoulder is 2.5 up, so this top is 1.4 below it.
    let top = (1.1 * robot.upper_arm).to_string();
    assert!(lowest(&[]) > 1.9);
    assert!((1.1..1.4).contains(&lowest(&["--table", &top])), "{}", lowest(&["--table", &top]));
}

#[test]
fn a_table_above_the_shoulders_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("torso.urdf", EXAMPLE);
    let outcome = sandbox.run(&["init", "--from", "torso.urdf", "--table", "0.75"]);
    outcome.failure(&["torso.urdf: the table's top is not below the shoulders"]);
}

#[test]
fn arms_that_differ_by_a_joint_are_still_a_pair() {
    let locked = EXAMPLE
        .replace(r#""right_arm_twist" type="revolute""#, r#""right_arm_twist" type="fixed""#);
    let said = init(&locked, &[]).1;
    assert!(
        locked != EXAMPLE && said.contains("left arm: ") && said.contains("right arm: "),
        "{said}"
    );
}
