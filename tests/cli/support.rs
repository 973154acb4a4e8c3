//! Runs the real binary in a folder of its own, away from the user's configuration.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

pub const CONFIG: &str = include_str!("../../config.ini");
pub const CALIBRATION: &str = include_str!("../../calibration.txt");

/// Only a hang takes this long, however loaded the machine.
pub const HANG: Duration = Duration::from_secs(120);

/// An empty folder that is the program's current folder and its home.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The program with no display and no input, for a test that needs more than [`Sandbox::run`].
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_acroban-kinect"));
        command.args(args).current_dir(self.0.path()).stdin(Stdio::null());
        command.env("HOME", self.0.path()).env("XDG_CONFIG_HOME", self.path(".config"));
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command
    }

    pub fn run(&self, args: &[&str]) -> Outcome {
        Outcome::of(self.command(args).stdout(Stdio::piped()))
    }
}

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Runs it to its end, or kills it and fails if it hangs. A stdout that is piped is kept.
    pub fn of(command: &mut Command) -> Self {
        fn read_all(pipe: Option<impl Read + Send + 'static>) -> thread::JoinHandle<String> {
            thread::spawn(|| pipe.map_or(String::new(), |it| std::io::read_to_string(it).unwrap()))
        }
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let readers = [read_all(child.stdout.take()), read_all(child.stderr.take())];
        let deadline = Instant::now() + HANG;
        while child.try_wait().unwrap().is_none() && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(2));
        }
        let hangs = child.try_wait().unwrap().is_none() && child.kill().is_ok();
        let [stdout, stderr] = readers.map(|reader| reader.join().unwrap());
        let outcome = Self { code: child.wait().unwrap().code(), stdout, stderr };
        assert!(!hangs, "it hangs: {outcome:?}");
        outcome
    }

    /// Its stdout, after checking that it exited 0.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Its stderr, after checking that it exited 1 and said all these things.
    #[track_caller]
    pub fn failure(self, phrases: &[&str]) -> String {
        assert_eq!(self.code, Some(1), "{}", self.stderr);
        let with_slashes = self.stderr.replace(std::path::MAIN_SEPARATOR, "/");
        for phrase in phrases {
            let is_said = self.stderr.contains(phrase) || with_slashes.contains(phrase);
            assert!(is_said, "no {phrase:?} in:\n{}", self.stderr);
        }
        self.stderr
    }
}
