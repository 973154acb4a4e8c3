//! The standard streams. Windows cannot wait on a console, a pipe and a file in one way.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::windows::io::{AsHandle, AsRawHandle, IntoRawHandle};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};
use windows_sys::Win32::System::Console::{GetConsoleMode, STD_OUTPUT_HANDLE, SetStdHandle};

use crate::platform::StdinRead;
use crate::platform::keyboard::{KeyCode, next_key};

static IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// The bytes of a pipe or a file, which a thread reads for every [`Stdin`] in turn.
static PIPED: LazyLock<Receiver<u8>> = LazyLock::new(|| {
    let (sender, bytes) = crossbeam_channel::bounded(4096);
    let read = move || io::stdin().lock().bytes().try_for_each(|it| sender.send(it.ok()?).ok());
    // With no thread, the input has ended.
    let _ = std::thread::Builder::new().name("stdin".to_owned()).spawn(read);
    bytes
});

/// What it is not asked for stays for the next reader.
pub struct Stdin {
    is_console: bool,
    /// The line that is being typed, and the rest of the last whole one.
    line: String,
    entered: VecDeque<u8>,
}

impl Stdin {
    pub fn open() -> io::Result<Self> {
        Ok(Self { is_console: has_console(), line: String::new(), entered: VecDeque::new() })
    }

    pub fn is_terminal(&self) -> bool {
        self.is_console
    }

    pub fn read(&mut self, wait: Duration) -> StdinRead {
        if self.is_console {
            self.read_console(wait).unwrap_or(StdinRead::End)
        } else if IS_TAKEN.load(Ordering::Relaxed) {
            StdinRead::End
        } else {
            match PIPED.recv_timeout(wait) {
                Ok(byte) => StdinRead::Byte(byte),
                Err(RecvTimeoutError::Timeout) => StdinRead::NotYet,
                Err(RecvTimeoutError::Disconnected) => StdinRead::End,
            }
        }
    }

    /// The console's own line editing cannot be waited for with a time-out, so this echoes the keys.
    fn read_console(&mut self, wait: Duration) -> io::Result<StdinRead> {
        while self.entered.is_empty()
            && let Some(key) = next_key(wait)?
        {
            let echo = match key {
                KeyCode::Char(letter) => {
                    self.line.push(letter);
                    letter.to_string()
                }
                KeyCode::Backspace if self.line.pop().is_some() => "\x08 \x08".to_owned(),
                KeyCode::Enter => {
                    self.entered = (std::mem::take(&mut self.line) + "\n").into_bytes().into();
                    "\n".to_owned()
                }
                _ => continue,
            };
            let _ = io::stderr().write_all(echo.as_bytes());
        }
        Ok(self.entered.pop_front().map_or(StdinRead::NotYet, StdinRead::Byte))
    }
}

/// Whether keys and answers come from a console. Git Bash's terminal may be a pipe.
fn has_console() -> bool {
    if IS_TAKEN.load(Ordering::Relaxed) {
        return File::open("CONIN$").is_ok();
    }
    // SAFETY: a handle that is no console's only makes it fail.
    unsafe { GetConsoleMode(io::stdin().as_raw_handle(), &mut 0) != 0 }
}

/// A console gives single keys in any mode, so its mode is left alone and Ctrl-C stays a signal.
pub struct KeyMode(());

impl KeyMode {
    pub fn enter() -> Option<Self> {
        has_console().then(|| Self(()))
    }

    /// Whether anything is typed within `wait`. `None` once the console has been closed.
    pub fn has_input(&self, wait: Duration) -> Option<bool> {
        has_console().then(|| crossterm::event::poll(wait).ok())?
    }
}

impl Drop for KeyMode {
    fn drop(&mut self) {
        while let Ok(Some(_unread)) = next_key(Duration::ZERO) {}
    }
}

/// Gives stdin to the caller. Keys and answers come from the console from then on.
pub fn take_stdin() -> io::Result<impl Read + Send + 'static> {
    IS_TAKEN.store(true, Ordering::Relaxed);
    Ok(io::stdin())
}

/// Windows does not tell a pipe's writer whether it still holds something.
pub fn is_stdout_unread() -> bool {
    false
}

/// Call it before any C code prints. Rust writes to the process's handle, and `printf` to the C
/// runtime's descriptor. A library with another C runtime than the program's is not affected.
pub fn send_c_output_to_stderr() {
    let Ok(ours) = io::stdout().as_handle().try_clone_to_owned() else { return };
    // SAFETY: `dup2` closes and replaces the process's handle, which its copy then restores. No
    // other thread prints before a camera is open.
    unsafe {
        libc::dup2(2, 1);
        SetStdHandle(STD_OUTPUT_HANDLE, ours.into_raw_handle());
    }
}
