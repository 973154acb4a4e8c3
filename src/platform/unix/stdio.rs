//! The standard streams, below Rust's buffers.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::FileTypeExt;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process;
use rustix::stdio::stdin;
use rustix::termios::{self, LocalModes, OptionalActions, SpecialCodeIndex, Termios};

use crate::platform::StdinRead;

/// Reads no further than it is asked to, so the rest stays for the next reader.
pub struct Stdin(File);

impl Stdin {
    pub fn open() -> io::Result<Self> {
        Ok(Self(io::stdin().as_fd().try_clone_to_owned()?.into()))
    }

    pub fn is_terminal(&self) -> bool {
        self.0.is_terminal()
    }

    pub fn read(&mut self, wait: Duration) -> StdinRead {
        let mut watched = [PollFd::new(&self.0, PollFlags::IN)];
        if poll(&mut watched, Timespec::try_from(wait).ok().as_ref()) != Ok(1) {
            return StdinRead::NotYet;
        }
        if is_background_job(&self.0) {
            std::thread::sleep(wait);
            return StdinRead::NotYet;
        }
        let mut byte = [0];
        match self.0.read(&mut byte).map_err(|error| error.kind()) {
            Ok(1) => StdinRead::Byte(byte[0]),
            Err(ErrorKind::Interrupted | ErrorKind::WouldBlock) => StdinRead::NotYet,
            _ => StdinRead::End,
        }
    }
}

/// The terminal with its line editing and echo off, until this is dropped. Unlike in crossterm's
/// raw mode, Ctrl-C stays a signal, and lines from any thread, or from a panic, print as usual.
pub struct KeyMode {
    saved: Termios,
}

impl KeyMode {
    pub fn enter() -> Option<Self> {
        let saved = termios::tcgetattr(stdin()).ok().filter(|_| !is_background_job(stdin()))?;
        let mut keys = saved.clone();
        keys.local_modes -= LocalModes::ICANON | LocalModes::ECHO;
        // Reads never block, or crossterm would wait for the rest of half an escape sequence.
        keys.special_codes[SpecialCodeIndex::VMIN] = 0;
        keys.special_codes[SpecialCodeIndex::VTIME] = 0;
        // This process ignores Ctrl-Z, but that would suspend a tracker or a `tee` in its pipeline.
        keys.special_codes[SpecialCodeIndex::VSUSP] = libc::_POSIX_VDISABLE;
        termios::tcsetattr(stdin(), OptionalActions::Now, &keys).ok()?;
        Some(Self { saved })
    }

    /// Whether anything is typed within `wait`. `None` once the terminal has been closed.
    pub fn has_input(&self, wait: Duration) -> Option<bool> {
        let mut watched = [PollFd::from_borrowed_fd(stdin(), PollFlags::IN)];
        let is_ready = poll(&mut watched, Timespec::try_from(wait).ok().as_ref()) == Ok(1);
        let is_closed = watched[0].revents().intersects(PollFlags::HUP | PollFlags::ERR);
        (!is_closed && termios::tcgetattr(stdin()).is_ok()).then_some(is_ready)
    }
}

impl Drop for KeyMode {
    fn drop(&mut self) {
        let _ = termios::tcflush(stdin(), termios::QueueSelector::IFlush);
        let _ = termios::tcsetattr(stdin(), OptionalActions::Now, &self.saved);
    }
}

/// Then what is typed is for the shell, and touching the terminal would suspend this process.
fn is_background_job(terminal: impl AsFd) -> bool {
    termios::tcgetpgrp(terminal).is_ok_and(|group| group != process::getpgrp())
}

/// Gives stdin to the caller. Keys and answers come from the terminal from then on.
pub fn take_stdin() -> io::Result<impl Read + Send + 'static> {
    let taken = Stdin::open()?.0;
    rustix::stdio::dup2_stdin(terminal()?)?;
    Ok(taken)
}

/// With none, an input that has ended.
fn terminal() -> io::Result<OwnedFd> {
    match File::options().read(true).write(true).open("/dev/tty") {
        Ok(terminal) => Ok(terminal.into()),
        Err(_) if io::stderr().is_terminal() => io::stderr().as_fd().try_clone_to_owned(),
        Err(_) => Ok(File::open("/dev/null")?.into()),
    }
}

/// Whether stdout is a pipe that still holds something. Only Linux tells the writer.
pub fn is_stdout_unread() -> bool {
    let Ok(stdout) = io::stdout().as_fd().try_clone_to_owned().map(File::from) else {
        return false;
    };
    stdout.metadata().is_ok_and(|file| file.file_type().is_fifo())
        && rustix::io::ioctl_fionread(&stdout).is_ok_and(|bytes| bytes > 0)
}

/// Call it before any C code prints. Rust does not write through C's `stdout` stream, so pointing
/// that at `stderr` moves only what `printf` writes.
#[allow(unsafe_code, reason = "the C boundary")]
pub fn send_c_output_to_stderr() {
    #[cfg(any(all(target_os = "linux", target_env = "gnu"), target_os = "macos"))]
    {
        use std::ffi::c_void;
        unsafe extern "C" {
            #[cfg_attr(target_os = "macos", link_name = "__stdoutp")]
            static mut stdout: *mut c_void;
            #[cfg_attr(target_os = "macos", link_name = "__stderrp")]
            static mut stderr: *mut c_void;
        }
        // SAFETY: both are plain variables in these C libraries, and no C code is printing yet.
        unsafe { stdout = stderr };
    }
}
