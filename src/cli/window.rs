//! What attends a run: the console, and beside it the window where there can be one.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;

use super::console::Console;
use super::output;
use crate::robot::Robot;
use crate::runtime::Handle;
use crate::telemetry::{Event, Task};

/// Seconds for which the end of a run waits for a window that does not answer.
const CLOSING_TIME: f64 = 3.0;

/// Set if it never did.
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
        // On its own thread, a window whose display has stalled cannot keep the program from
        // ending. Other systems allow windows only on the main thread.
        let other = if cfg!(target_os = "linux") {
            let other = handle.spawn(Task::Window, window)?;
            handle.run_task(Task::Terminal, terminal);
            other
        } else {
            let other = handle.spawn(Task::Terminal, terminal)?;
            handle.run_task(Task::Window, window);
            other
        };
        while !handle.is_over() {
            handle.clock.sleep(0.05);
        }
        let deadline = handle.clock.now() + CLOSING_TIME;
        while !other.is_finished() && handle.clock.now() < deadline {
            handle.clock.sleep(0.01);
        }
        IS_STUCK.store(!other.is_finished(), Ordering::SeqCst);
        Ok(())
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

fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(target_os = "macos") || ["DISPLAY", "WAYLAND_DISPLAY"].into_iter().any(is_set)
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
