//! What attends a run: the console, and beside it the window where there can be one.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use crossbeam_channel::Sender;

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
        let terminal = move |handle: &Handle| console.run(handle);
        if self.headless || !has_display() {
            if !self.headless {
                output::note("There is no display, so this run is headless");
            }
            handle.run_task(Task::Terminal, terminal);
            return Ok(());
        }
        let (robot, fullscreen) = (robot.clone(), self.fullscreen);
        let window = move |handle: &Handle| show(robot, fullscreen, handle);
        if !HAS_OWN_THREAD {
            let other = handle.spawn(Task::Terminal, terminal)?;
            handle.run_task(Task::Window, window);
            wait_until_over(handle);
            wait_for(|| other.is_finished());
            return Ok(());
        }
        if IS_STUCK.load(Ordering::SeqCst) {
            go_without("the calibration's window lost its display".to_owned(), handle);
            handle.run_task(Task::Terminal, terminal);
            return Ok(());
        }
        let shared = handle.clone();
        let thread = WindowThread::run(move || shared.run_task(Task::Window, window))?;
        handle.run_task(Task::Terminal, terminal);
        wait_until_over(handle);
        thread.wait();
        Ok(())
    }
}

/// A turn on the thread that opens every window: a process has one event loop, which stays with it.
pub struct WindowThread(Arc<AtomicBool>);

impl WindowThread {
    pub fn run(window: impl FnOnce() + Send + 'static) -> Result<Self> {
        type Job = Box<dyn FnOnce() + Send>;
        static JOBS: LazyLock<Option<Sender<Job>>> = LazyLock::new(|| {
            let (sender, jobs) = crossbeam_channel::unbounded::<Job>();
            let thread = thread::Builder::new().name(Task::Window.to_string());
            thread.spawn(move || jobs.iter().for_each(|job| job())).ok().map(|_| sender)
        });
        let is_done = Arc::new(AtomicBool::new(false));
        let shared = Arc::clone(&is_done);
        let job = Box::new(move || {
            window();
            shared.store(true, Ordering::SeqCst);
        });
        JOBS.as_ref().and_then(|jobs| jobs.send(job).ok()).context("cannot start a thread")?;
        Ok(Self(is_done))
    }

    /// Call it once the window has been told to close.
    pub fn wait(self) {
        wait_for(|| self.0.load(Ordering::SeqCst));
    }
}

fn wait_until_over(handle: &Handle) {
    while !handle.is_over() {
        handle.clock.sleep(0.05);
    }
}

fn wait_for(is_done: impl Fn() -> bool) {
    let deadline = Instant::now() + CLOSING_TIME;
    while !is_done() && Instant::now() < deadline {
        thread::sleep(Duration::from_millis(10));
    }
    IS_STUCK.store(!is_done(), Ordering::SeqCst);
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

#[cfg(feature = "window")]
fn show(robot: Robot, fullscreen: bool, handle: &Handle) -> Result<()> {
    if let Some(reason) = crate::viewer::show(robot, fullscreen, handle)? {
        go_without(reason, handle);
    }
    Ok(())
}

#[cfg(not(feature = "window"))]
fn show(_robot: Robot, _fullscreen: bool, handle: &Handle) -> Result<()> {
    go_without("this build leaves it out".to_owned(), handle);
    Ok(())
}

/// The console prints it, so that it does not cut through the status line.
fn go_without(reason: String, handle: &Handle) {
    handle.telemetry.events.push(handle.clock.now(), Event::NoWindow(reason));
}
