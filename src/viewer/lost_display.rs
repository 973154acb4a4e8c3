//! Parks the robot when the X server goes away or kills the window, as `xkill` does.
//!
//! Left to itself Xlib would end the process there and then, with the servos under torque.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;

use anyhow::bail;
use libloading::Library;

use crate::runtime::Handle;
use crate::telemetry::Task;

type Handler = extern "C" fn(display: *mut c_void) -> c_int;

static RUN: OnceLock<Handle> = OnceLock::new();

/// Holds for as long as the library is kept. `None` on a system without Xlib. Before a run there
/// is nothing to park, and the program only goes on without its window.
pub fn guard(run: Option<&Handle>) -> Option<Library> {
    if let Some(handle) = run {
        RUN.get_or_init(|| handle.clone());
    }
    // SAFETY: loading Xlib runs no code with preconditions, and this is the function's signature.
    // It only stores the pointer, which is valid for the life of the process.
    unsafe {
        let xlib = Library::new("libX11.so.6").ok()?;
        let set =
            xlib.get::<unsafe extern "C" fn(Handler) -> Option<Handler>>("XSetIOErrorHandler");
        set.ok()?(park);
        Some(xlib)
    }
}

/// Xlib exits if this returns, so the window's thread stays here until the program ends.
extern "C" fn park(_display: *mut c_void) -> c_int {
    if let Some(handle) = RUN.get() {
        handle.run_task(Task::Window, |_| {
            bail!("the window lost its display\n  Run with --headless to do without one.")
        });
    }
    loop {
        std::thread::park();
    }
}
