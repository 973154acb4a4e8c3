//! What attends a run: the console, and beside it the window where there can be one.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use crossbeam_channel::{Receiver, Sender, unbounded};

use super::console::Console;
use super::output;
use crate::robot::Robot;
use crate::runtime::Handle;
use crate::telemetry::{Event, Task};

/// On its own thread, a window whose display has stalled cannot keep the program from ending.
/// macOS allows windows only on the main thread.
pub const HAS_OWN_THREAD: bool = cfg!(any(target_os = "linux", windows));
/// How long the end of a run or of a calibration waits for a window that does not answer.
const CLOSING_TIME: Duration = Duration::from_secs(3);

/// Set if a window did not close in that time.
static IS_STUCK: AtomicBool = AtomicBool::new(false);

#[derive(clap::Args)]
pub struct WindowArgs {
    /// Open no window
    #[arg(long)]
    headless: bool,
    /// Open the window on the whole screen
    #[arg(long)]
    fullscreen: bool,
}

impl WindowArgs {
    pub fn is_headless(&self) -> bool {
        self.headless
    }

    /// Call it on the main thread, after the session has started. Returns when the run is over.
    pub fn run(&self, console: Console, robot: &Robot, handle: &Handle) -> Result<()> {
        let (robot, fullscreen) = (robot.clone(), self.fullscreen);
        let [first, second] = [handle.clone(), handle.clone()];
        let window = move || first.run_task(Task::Window, |handle| show(robot, fullscreen, handle));
        let terminal = move || second.run_task(Task::Terminal, |handle| console.run(handle));
        let is_stuck = IS_STUCK.load(Ordering::SeqCst);
        if self.headless || !has_display() || is_stuck {
            if is_stuck {
                go_without("the calibration's window lost its display".to_owned(), handle);
            } else if !self.headless {
                output::note("There is no display, so this run is headless");
            }
            terminal();
            return Ok(());
        }
        let other = if HAS_OWN_THREAD {
            WindowThread::run(window).inspect(|_| terminal())?
        } else {
            WindowThread::run(terminal).inspect(|_| window())?
        };
        while !handle.is_over() {
            handle.clock.sleep(0.05);
        }
        other.wait();
        Ok(())
    }
}

/// A turn on the thread that opens every window: a process has one event loop, which stays with it.
/// Where windows need the main thread, the console runs here instead.
pub struct WindowThread(Receiver<()>);

impl WindowThread {
    pub fn run(work: impl FnOnce() + Send + 'static) -> Result<Self> {
        type Job = Box<dyn FnOnce() + Send>;
        static JOBS: LazyLock<Option<Sender<Job>>> = LazyLock::new(|| {
            let (sender, jobs) = unbounded::<Job>();
            let thread = thread::Builder::new().name(Task::Window.to_string());
            thread.spawn(move || jobs.iter().for_each(|job| job())).ok().map(|_| sender)
        });
        let (tell_done, done) = unbounded();
        let job = Box::new(move || {
            work();
            let _ = tell_done.send(());
        });
        JOBS.as_ref().and_then(|jobs| jobs.send(job).ok()).context("cannot start a thread")?;
        Ok(Self(done))
    }

    /// Call it once the window has been told to close.
    pub fn wait(self) {
        IS_STUCK.store(self.0.recv_timeout(CLOSING_TIME).is_err(), Ordering::SeqCst);
    }
}

/// The program's last step. OpenGL's exit handlers would wait for ever for the locks of a window
/// that is stuck, so they are then skipped.
pub fn exit(code: u8) -> ExitCode {
    if IS_STUCK.load(Ordering::SeqCst) {
        let _ = io::stdout().flush();
        signal_hook::low_level::exit(code.into());
    }
    ExitCode::from(code)
}

pub fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(target_os = "macos", windows))
        || ["DISPLAY", "WAYLAND_DISPLAY"].into_iter().any(is_set)
}

#[cfg_attr(not(feature = "window"), allow(unused_variables, reason = "nothing is shown"))]
fn show(robot: Robot, fullscreen: bool, handle: &Handle) -> Result<()> {
    let failure = cfg_select! {
        feature = "window" => crate::viewer::show(robot, fullscreen, handle)?,
        _ => Some("this build leaves it out".to_owned()),
    };
    failure.into_iter().for_each(|reason| go_without(reason, handle));
    Ok(())
}

/// The console prints it, so that it does not cut through the status line.
fn go_without(reason: String, handle: &Handle) {
    handle.telemetry.events.push(handle.clock.now(), Event::NoWindow(reason));
}
