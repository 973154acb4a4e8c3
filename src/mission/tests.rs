use std::fs;

use super::trajectory::sufficient_time;
use super::*;
use crate::config::{self, Calibration, Config};
use crate::robot::{Collision, JointCommand, MotorIndex, Pace, Safety};

const WAVE: &str = include_str!("../../examples/missions/wave.txt");
const STRETCH: &str = include_str!("../../examples/missions/stretch.txt");

fn parse(robot: &Robot, text: &str) -> Result<Mission, String> {
    Mission::parse(&Document::new("m.txt", text), robot).map_err(|problems| problems.to_string())
}

fn pose(robot: &Robot, angles: &[(&str, f64)]) -> JointPositions {
    let mut pose = robot.rest_pose().clone();
    for (name, degrees) in angles {
        pose[robot.find(name).unwrap()] = degrees.to_radians();
    }
    pose
}

fn goals(robot: &Robot, text: &str, from: &JointPositions) -> Vec<(f64, JointPositions)> {
    dry_run(robot, parse(robot, text).unwrap(), from).collect::<Result<_, _>>().unwrap()
}

#[test]
fn a_curve_meets_its_poses_smoothly_and_overshoots_none() {
    const TICK: f64 = 1e-4;
    let limits = Config::built_in().general;
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..50 {
        let angles: Vec<f64> = (0..8).map(|_| f64::from(random.i8(-4..=4)) * 0.3).collect();
        let poses: Vec<JointPositions> =
            angles.iter().map(|&angle| [angle].into_iter().collect()).collect();
        let spans: Vec<f64> = (angles.windows(2))
            .map(|pair| {
                sufficient_time(
                    (pair[1] - pair[0]).abs(),
                    (limits.max_speed, limits.max_acceleration),
                )
                .max(0.05)
            })
            .map(|least| if random.bool() { least } else { least + 3.0 * random.f64() })
            .collect();
        let trajectory = Trajectory::new(&poses[0], spans.iter().copied().zip(&poses[1..]));
        let at = |time: f64| {
            let mut pose = poses[0].clone();
            trajectory.sample(time, &mut pose);
            pose.angles()[0]
        };
        let velocity = |time: f64| (at(time + TICK) - at(time)) / TICK;
        let mut begin = 0.0;
        for (leg, span) in spans.iter().enumerate() {
            let (from, to) = (angles[leg], angles[leg + 1]);
            assert!((at(begin) - from).abs() < 1e-9 && (at(begin + span) - to).abs() < 1e-9);
            for knot in [begin, begin + span] {
                assert!((velocity(knot) - velocity(knot - TICK)).abs() < 0.01);
            }
            let times = (0..200).map(|step| begin + (span - TICK) * f64::from(step) / 199.0);
            let between = from.min(to) - 1e-9..=from.max(to) + 1e-9;
            assert!(times.clone().all(|time| between.contains(&at(time))));
            let fastest = times.map(|time| velocity(time).abs()).fold(0.0, f64::max);
            let (speed, acceleration) = trajectory.peaks(leg, MotorIndex(0));
            assert!((speed - fastest).abs() < 0.01, "{speed} {fastest}");
            assert!(speed <= limits.max_speed + 1e-6);
            assert!(acceleration <= limits.max_acceleration + 1e-6);
            begin += span;
        }
    }
}

#[test]
fn every_mistake_is_reported_with_its_line() {
    let text = "left_elbow_fold = 1
1 rest
2 left_elbow_fold = 120deg
3 left_elbow_fold = 90
3.1 left_elbow_fold = 90deg
3 left_elbow_fold = 0
5 left_elbw_fold = 1 right_elbow_fold = 1O
6 left_elbow_fold = 1
  left_elbow_fold = foldd
7,5 strat
left_elbow_fold 1
9 torso_tilt = 0.1 left_shoulder_side = 3 right_elbow_fold = foldd
  rest";
    let report = parse(&Robot::sample(), text).unwrap_err();
    let expected = [
        "m.txt:1: this pose has no time",
        "m.txt:3: left_elbow_fold: 120.0° is out of its range of 0.0° to 99.9°",
        "m.txt:4: left_elbow_fold: 90 is more than a full turn",
        "write 90deg",
        "m.txt:5: too soon: left_elbow_fold cannot turn 90.0° in 0.1 s within maxSpeed",
        "0.48 s or more after the one on line 4",
        "m.txt:6: too soon: this pose does not come after the one on line 5",
        "m.txt:7: the robot has no motor \"left_elbw_fold\"\n  Did you mean \"left_elbow_fold\"?",
        "m.txt:7: right_elbow_fold: \"1o\" is not a number",
        "m.txt:9: duplicate motor left_elbow_fold: line 8",
        "m.txt:10: the time \"7,5\" has a comma",
        "m.txt:10: expected start, rest or motor = angle, found \"strat\"",
        "m.txt:11: expected a time or motor = angle",
        "It is held still",
        "write 3deg",
        "Did you mean \"folded\"?",
        "m.txt:13: rest goes straight after a time",
    ];
    for phrase in expected {
        assert!(report.contains(phrase), "no {phrase:?} in:\n{report}");
    }
    assert_eq!(report.matches("m.txt:").count(), 15, "{report}");
}

#[test]
fn a_collision_in_a_pose_or_on_the_way_to_it_is_named() {
    let robot = Robot::sample();
    let inside = "1 rest\n4 left_elbow_rotate = 0 left_elbow_fold = 90deg\n7 rest";
    let report = parse(&robot, inside).unwrap_err();
    assert!(report.starts_with("m.txt:2: collision: in this pose the link from left_elbow"));
    assert_eq!(report.matches("m.txt:").count(), 1, "{report}");

    let through = "1 left_elbow_rotate = 0 left_elbow_fold = 90deg left_shoulder_front = -70deg\n\
                   4 left_shoulder_front = 70deg";
    let report = parse(&robot, through).unwrap_err();
    assert!(report.starts_with("m.txt:2: collision: on the way here from line 1"), "{report}");
}

#[test]
fn what_cannot_be_read_at_all_is_refused_at_once() {
    let robot = Robot::sample();
    for (text, expected) in [
        ("# nothing\n".to_owned(), "m.txt: the mission has no pose"),
        ("version = 2\nnew things".to_owned(), "m.txt:1: this mission has format version 2"),
        ("1e9 rest".to_owned(), "m.txt:1: the time \"1e9\" is not within 0 to 86400 seconds"),
        ("+1\n".repeat(30_000), "m.txt:20001: a mission may have 20000 poses at most"),
    ] {
        let report = parse(&robot, &text).unwrap_err();
        assert!(report.starts_with(expected) && report.matches("m.txt").count() == 1, "{report}");
    }
}

#[test]
fn an_optional_motor_that_the_robot_lacks_is_passed_over() {
    let text = Calibration::built_in().document.text().replace("left_pincer", "# ");
    let calibration = Calibration::parse(Document::new("c.txt", &text)).unwrap();
    let robot = Robot::new(&Config::built_in(), &calibration).unwrap();
    assert_eq!(parse(&robot, "2 left_pincer = closed").unwrap().duration(), 2.0);
}

#[test]
fn a_motor_whose_name_begins_with_version_is_a_motor() {
    let rename = |document: &Document| {
        Document::new("renamed", &document.text().replace("left_elbow_fold", "version2"))
    };
    let config = Config::parse(rename(&Config::built_in().document)).unwrap();
    let calibration = Calibration::parse(rename(&Calibration::built_in().document)).unwrap();
    let robot = Robot::new(&config, &calibration).unwrap();
    let steps = goals(&robot, "version1\n3 rest\nversion2 = 40deg", robot.rest_pose());
    assert!(steps.last().unwrap().1.distance(&pose(&robot, &[("version2", 40.0)])) < 0.002);
}

#[test]
fn the_examples_are_played_on_time_and_the_limits_hardly_touch_them() {
    let robot = Robot::sample();
    for (text, from) in [(WAVE, robot.rest_pose()), (STRETCH, robot.start_pose())] {
        let mission = parse(&robot, text).unwrap();
        let (steps, mut planned) = (goals(&robot, text, from), from.clone());
        for (time, pose) in &steps {
            mission.trajectory.sample(time - mission.lead_time, &mut planned);
            assert!(pose.distance(&planned) < 0.1, "{} at {time}", pose.distance(&planned));
        }
        let (end, pose) = steps.last().unwrap();
        assert!((end - mission.duration()).abs() < 0.2 && pose.distance(from) < 0.002);
    }
}

#[test]
fn a_first_pose_that_is_far_away_is_approached_gently() {
    let robot = Robot::sample();
    let steps = goals(&robot, "0 rest", robot.start_pose());
    assert_eq!(steps[0].1, *robot.start_pose());
    assert!(steps.windows(2).all(|pair| pair[0].1.distance(&pair[1].1) < 1.6 / 30.0));
    assert!(steps.last().unwrap().1.distance(robot.rest_pose()) < 0.002);
}

#[test]
fn the_way_to_the_first_pose_leads_round_the_trunk() {
    let robot = Robot::sample();
    let behind =
        [("left_elbow_rotate", 0.0), ("left_elbow_fold", 90.0), ("left_shoulder_front", 70.0)];
    let text = "1 left_elbow_rotate = 0 left_elbow_fold = 90deg left_shoulder_front = -70deg";
    let steps = goals(&robot, text, &pose(&robot, &behind));
    assert!(steps.iter().all(|(_, pose)| Collision::find(&robot, pose).is_none()));
    let front = steps.last().unwrap().1[robot.find("left_shoulder_front").unwrap()];
    assert!((front.to_degrees() + 70.0).abs() < 0.1);
}

#[test]
fn a_robot_that_never_gets_there_is_blocked() {
    let robot = Robot::sample();
    let mut player = Player::new(&robot, parse(&robot, "1 rest").unwrap(), false);
    // The robot that plays it has a table just below its shoulders.
    let text = config::BUILT_IN.replace("\n[body]", "\n[body]\ntableTop = 0.06");
    let config = Config::parse(Document::new("config.ini", &text)).unwrap();
    let barred = Robot::new(&config, &Calibration::built_in()).unwrap();
    let mut safety = Safety::new(&barred, robot.start_pose(), 0.0);
    assert!((0..300).map(|step| f64::from(step) / 30.0).any(|time| {
        match player.step(time, &safety.goals().pose, Some(safety.progress())) {
            PlayerStep::Towards(target) => {
                _ = safety.step(JointCommand::towards(target, Pace::Full), time)
            }
            other => return other == PlayerStep::Blocked,
        }
        false
    }));
}

#[test]
fn an_interrupted_mission_waits_and_a_repeating_one_goes_round_without_a_jump() {
    let robot = Robot::sample();
    let mut player = Player::new(&robot, parse(&robot, WAVE).unwrap(), true);
    let mut safety = Safety::new(&robot, robot.rest_pose(), 0.0);
    let (mut progress, mut rounds) = (0.0, 0);
    for step in 0..1000 {
        let (time, is_interrupted) = (f64::from(step) / 30.0, (60..200).contains(&step));
        if step == 100 {
            // The arms fell, as after a brown-out.
            safety = Safety::new(&robot, robot.rest_pose(), time);
        }
        let present = safety.goals().pose.clone();
        match player.step(time, &present, (!is_interrupted).then(|| safety.progress())) {
            PlayerStep::Towards(target) => {
                assert!(target.distance(&present) < 0.2, "a jump at {time}");
                safety.step(JointCommand::towards(target, Pace::Full), time);
            }
            cue => {
                assert!(cue == PlayerStep::Hold && is_interrupted && player.progress() == progress)
            }
        }
        rounds += usize::from(player.progress() < progress);
        progress = player.progress();
    }
    assert_eq!(rounds, 3);
    player.rewind();
    assert_eq!(player.progress(), 0.0);
}

#[test]
fn added_poses_play_back_even_at_the_limits_of_a_slow_robot() {
    let text = config::BUILT_IN.replace("# maxSpeed = 5", "maxSpeed = 0.5");
    let config = Config::parse(Document::new("c.ini", &text)).unwrap();
    let robot = Robot::new(&config, &Calibration::built_in()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let writer = MissionWriter::open(&folder.path().join("m.txt"), &robot).unwrap();
    let mut last = robot.start_pose().clone();
    let rotate = robot.find("left_elbow_rotate").unwrap();
    last[rotate] = robot.motor(rotate).range.min;
    for (number, pose) in (1..).zip([robot.rest_pose(), robot.start_pose(), &last]) {
        let added = writer.add(&robot, pose).unwrap();
        assert!(added.number == number && added.problems.is_none(), "{:?}", added.problems);
    }
    let text = fs::read_to_string(writer.path()).unwrap();
    assert!(text.starts_with("version 1\n") && text.matches("version").count() == 1);
    assert!(goals(&robot, &text, robot.rest_pose()).last().unwrap().1.distance(&last) < 0.002);
}

#[test]
fn a_pose_is_added_in_the_files_own_encoding_and_never_to_another_kind_of_file() {
    let robot = Robot::sample();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.txt");
    let old = "\u{feff}# Élan\r\n2 rest # no final newline";
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let old: Vec<u8> = old.encode_utf16().flat_map(bytes).collect();
        fs::write(&path, &old).unwrap();
        let added =
            MissionWriter::open(&path, &robot).unwrap().add(&robot, robot.start_pose()).unwrap();
        assert!(added.number == 2 && added.problems.is_none());
        let new = fs::read(&path).unwrap();
        assert!(new.starts_with(&old) && new.ends_with(&[bytes(13), bytes(10)].concat()));
        let mission = Mission::parse(&Document::read(&path).unwrap(), &robot).unwrap();
        assert!(mission.trajectory.last_pose().distance(robot.start_pose()) < 0.001);
    }
    fs::write(&path, config::BUILT_IN).unwrap();
    assert!(MissionWriter::open(&path, &robot).is_err());
}
