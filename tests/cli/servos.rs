//! The demonstration on faulty servos behind a pseudo-terminal.

use std::net::TcpListener;
use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use crate::support::{CALIBRATION, CONFIG, Sandbox};
use crate::talk::{Servos, Talk};

fn calibrated() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("calibration.txt", CALIBRATION.replace("SAMPLE:", "Mine:"));
    sandbox
}

fn demonstration(sandbox: &Sandbox, device: &str) -> Talk {
    Talk::start(sandbox.command(&["--source", "sim", "--device", device]))
}

#[test]
fn it_starts_and_parks_through_every_fault_of_the_link() {
    let mut servos =
        Servos::start(&["--lose", "0.08", "--echo", "--noise", "--no-acks", "--latency", "16"]);
    let sandbox = calibrated();
    let mut talk = demonstration(&sandbox, &servos.path);
    talk.wait_for("Started");
    talk.press_ctrl_c();
    let outcome = talk.finish();
    assert!(outcome.stderr.contains("latency_timer"), "{outcome:?}");
    outcome.success();
    assert!(servos.all_are_limp());
    let goals = servos.goals();
    assert!(goals.iter().all(|&[_, _, speed]| speed > 0));
    assert!(goals.iter().any(|&[id, goal, _]| (id, goal) == (6, 804)));
}

#[test]
fn a_wheel_or_a_missing_servo_ends_the_start_before_any_goal() {
    let mut servos = Servos::start(&["--wheel", "3", "--absent", "6"]);
    let outcome = demonstration(&calibrated(), &servos.path).finish();
    outcome.failure(&[
        "left_elbow_fold (id 3) is in wheel mode",
        "right_shoulder_front (id 6) does not answer",
    ]);
    assert_eq!(servos.goals().len(), 0);
}

#[test]
fn a_rest_pose_that_the_guard_would_bar_ends_the_start_before_any_goal() {
    let mut servos = Servos::start(&[]);
    let sandbox = calibrated();
    let (before, after) = CONFIG.split_once("[rest]").unwrap();
    let others = after.find("\n[").map_or("", |next| &after[next..]);
    let hand_in_chest = "left_elbow_fold = 80deg\nleft_elbow_rotate = 0";
    sandbox.write("config.ini", format!("{before}[rest]\n{hand_in_chest}\n{others}"));
    let outcome = demonstration(&sandbox, &servos.path).finish();
    outcome.failure(&["config.ini: in the [rest] pose", "hits the trunk", "nothing has moved"]);
    assert_eq!(servos.goals().len(), 0);
}

#[test]
fn an_adapter_that_is_plugged_in_again_is_driven_again() {
    let sandbox = calibrated();
    let link = sandbox.path("ttyUSB0").display().to_string();
    let first = Servos::start(&["--link", &link]);
    let mut talk = demonstration(&sandbox, &link);
    talk.wait_for("Started");
    first.stop();
    let mut second = Servos::start(&["--link", &link]);
    let is_driven = (0..1200).any(|_| {
        sleep(Duration::from_millis(100));
        second.ask("limp").is_empty()
    });
    assert!(is_driven);
    talk.press_ctrl_c();
    let outcome = talk.finish();
    assert_eq!(outcome.stderr.matches("lost the connection").count(), 1, "{outcome:?}");
    outcome.success();
    assert!(second.all_are_limp());
}

#[test]
fn a_server_that_is_no_raw_bridge_is_told_apart() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let device = format!("tcp://{}", silent.local_addr().unwrap());
    demonstration(&calibrated(), &device).finish().failure(&[&device, "Rhoban", "--demo"]);
}

#[test]
fn faults_of_a_running_robot_are_told_once_by_name() {
    let mut servos = Servos::start(&[]);
    let sandbox = calibrated();
    let mut talk = demonstration(&sandbox, &servos.path);
    talk.wait_for("Started");
    servos.ask("overload 3");
    servos.ask("brownout 16");
    // At least one servo is read for every three goals, so by then each has been read several times.
    let enough = servos.goals().len() + 16 * 3 * 120;
    assert!((0..1200).any(|_| {
        sleep(Duration::from_millis(100));
        servos.goals().len() > enough
    }));
    assert_eq!(servos.ask("limp"), "3");
    talk.press_ctrl_c();
    let outcome = talk.finish();
    for news in [
        "left_elbow_fold (id 3) has shut down after an overload",
        "left_shoulder_front (id 16) has been reset",
        "left_shoulder_front (id 16) holds again",
    ] {
        assert_eq!(outcome.stderr.matches(news).count(), 1, "{news}: {outcome:?}");
    }
    outcome.success();
}

#[test]
fn a_port_is_busy_while_it_is_driven_and_free_after_a_kill() {
    let mut servos = Servos::start(&[]);
    let sandbox = calibrated();
    let mut first = demonstration(&sandbox, &servos.path);
    first.wait_for("Started");
    demonstration(&sandbox, &servos.path).finish().failure(&["is busy", "fuser"]);
    drop(first);
    assert_eq!(servos.ask("limp"), "", "a killed program leaves the robot holding");
    demonstration(&sandbox, &servos.path).wait_for("Started");
}

#[test]
fn an_arm_that_is_caught_keeps_its_torque_and_fails_the_run() {
    let mut servos = Servos::start(&[]);
    let sandbox = calibrated();
    let mut talk = demonstration(&sandbox, &servos.path);
    talk.wait_for("Started");
    servos.ask("stops 6 500 1023");
    talk.press_ctrl_c();
    let said =
        talk.finish().failure(&["right_shoulder_front (id 6) does not follow", "still hold"]);
    assert!(!said.contains("Parked"), "{said}");
    assert_eq!(servos.ask("limp"), "");
    assert!(servos.ask("load 6").parse::<f64>().unwrap().abs() < 0.3);
}

#[test]
fn verbose_tells_decisions_and_then_packets_on_stderr_with_any_command() {
    let sandbox = calibrated();
    let run = |args: &[&str]| sandbox.run(args);
    let brief = ["--demo", "--duration", "0.2"];
    let [quiet, decisions, packets] =
        [&[][..], &["-v"], &["-vv"]].map(|flag| run(&[flag, &brief].concat()));
    let decided = |said: &str| said.contains("left_elbow_fold (id 3) is an RX-28");
    let dumped = |said: &str| said.contains("sent     FF FF 03 04 02 18 14 CA");
    assert!(!decided(&quiet.stderr) && !dumped(&quiet.stderr), "{quiet:?}");
    assert!(decided(&decisions.stderr) && !dumped(&decisions.stderr), "{decisions:?}");
    assert!(decided(&packets.stderr) && dumped(&packets.stderr), "{packets:?}");
    assert!(packets.stderr.contains("received FF FF 03 16 00") && packets.stdout.is_empty());

    let table = run(&["check"]).success();
    for args in [["-v", "check"], ["check", "--verbose"]] {
        let outcome = run(&args);
        assert!(outcome.stderr.contains("] calibration: calibration.txt"), "{outcome:?}");
        assert_eq!(outcome.success(), table);
    }
}

#[test]
fn a_log_that_nobody_reads_does_not_hold_the_robot_up() {
    let mut servos = Servos::start(&[]);
    let sandbox = calibrated();
    let (_unread, writer) = std::io::pipe().unwrap();
    let mut command = sandbox.command(&["-vv", "--source", "sim", "--device", &servos.path]);
    let mut child = command.stdout(Stdio::null()).stderr(writer).spawn().unwrap();
    // Their packets fill the pipe, and the queue behind it.
    let goes_on = (0..1200).any(|_| {
        sleep(Duration::from_millis(100));
        servos.goals().len() > 16 * 3 * 450
    });
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(goes_on);
}

#[test]
fn the_sample_robot_is_simulated_with_any_family_but_a_real_bus_takes_no_model() {
    let sandbox = Sandbox::new();
    for (model, name) in [("xl430", "XL430-W250"), ("XL-320", "XL-320"), ("sts3215", "STS3215")] {
        let outcome = sandbox.run(&["--demo", "--duration", "0.2", "-v", "--servo-model", model]);
        assert!(outcome.stderr.contains(&format!("(id 3) is an {name}:")), "{outcome:?}");
        assert!(
            outcome.stderr.contains("Parked") && !outcome.stderr.contains("warning"),
            "{outcome:?}"
        );
        outcome.success();
    }
    sandbox
        .run(&["--demo", "--device", "port", "--servo-model", "xl430"])
        .failure(&["--device sim"]);
    assert_eq!(sandbox.run(&["--demo", "--servo-model", "XL43"]).code, Some(2));
    calibrated().run(&["--demo", "--servo-model", "xl430"]).failure(&["360deg / 4096"]);
}
