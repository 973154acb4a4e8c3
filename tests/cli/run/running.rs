//! The program while it runs, with its output in files, and people for it to see.

use std::fmt::Write;
use std::fs::File;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

#[cfg(unix)]
use nix::sys::signal::{Signal, kill};
#[cfg(unix)]
use nix::unistd::Pid;

use crate::support::{CALIBRATION, CONFIG, HANG, Outcome, Sandbox};

/// An elbow's and a hand's metres outwards and upwards from the neck.
pub type Arm = [[f64; 2]; 2];
pub const RAISED: Arm = [[0.48, 0.05], [0.5, 0.38]];
pub const HANGING: Arm = [[0.24, -0.3], [0.28, -0.62]];

/// The id of `left_shoulder_front`, which is at 671 at rest, and at 57 in the start pose.
pub const SHOULDER: u8 = 16;

/// Runs each case on a thread of its own, since each mostly waits.
pub fn for_each<T: Send>(cases: impl IntoIterator<Item = T>, check: impl Fn(T) + Sync) {
    std::thread::scope(|scope| {
        let check = &check;
        cases.into_iter().for_each(|case| drop(scope.spawn(move || check(case))));
    });
}

/// A calibrated robot, and `visit.csv`: a user's left and right arms, each pair for so many
/// seconds, with `None` while nobody is there.
pub fn stage(script: &[(usize, Option<[Arm; 2]>)]) -> Sandbox {
    let mut csv = String::from("frame,time,user,joint,x,y,z,confidence\n");
    let frames = script.iter().flat_map(|&(seconds, arms)| std::iter::repeat_n(arms, 30 * seconds));
    for (frame, arms) in frames.enumerate() {
        let Some(arms) = arms else { continue };
        let mut row = |joint: &str, x: f64, up: f64| {
            writeln!(csv, "{frame},{:.4},1,{joint},{x},{},2.5,1", frame as f64 / 30.0, -up)
                .unwrap();
        };
        [("head", 0.2), ("neck", 0.0), ("torso", -0.25)].iter().for_each(|it| row(it.0, 0.0, it.1));
        for ((side, sign), [elbow, hand]) in [("left", 1.0), ("right", -1.0)].into_iter().zip(arms)
        {
            for (joint, [out, up]) in [("shoulder", [0.18, 0.0]), ("elbow", elbow), ("hand", hand)]
            {
                row(&format!("{side}_{joint}"), sign * out, up);
            }
        }
    }
    let sandbox = Sandbox::new();
    sandbox.write("visit.csv", csv);
    sandbox.write("calibration.txt", CALIBRATION.replace("SAMPLE:", "Mine:"));
    sandbox
}

/// [`stage`], with a robot that waits for its user at rest. That saves the three seconds that it
/// takes to raise its arms, in a test that does not look at them.
pub fn quick_stage(script: &[(usize, Option<[Arm; 2]>)]) -> Sandbox {
    let [start, rest] = ["\n[start]", "\n[rest]"].map(|section| CONFIG.find(section).unwrap());
    let sandbox = stage(script);
    sandbox.write("config.ini", [&CONFIG[..start], &CONFIG[rest..]].concat());
    sandbox
}

/// It is killed when this is dropped.
pub struct Running {
    child: Child,
    sandbox: Sandbox,
}

impl Running {
    pub fn start(sandbox: Sandbox, args: &[&str], stdin: Stdio) -> Self {
        let file = |name| File::create(sandbox.path(name)).unwrap();
        let mut command = sandbox.command(args);
        command.stdin(stdin).stdout(file("stdout")).stderr(file("stderr"));
        Self { child: command.spawn().unwrap(), sandbox }
    }

    #[track_caller]
    pub fn wait_for(&mut self, phrase: &str) {
        self.wait_until(|running| running.output().contains(phrase));
    }

    #[track_caller]
    pub fn wait_until(&mut self, mut is_met: impl FnMut(&mut Self) -> bool) {
        let deadline = Instant::now() + HANG;
        loop {
            let is_hopeless = self.has_ended() || Instant::now() > deadline;
            if is_met(self) {
                return;
            }
            assert!(!is_hopeless, "waited in vain after:\n{}", self.output());
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    #[cfg(unix)]
    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id() as i32), signal).unwrap();
    }

    #[cfg(target_os = "linux")]
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn finish(mut self) -> Outcome {
        self.wait_until(Self::has_ended);
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| self.sandbox.read(name));
        Outcome { code: self.child.wait().unwrap().code(), stdout, stderr }
    }

    fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    fn output(&self) -> String {
        self.sandbox.read("stdout") + &self.sandbox.read("stderr")
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
