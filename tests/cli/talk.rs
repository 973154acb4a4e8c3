//! Holding a conversation with the running program, and servos for it behind a pseudo-terminal.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread::{self, JoinHandle};

#[cfg(unix)]
use nix::sys::signal::{Signal, kill};
#[cfg(unix)]
use nix::unistd::Pid;

use crate::support::{HANG, Outcome, Sandbox};

/// The program with pipes on all three streams. It is killed when this is dropped.
pub struct Talk {
    child: Child,
    lines: Receiver<String>,
    stdout: String,
    stderr: Option<JoinHandle<String>>,
}

impl Talk {
    pub fn start(command: Command) -> Self {
        Self::with_stdin(command, Stdio::piped())
    }

    pub fn with_stdin(mut command: Command, stdin: Stdio) -> Self {
        command.stdin(stdin).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let (stdout, mut stderr) = (child.stdout.take().unwrap(), child.stderr.take().unwrap());
        let (sender, lines) = channel();
        thread::spawn(move || {
            BufReader::new(stdout).lines().try_for_each(|line| sender.send(line.unwrap()))
        });
        let stderr = thread::spawn(move || {
            let mut text = String::new();
            stderr.read_to_string(&mut text).unwrap();
            text
        });
        Self { child, lines, stdout: String::new(), stderr: Some(stderr) }
    }

    /// The next line of stdout, or `None` at its end.
    pub fn line(&mut self) -> Option<String> {
        match self.lines.recv_timeout(HANG) {
            Ok(line) => {
                self.stdout += &format!("{line}\n");
                Some(line)
            }
            Err(RecvTimeoutError::Disconnected) => None,
            Err(RecvTimeoutError::Timeout) => panic!("it hangs after:\n{}", self.stdout),
        }
    }

    #[track_caller]
    pub fn wait_for(&mut self, phrase: &str) {
        while let Some(line) = self.line() {
            if line.contains(phrase) {
                return;
            }
        }
        panic!("no {phrase:?} in {:?}", self.finish());
    }

    pub fn type_line(&mut self, line: &str) {
        self.try_to_type_line(line).unwrap();
    }

    pub fn try_to_type_line(&mut self, line: &str) -> std::io::Result<()> {
        writeln!(self.child.stdin.as_mut().unwrap(), "{line}")
    }

    pub fn end_input(&mut self) {
        self.child.stdin = None;
    }

    #[cfg(unix)]
    pub fn press_ctrl_c(&self) {
        kill(Pid::from_raw(self.child.id() as i32), Signal::SIGINT).unwrap();
    }

    /// Waits for the program to end by itself.
    pub fn finish(&mut self) -> Outcome {
        while self.line().is_some() {}
        let code = self.child.wait().unwrap().code();
        Outcome {
            code,
            stdout: self.stdout.clone(),
            stderr: self.stderr.take().unwrap().join().unwrap(),
        }
    }
}

impl Drop for Talk {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The sample robot's servos, in a process of their own.
pub struct Servos {
    pub path: String,
    talk: Talk,
    folder: Sandbox,
}

impl Servos {
    pub fn start(options: &[&str]) -> Self {
        let folder = Sandbox::new();
        let mut talk =
            Talk::start(folder.command(&[&["servos", "--log", "goals.csv"], options].concat()));
        let path = talk.line().unwrap_or_else(|| panic!("{:?}", talk.finish()));
        Self { path, talk, folder }
    }

    pub fn ask(&mut self, command: &str) -> String {
        self.talk.type_line(command);
        self.talk.line().unwrap()
    }

    /// Unplugs them.
    #[cfg(unix)]
    pub fn stop(mut self) {
        self.talk.press_ctrl_c();
        self.talk.finish().success();
    }

    pub fn all_are_limp(&mut self) -> bool {
        self.ask("limp").split(' ').count() == 16
    }

    pub fn position(&mut self, id: u8) -> u16 {
        self.ask(&format!("show {id}")).split(' ').next().unwrap().parse().unwrap()
    }

    /// Every goal that this servo has had so far.
    pub fn goals_of(&mut self, id: u8) -> Vec<u16> {
        let own = self.goals().into_iter().filter(|&[other, ..]| other == u16::from(id));
        own.map(|[_, goal, _]| goal).collect()
    }

    /// The id, goal and speed of every goal so far.
    pub fn goals(&mut self) -> Vec<[u16; 3]> {
        // Once this is answered, the log has caught up.
        self.ask("limp");
        let row = |line: &str| {
            let cells: Vec<u16> =
                line.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect();
            cells.try_into().unwrap()
        };
        let log = self.folder.read("goals.csv");
        // While goals flow, the last line may be half written.
        log[..log.rfind('\n').unwrap()].lines().skip(1).map(row).collect()
    }
}
