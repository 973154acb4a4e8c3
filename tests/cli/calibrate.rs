//! The calibration dialogue, with a scripted hand on servos behind a pseudo-terminal.

use std::collections::BTreeMap;

use crate::support::{CALIBRATION, Outcome, Sandbox};
use crate::talk::{Servos, Talk};

/// Each motor's id and positions.
type Values = BTreeMap<String, (String, BTreeMap<String, String>)>;

fn values(file: &str) -> Values {
    let motor = |line: &str| {
        let mut words = line.split_whitespace();
        let (name, id) = (words.next().filter(|word| !word.starts_with('#'))?, words.next()?);
        let positions =
            words.filter_map(|word| word.split_once(':')).map(|(k, v)| (k.into(), v.into()));
        Some((name.into(), (id.into(), positions.collect())))
    };
    file.lines().filter_map(motor).collect()
}

/// A person who knows the sample robot, and now and then takes hold of the wrong joint.
struct Hand<'a> {
    servos: &'a mut Servos,
    truth: Values,
    held: String,
    wanted_value: String,
    /// The id to shake in place of the right one, next time.
    mistake: Option<&'a str>,
    answers: usize,
    identified: Vec<String>,
}

impl<'a> Hand<'a> {
    fn new(servos: &'a mut Servos) -> Self {
        let (held, wanted_value) = ("1".to_owned(), String::new());
        Hand {
            servos,
            truth: values(CALIBRATION),
            held,
            wanted_value,
            mistake: None,
            answers: 0,
            identified: vec![],
        }
    }

    /// Goes along with the dialogue until it ends or turns to the motor `until`.
    fn follow(&mut self, talk: &mut Talk, until: &str) {
        while let Some(line) = talk.line() {
            let words: Vec<_> = line.split(' ').map(|word| word.trim_end_matches(',')).collect();
            match words[..] {
                [
                    "Trying",
                    "to",
                    "identify",
                    "motor",
                    name,
                    "please",
                    "move",
                    "it",
                    "many",
                    "times",
                ] => {
                    if name == until {
                        return;
                    }
                    self.servos.ask(&format!("drop {}", self.held));
                    self.held = self.mistake.take().unwrap_or(&self.truth[name].0).to_owned();
                    self.servos.ask(&format!("shake {}", self.held));
                }
                [
                    "Identified",
                    "motor",
                    id,
                    "as",
                    "motor",
                    name,
                    "can",
                    "you",
                    "move",
                    "it?",
                    "(y/n)",
                ] => {
                    assert_eq!(self.servos.ask("limp"), id, "only the candidate is limp");
                    self.answer(talk, id == self.truth[name].0);
                }
                ["Identified", "motor", id, "(key", "=", _, "as", "motor", name, "!"] => {
                    assert_eq!(id, self.truth[name].0);
                    self.identified.push(name.to_owned());
                }
                ["Calibrating", "motor", name, "(id", id] => {
                    assert_eq!(id, format!("{})", self.truth[name].0))
                }
                ["Please", "put", "motor", name, "in", "position", position] => {
                    let (id, positions) = &self.truth[name];
                    self.wanted_value.clone_from(&positions[position]);
                    self.servos.ask(&format!("put {id} {}", self.wanted_value));
                }
                ["Found", "value", value, "does", "that", "seems", "correct?", "(y/n)"] => {
                    let changes_mind = self.answers % 20 == 10;
                    self.answer(talk, value == self.wanted_value && !changes_mind);
                }
                ["Started"] => return,
                _ => panic!("not the report's words: {line}"),
            }
        }
    }

    /// Uses every spelling in turn, and some answers that must bring the question again.
    fn answer(&mut self, talk: &mut Talk, yes: bool) {
        self.answers += 1;
        let forms =
            if yes { ["y", "y;", "Y", "yes", " Yes;\r"] } else { ["n", "n;", "N", "no", "NO;"] };
        talk.type_line(match self.answers % 13 {
            3 => "maybe",
            5 => "",
            _ => forms[self.answers % forms.len()],
        });
    }
}

fn calibrate(sandbox: &Sandbox, device: &str, more: &[&str]) -> Talk {
    Talk::start(
        sandbox.command(&[&["calibrate", "--device", device, "--settle", "0.05"], more].concat()),
    )
}

#[test]
#[cfg(unix)]
fn a_hand_calibrates_16_motors_from_nothing_and_the_demonstration_runs() {
    let sandbox = Sandbox::new();
    let mut servos = Servos::start(&["--echo", "--no-acks"]);
    let device = servos.path.clone();
    let mut hand = Hand::new(&mut servos);

    hand.mistake = Some("8");
    let mut talk = calibrate(&sandbox, &device, &[]);
    hand.follow(&mut talk, "left_elbow_rotate");
    talk.press_ctrl_c();
    let outcome = talk.finish();
    assert!(outcome.stderr.contains("go limp in"), "{outcome:?}");
    assert!(outcome.success().contains("Identified motor 8 as motor torso_rotation"));
    assert_eq!(values(&sandbox.read("calibration.txt")).len(), 8);
    assert!(hand.servos.all_are_limp());

    hand.mistake = Some("10");
    let mut talk = calibrate(&sandbox, &device, &[]);
    hand.follow(&mut talk, "");
    talk.finish().success();
    assert_eq!(hand.identified.len(), 16, "no motor is done twice");
    assert_eq!(values(&sandbox.read("calibration.txt")), values(CALIBRATION));

    let mut demonstration =
        Talk::start(sandbox.command(&["--source", "sim", "--no-pose", "--device", &device]));
    demonstration.wait_for("Started");
    demonstration.wait_for("Acroban is ready");
    demonstration.press_ctrl_c();
    demonstration.finish().success();
    assert!(servos.goals().iter().any(|&[id, goal, _]| (id, goal) == (16, 57)));
}

#[test]
#[cfg(unix)]
fn the_demonstration_asks_for_a_missing_position_and_for_nothing_else() {
    let sandbox = Sandbox::new();
    let old = CALIBRATION.replace("SAMPLE:", "Mine:").replace(" folded:841", "");
    sandbox.write("calibration.txt", &old);
    let mut servos = Servos::start(&["--lose", "0.08"]);
    let mut talk = Talk::start(sandbox.command(&["--source", "sim", "--device", &servos.path]));
    let mut hand = Hand::new(&mut servos);
    hand.follow(&mut talk, "");
    assert!(hand.identified.is_empty());
    assert_eq!(sandbox.read("calibration.txt"), CALIBRATION.replace("SAMPLE:", "Mine:"));
    assert_eq!(sandbox.read("calibration.txt.bak"), old);
    talk.press_ctrl_c();
    assert!(talk.finish().success().contains("Started"));
}

#[test]
#[cfg(unix)]
fn the_sample_is_dropped_whole_and_the_end_of_input_stops_cleanly() {
    let sandbox = Sandbox::new();
    sandbox.write("calibration.txt", CALIBRATION);
    let mut servos = Servos::start(&[]);
    let mut talk = calibrate(&sandbox, &servos.path, &[]);
    talk.wait_for("identify motor torso_rotation");
    talk.type_line("s");
    Hand::new(&mut servos).follow(&mut talk, "left_shoulder_rotation");
    talk.end_input();
    talk.finish().failure(&["Skipping motor torso_rotation", "the input ended"]);
    let saved = sandbox.read("calibration.txt");
    assert_eq!(values(&saved).keys().collect::<Vec<_>>(), ["torso_tilt"]);
    assert!(!saved.contains("SAMPLE") && servos.all_are_limp());
    assert_eq!(sandbox.read("calibration.txt.bak"), CALIBRATION);
}

#[test]
fn a_simulated_hand_leaves_the_real_file_alone() {
    let sandbox = Sandbox::new();
    let real = CALIBRATION.replace("SAMPLE:", "Mine:");
    sandbox.write("real.txt", &real);
    let mut talk = calibrate(&sandbox, "sim", &["--calibration", "real.txt", "LEFT_elbow_fold"]);
    talk.type_line("y\ny\ny");
    talk.finish().success();
    assert_eq!(sandbox.read("real.txt"), real);
    let simulated = sandbox.read("real.sim.txt");
    assert!(
        simulated.starts_with("# SAMPLE:")
            && simulated.contains("left_elbow_fold 3 straight:500 folded:841")
    );
}

#[test]
fn a_misspelt_motor_is_refused_before_the_bus_is_opened() {
    let outcome = Sandbox::new().run(&["calibrate", "left_elbow_flod", "--device", "nowhere"]);
    outcome.failure(&["left_elbow_flod", "left_elbow_fold"]);
}

#[test]
#[cfg(unix)]
fn the_sample_drives_a_real_bus_only_after_a_yes() {
    let sandbox = Sandbox::new();
    sandbox.write("calibration.txt", CALIBRATION);
    let mut servos = Servos::start(&[]);
    let device = servos.path.clone();
    let run = ["--source", "sim", "--device", &device];
    sandbox.run(&run).failure(&["is a sample", "acroban-kinect calibrate"]);
    let mut talk = Talk::start(sandbox.command(&run));
    talk.type_line("n");
    talk.finish().failure(&["is a sample"]);
    assert_eq!(servos.goals().len(), 0);

    let mut talk = Talk::start(sandbox.command(&run));
    talk.type_line("y");
    talk.wait_for("Started");
}

#[test]
#[cfg(unix)]
fn the_end_of_a_long_line_is_no_answer() {
    let sandbox = Sandbox::new();
    sandbox.write("calibration.txt", CALIBRATION);
    let mut servos = Servos::start(&[]);
    let mut talk = Talk::start(sandbox.command(&["--source", "sim", "--device", &servos.path]));
    for length in 199..=202 {
        talk.type_line(&format!("{}y", "x".repeat(length)));
    }
    talk.type_line("n");
    let stderr = talk.finish().failure(&["is a sample"]);
    assert_eq!(stderr.matches("Please answer y or n").count(), 4);
    assert_eq!(servos.goals().len(), 0);
}

#[test]
#[cfg(unix)]
fn with_nobody_to_answer_a_holding_robot_is_not_dropped() {
    let sandbox = Sandbox::new();
    let mut servos = Servos::start(&["--holding"]);
    sandbox.run(&["calibrate", "--device", &servos.path]).failure(&["the input ended"]);
    assert_eq!(servos.ask("limp"), "");
}

/// One arm: a base that turns without limit, a shoulder, an elbow whose limits leave out 0, and a wrist.
fn arm_urdf() -> String {
    let joints = [
        ("continuous", "0 0 0.05", "0 0 1", [0.0, 0.0]),
        ("revolute", "0 0 0.05", "0 1 0", [-0.5, 1.5]),
        ("revolute", "0 0 0.2", "0 1 0", [0.5, 2.5]),
        ("revolute", "0 0 0.2", "0 1 0", [-1.0, 1.0]),
    ];
    let link = |number: usize| {
        let shape = "<origin xyz='0 0 0.025'/><geometry><box size='0.03 0.03 0.04'/></geometry>";
        format!("<link name='link{number}'><collision>{shape}</collision></link>")
    };
    let joint = |(parent, (kind, at, axis, [lower, upper])): (usize, (_, _, _, [f64; 2]))| {
        let child = parent + 1;
        format!(
            "<joint name='J{child}' type='{kind}'><parent link='link{parent}'/><child link='link{child}'/>\
             <origin xyz='{at}'/><axis xyz='{axis}'/><limit lower='{lower}' upper='{upper}'/></joint>{}",
            link(child)
        )
    };
    let joints = String::from_iter(joints.into_iter().enumerate().map(joint));
    format!("<robot name='arm'>{}{joints}</robot>", link(0))
}

fn arm_sandbox() -> Sandbox {
    let config = "[general]\nradianPerUnit = 360deg / 4096\n[urdf]\nfile = arm.urdf\n\
        [right_arm]\nfollow = hand\nmotors = J1 J2 J3\nshoulder = J2\nelbow = J3\nhand = link4\n\
        [motors]\nJ1 = zero:zero lower:min upper:max\nJ2 = zero:zero lower:min upper:max\n\
        J3 = lower:zero:min upper:max\nJ4 = zero :optional\n";
    let sandbox = Sandbox::new();
    sandbox.write("arm.urdf", arm_urdf()).write("config.ini", config);
    sandbox
}

fn say_yes_to_all(mut talk: Talk) -> Outcome {
    while let Some(line) = talk.line() {
        if line.ends_with("(y/n)") {
            talk.type_line("y");
        }
    }
    talk.finish()
}

#[test]
fn a_robot_from_a_urdf_is_calibrated_in_plain_words() {
    let sandbox = arm_sandbox();
    let outcome = say_yes_to_all(calibrate(&sandbox, "sim", &["--headless"]));
    assert!(outcome.stderr.contains("back to about its zero"), "{outcome:?}");
    let stdout = outcome.success();
    for words in [
        "motor j2, please move it many times\n  Move the joint of the shoulder that swings the upper arm forwards and back.",
        "j1 in position upper\n  Turn the joint anticlockwise, seen from above, as far as it goes freely, at most 165°",
        "j2 in position zero\n  Point the upper arm straight up, seen from the side.",
        "j3 in position lower\n  Bend the elbow 30° from straight",
        "j3 in position upper\n  Bend the elbow as far as it goes, about 115°",
        "j4 in position zero\n  Point the hand up and 30° forwards",
    ] {
        assert!(stdout.contains(words), "no {words:?} in:\n{stdout}");
    }
    assert!(!stdout.contains("looks wrong"), "{stdout}");
    assert_eq!(values(&sandbox.read("calibration.sim.txt")).len(), 4);
    sandbox.run(&["check", "--calibration", "calibration.sim.txt"]).success();
}

#[test]
#[cfg(unix)]
fn swapped_ends_are_questioned_and_a_dead_display_is_no_failure() {
    let sandbox = arm_sandbox();
    // The simulated hand goes to the values that the file has.
    let mark = "# SAMPLE: made with --device sim, so these are no real robot's values";
    sandbox.write("calibration.sim.txt", format!("{mark}\nj2 2 zero:2000 lower:2978 upper:1674\n"));
    let mut command = sandbox.command(&["calibrate", "j2", "--device", "sim", "--settle", "0.05"]);
    command.env("WAYLAND_DISPLAY", sandbox.path("no-display"));
    let outcome = say_yes_to_all(Talk::start(command));
    assert!(outcome.stderr.contains("Say no, and mind which way"), "{outcome:?}");
    assert!(outcome.success().contains("j2 looks wrong: its two ends seem to be swapped"));
}
