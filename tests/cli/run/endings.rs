//! Nothing that can be caught ends the program while the servos hold.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::Instant;

use nix::sys::signal::Signal;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::pty::{self, OpenptFlags};

use super::running::{RAISED, Running, SHOULDER, for_each, stage};
use crate::support::HANG;
use crate::talk::Servos;

/// The program in a terminal of its own, as in a terminal's window.
struct InTerminal {
    child: Child,
    master: File,
    shown: String,
}

impl InTerminal {
    #[allow(unsafe_code, reason = "the C boundary")]
    fn start(mut command: Command) -> Self {
        // Under `nohup` the program would inherit an ignored signal. One that is caught is reset.
        signal_hook::flag::register(libc::SIGHUP, Arc::default()).unwrap();
        let master =
            pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        pty::unlockpt(&master).unwrap();
        let name = pty::ptsname(&master, []).unwrap().into_string().unwrap();
        let mut options = File::options();
        let slave = options.read(true).write(true).custom_flags(libc::O_NOCTTY).open(name).unwrap();
        let stream = || slave.try_clone().unwrap();
        command.stdin(stream()).stdout(stream()).stderr(stream()).env("TERM", "xterm");
        let take_terminal = || {
            rustix::process::setsid()?;
            Ok(rustix::process::ioctl_tiocsctty(rustix::stdio::stdin())?)
        };
        // SAFETY: it makes two system calls, and allocates nothing.
        let child = unsafe { command.pre_exec(take_terminal) }.spawn().unwrap();
        Self { child, master: master.into(), shown: String::new() }
    }

    fn wait_for(&mut self, phrase: &str) {
        let deadline = Instant::now() + HANG;
        while !self.shown.contains(phrase) {
            assert!(Instant::now() < deadline, "no {phrase:?} in:\n{}", self.shown);
            let second = Timespec { tv_sec: 1, tv_nsec: 0 };
            if poll(&mut [PollFd::new(&self.master, PollFlags::IN)], Some(&second)) == Ok(1) {
                let mut bytes = [0; 4096];
                let count =
                    self.master.read(&mut bytes).unwrap_or_else(|_| panic!("{}", self.shown));
                self.shown += &String::from_utf8_lossy(&bytes[..count]);
            }
        }
    }

    /// Returns the program's exit code.
    fn close(mut self) -> Option<i32> {
        drop(self.master);
        self.child.wait().unwrap().code()
    }
}

#[track_caller]
fn assert_parked(servos: &mut Servos) {
    let shoulder = servos.position(SHOULDER);
    assert!(servos.all_are_limp() && shoulder.abs_diff(671) < 30, "{shoulder}");
}

#[test]
fn closing_the_terminal_parks_the_robot_in_every_command() {
    let commands: [&[&str]; 4] = [
        &["--source", "visit.csv"],
        &["-v", "--source", "visit.csv"],
        &["play", "m.txt"],
        &["jog"],
    ];
    for_each(commands, |args| {
        let (sandbox, mut servos) = (stage(&[(200, Some([RAISED; 2]))]), Servos::start(&[]));
        sandbox.write("m.txt", "1 start\n200 start");
        let mut terminal =
            InTerminal::start(sandbox.command(&[args, &["--device", &servos.path]].concat()));
        terminal.wait_for("Started");
        // Ctrl-Z
        terminal.master.write_all(b"\x1a").unwrap();
        assert_eq!((servos.ask("limp").as_str(), terminal.close()), ("", Some(0)), "{args:?}");
        assert_parked(&mut servos);
    });
}

#[test]
fn closing_the_terminal_of_a_calibration_lets_its_locked_joints_go() {
    let (sandbox, mut servos) = (stage(&[]), Servos::start(&[]));
    let args = ["-v", "calibrate", "left_elbow_fold", "--device", &servos.path.clone()];
    let mut terminal = InTerminal::start(sandbox.command(&args));
    terminal.wait_for("please move it many times");
    assert_eq!(servos.ask("limp"), "3");
    assert!(terminal.close().is_some() && servos.all_are_limp());
}

#[test]
fn every_signal_that_can_be_caught_parks_the_robot_or_does_nothing() {
    use Signal::*;
    let harmless =
        [SIGUSR1, SIGPIPE, SIGXFSZ, SIGIO, SIGPROF, SIGVTALRM, SIGTSTP, SIGTTIN, SIGTTOU];
    let endings = [SIGUSR2, SIGALRM, SIGXCPU, SIGPWR, SIGSTKFLT].map(|it| it as i32);
    let crashes = [SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP].map(|it| it as i32);
    let real_time = [libc::SIGRTMIN(), libc::SIGRTMAX()];
    // Any one that was not caught would end the program at once.
    let cases = [(&endings[..], 0), (&real_time, 0), (&crashes, 1)];
    for_each(cases, |(signals, code)| {
        let mut servos = Servos::start(&[]);
        let args = ["--source", "visit.csv", "--device", &servos.path.clone()];
        let mut running = Running::start(stage(&[(200, Some([RAISED; 2]))]), &args, Stdio::null());
        running.wait_for("Started");
        harmless.into_iter().for_each(|signal| running.signal(signal));
        running.wait_for("Acroban is ready");
        let send = |signal| format!("kill -{signal} {}\n", running.id());
        let script = String::from_iter(signals.iter().map(send));
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
        let outcome = running.finish();
        assert_eq!(outcome.code, Some(code), "{outcome:?}");
        assert_eq!(outcome.stderr.contains("crashed with SIG"), code == 1);
        assert_parked(&mut servos);
    });
}
