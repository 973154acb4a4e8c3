//! The demonstration, from its start to its end.

mod conventions;
#[cfg(target_os = "linux")]
mod endings;
#[cfg(unix)]
mod keys;
mod pipe;
mod running;

use std::process::Stdio;

#[cfg(unix)]
use nix::sys::signal::Signal;

use self::running::{HANGING, RAISED, Running, SHOULDER, quick_stage, stage};
use crate::support::{CONFIG, Outcome, Sandbox};
use crate::talk::Servos;

const MESSAGES: &str =
    "Started\nNew user...\nCalibrating user\nAcroban is ready, we are now running the demo!\n";
const LEFT: &str = "The user has left, waiting for another";

/// On the real clock a stall may make a visitor start again, and repeat a message. So other lines of
/// a visit may come between these; the exact dialogue is checked on the simulated clock.
#[track_caller]
fn assert_says_in_order(stdout: &str, expected: &str) {
    let mut lines = stdout.lines();
    assert!(expected.lines().all(|wanted| lines.any(|line| line == wanted)), "{stdout}");
    let is_known = |line: &str| line == LEFT || expected.lines().any(|known| known == line);
    assert!(stdout.lines().all(is_known), "{stdout}");
}

#[test]
#[cfg(unix)]
fn the_demo_needs_nothing_and_parks_on_sigterm() {
    let mut running = Running::start(Sandbox::new(), &["--demo"], Stdio::null());
    running.wait_for("Acroban is ready");
    running.signal(Signal::SIGUSR1);
    running.wait_for("frame to packet");
    running.signal(Signal::SIGTERM);
    let outcome = running.finish();
    assert!(outcome.stderr.contains("Parked, with torque off"), "{outcome:?}");
    assert_eq!(outcome.stderr.matches("bus errors: ").count(), 2);
    assert_says_in_order(&outcome.success(), MESSAGES);
}

#[test]
#[cfg(unix)]
fn a_visit_moves_servos_on_a_bad_link_and_the_files_end_parks_them() {
    let mut servos = Servos::start(&["--lose", "0.08", "--echo", "--noise", "--no-acks"]);
    let arms = Some([HANGING, RAISED]);
    let sandbox = stage(&[(2, Some([RAISED; 2])), (4, arms), (3, None), (1, arms)]);
    let stdout = sandbox.run(&["--source", "visit.csv", "--device", &servos.path]).success();
    assert_says_in_order(&stdout, &format!("{MESSAGES}{LEFT}\nNew user...\n"));
    assert!(servos.all_are_limp());

    // At some time the left upper arm hung while the right one was out sideways.
    let mut goals = [0; 254];
    let was_copied = servos.goals().into_iter().any(|[id, goal, _]| {
        goals[usize::from(id)] = goal;
        goals[1].abs_diff(260) < 15 && goals[7].abs_diff(450) < 45
    });
    assert!(was_copied);
}

#[test]
#[cfg(unix)]
fn a_second_ctrl_c_stops_at_once_with_the_servos_holding() {
    let mut servos = Servos::start(&[]);
    let sandbox = stage(&[(60, Some([RAISED; 2]))]);
    // At this speed, parking takes long enough for a loaded machine to interrupt it.
    sandbox.write("config.ini", CONFIG.replace("# maxSpeed = 5", "maxSpeed = 0.5"));
    let args = ["--source", "visit.csv", "--device", &servos.path];
    let mut running = Running::start(sandbox, &args, Stdio::null());
    running.wait_for("Started");
    running.signal(Signal::SIGINT);
    running.wait_for("Parking");
    // A signal within 0.1 s is taken for the first one again. These 40 units take 0.4 s or more.
    let from = *servos.goals_of(SHOULDER).last().unwrap();
    running.wait_until(|_| servos.goals_of(SHOULDER).last().unwrap().abs_diff(from) > 40);
    running.signal(Signal::SIGINT);
    let outcome = running.finish();
    assert!(outcome.stderr.contains("the servos still hold"), "{outcome:?}");
    outcome.success();
    assert_eq!(servos.ask("limp"), "");
}

#[test]
#[cfg(unix)]
fn the_idle_mission_plays_while_nobody_leads_and_is_checked_before_anything_moves() {
    let mut servos = Servos::start(&[]);
    let sandbox = stage(&[(120, Some([HANGING; 2]))]);
    sandbox.write("config.ini", CONFIG.replace("[general]", "[general]\nidleMission = idle.txt"));
    let args = ["--source", "visit.csv", "--device", &servos.path.clone()];
    sandbox.run(&args).failure(&["config.ini:", "idle.txt"]);
    assert_eq!(servos.goals().len(), 0);

    sandbox.write("idle.txt", include_str!("../../../examples/missions/wave.txt"));
    let mut running = Running::start(sandbox, &args, Stdio::null());
    running.wait_for("Started");
    let before = servos.goals_of(SHOULDER).len();
    // The shoulder leaves the start pose.
    running.wait_until(|_| servos.goals_of(SHOULDER)[before..].iter().any(|&goal| goal > 150));
    running.wait_for("New user");
    running.signal(Signal::SIGQUIT);
    assert_says_in_order(&running.finish().success(), "Started\nNew user...\n");
    assert!(servos.all_are_limp());
}

#[test]
fn the_duration_ends_a_run_even_before_it_has_started() {
    let outcome = Sandbox::new().run(&["--demo", "--duration", "0.5"]);
    assert!(outcome.stderr.contains("Parked"), "{outcome:?}");
    assert_eq!(outcome.success(), "");
    assert_eq!(Sandbox::new().run(&["--demo", "--duration", "soon"]).code, Some(2));
}

#[test]
fn a_dry_run_opens_no_bus_and_shows_angles_and_values_mirrored_or_not() {
    let runs = [&["-r"][..], &["--no-robot", "--mirror"]].map(|options| {
        let args =
            [&["--source", "visit.csv", "--no-pose", "--device", "absent"], options].concat();
        Running::start(stage(&[(5, Some([HANGING, RAISED]))]), &args, Stdio::null())
    });
    for (running, hanging) in runs.into_iter().zip(["left", "right"]) {
        let outcome = running.finish();
        let last = outcome.stderr.lines().rfind(|line| line.contains("_shoulder_side")).unwrap();
        let shown = last.split(&format!("{hanging}_shoulder_side ")).nth(1).unwrap();
        let (degrees, rest) = shown.split_once("° ").unwrap();
        assert!((75..=82).contains(&degrees.parse().unwrap()), "{last}");
        assert!((170..280).contains(&rest[..3].parse().unwrap()), "{last}");
        assert_says_in_order(&outcome.success(), &MESSAGES.replace("Calibrating user\n", ""));
    }
}

#[test]
fn a_closed_stdout_does_not_stop_the_robot() {
    let sandbox = quick_stage(&[(1, Some([RAISED; 2]))]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = sandbox.command(&["--source", "visit.csv", "--device", "sim"]);
    let outcome = Outcome::of(command.stdout(writer));
    assert!(outcome.stderr.contains("Parked"), "{outcome:?}");
    outcome.success();
}

#[test]
#[cfg(unix)]
fn a_missing_or_broken_source_is_named_before_anything_moves() {
    let mut servos = Servos::start(&[]);
    let sandbox = stage(&[(1, Some([RAISED; 2]))]);
    sandbox.write("broken.csv", sandbox.read("visit.csv") + "30,1,1,head,x,0,2,1\n");
    sandbox.write("clip/0.png", "not a picture").write("dump/INDEX.txt", "d-1-2.pgm\n");
    sandbox.write("notes/a.txt", "");
    for (option, value, phrases) in [
        ("--freenect", "./absent.so", ["absent.so", "--demo"]),
        ("--source", "absent", ["absent does not exist", "A source is"]),
        ("--source", "broken.csv", ["broken.csv:272", "x"]),
        ("--source", "clip", ["clip/0.png", "depth frame"]),
        ("--source", "clip/0.png", ["clip/0.png", "Name the folder"]),
        ("--source", "dump", ["dump/d-1-2.pgm", "INDEX.txt"]),
        ("--source", "notes", ["notes is neither", "16-bit PNG"]),
    ] {
        sandbox.run(&[option, value, "--device", &servos.path]).failure(&phrases);
        if option == "--source" {
            sandbox.run(&[option, value, "--loop", "--device", &servos.path]).failure(&phrases);
        }
    }
    assert_eq!(servos.goals().len(), 0);
}
