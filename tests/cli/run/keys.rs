//! The keys, typed on a pseudo-terminal.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::process::Command;
use std::sync::Arc;
use std::thread::sleep;
use std::time::Duration;

use nix::sys::signal::Signal;
use rustix::termios::{LocalModes, OptionalActions, tcgetattr, tcsetattr};
use serialport::{SerialPort, TTYPort};

use super::running::{RAISED, Running, SHOULDER, for_each, quick_stage, stage};
use crate::talk::Servos;

fn open(terminal: &TTYPort) -> File {
    let mut options = File::options();
    options.read(true).write(true).custom_flags(libc::O_NOCTTY);
    options.open(terminal.name().unwrap()).unwrap()
}

#[test]
fn a_mission_has_no_mirror() {
    let (mut keyboard, terminal) = TTYPort::pair().unwrap();
    let sandbox = stage(&[]);
    sandbox.write("m.txt", "100 rest");
    let mut running = Running::start(sandbox, &["play", "m.txt", "-r"], open(&terminal).into());
    running.wait_for("Keys: Space freeze, r re-arm");
    keyboard.write_all(b"mq").unwrap();
    let outcome = running.finish();
    assert!(!outcome.stderr.contains("Mirror"), "{}", outcome.stderr);
    outcome.success();
}

#[test]
fn each_key_does_its_job_and_the_terminal_is_left_as_it_was() {
    let (mut keyboard, terminal) = TTYPort::pair().unwrap();
    let terminal_file = open(&terminal);
    let mut usual = tcgetattr(&terminal_file).unwrap();
    usual.local_modes |= LocalModes::ICANON | LocalModes::ECHO;
    tcsetattr(&terminal_file, OptionalActions::Now, &usual).unwrap();

    let mut servos = Servos::start(&[]);
    let args = ["--source", "visit.csv", "--device", &servos.path.clone()];
    let stdin = terminal_file.try_clone().unwrap().into();
    let mut running = Running::start(quick_stage(&[(120, Some([RAISED; 2]))]), &args, stdin);
    running.wait_for("Started");
    servos.ask("overload 3");
    running.wait_for("Press r");
    for (key, answer) in [
        ("r", "left_elbow_fold (id 3) holds again"),
        (" ", "Frozen"),
        (" ", "Resumed"),
        ("M", "Mirror on"),
        ("t", "dropped frames"),
        ("q", "Parked"),
    ] {
        keyboard.write_all(key.as_bytes()).unwrap();
        running.wait_for(answer);
        if answer == "Frozen" {
            // This pause is input: it is what tells a second press from a key that is held down.
            sleep(Duration::from_secs(1));
        }
    }
    running.finish().success();
    assert!(servos.all_are_limp());
    assert_eq!(tcgetattr(&terminal_file).unwrap().local_modes, usual.local_modes);
}

#[test]
fn only_the_operator_moves_a_frozen_robot() {
    // Under `nohup` the program would inherit an ignored signal. One that is caught is reset.
    signal_hook::flag::register(libc::SIGHUP, Arc::default()).unwrap();
    for_each([false, true], |hangs_up| {
        let (mut keyboard, terminal) = TTYPort::pair().unwrap();
        let (mut servos, sandbox) = (Servos::start(&[]), stage(&[]));
        // The source is a named pipe, which ends when the test closes it.
        assert!(Command::new("mkfifo").arg(sandbox.path("pipe")).status().unwrap().success());
        let mut source = File::options().read(true).write(true).open(sandbox.path("pipe")).unwrap();
        source.write_all(sandbox.read("visit.csv").as_bytes()).unwrap();
        let args = ["--source", "pipe", "--device", &servos.path.clone()];
        let mut running = Running::start(sandbox, &args, open(&terminal).into());
        running.wait_for("Started");
        keyboard.write_all(b" ").unwrap();
        running.wait_for("Frozen");
        drop(source);
        running.wait_for("the run is over, but the robot is frozen");
        // Thirty goals later, the shoulder is still up, in the start pose.
        let before = servos.goals_of(SHOULDER).len();
        running.wait_until(|_| servos.goals_of(SHOULDER).len() > before + 30);
        assert!(servos.goals_of(SHOULDER)[before..].iter().all(|&goal| goal < 150));
        assert!(servos.position(SHOULDER) < 150);
        if hangs_up {
            running.signal(Signal::SIGHUP);
            running.finish().failure(&["frozen, so it was not parked"]);
            assert_eq!(servos.ask("limp"), "");
        } else {
            keyboard.write_all(b"q").unwrap();
            running.finish().success();
            assert!(servos.all_are_limp());
        }
    });
}

#[test]
fn no_other_key_is_taken_for_a_letter_or_keeps_the_run_from_ending() {
    let (mut keyboard, terminal) = TTYPort::pair().unwrap();
    let args = ["--source", "visit.csv", "-r"];
    let sandbox = stage(&[(120, Some([RAISED; 2]))]);
    let mut running = Running::start(sandbox, &args, open(&terminal).into());
    running.wait_for("Keys: Space freeze");
    // F2, F5, the Linux console's F3, Alt-M and Ctrl-Q; then Escape and Space, read together.
    keyboard.write_all(b"\x1bOQ\x1b[15~\x1b[[C\x1bm\x11\x1b ").unwrap();
    running.wait_for("Frozen");
    // It ends with half an escape sequence, as Alt-[ sends.
    keyboard.write_all(b"m\x1b[").unwrap();
    running.wait_for("Mirror on");
    running.signal(Signal::SIGINT);
    let outcome = running.finish();
    assert!(!format!("{outcome:?}").contains("Mirror off"), "{outcome:?}");
    outcome.success();
}

#[test]
fn space_freezes_even_after_half_an_escape_sequence() {
    for half in [&b"m\x1b["[..], b"m\x1bO", b"m\x1b[1", b"m\xe9"] {
        let (mut keyboard, terminal) = TTYPort::pair().unwrap();
        let args = ["--source", "visit.csv", "-r", "--loop"];
        let sandbox = stage(&[(120, Some([RAISED; 2]))]);
        let mut running = Running::start(sandbox, &args, open(&terminal).into());
        running.wait_for("Keys: Space freeze");
        keyboard.write_all(half).unwrap();
        running.wait_for("Mirror on");
        keyboard.write_all(b" ").unwrap();
        running.wait_for("Frozen");
        running.signal(Signal::SIGINT);
        running.finish().success();
    }
}
