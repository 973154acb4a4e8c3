//! Lines typed at a terminal or sent down a pipe, read without blocking and without reading ahead.
//!
//! Whatever follows an answer stays in stdin, for the next question or the demonstration's keys.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read};
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::Result;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::{process, termios};
use signal_hook::SigId;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::output;

/// The rest of a longer line is dropped: it must neither fill the memory nor pass for an answer.
const LONGEST_LINE: usize = 200;
const LOOK_FOR_SIGNALS_EVERY: Duration = Duration::from_millis(100);

/// Why there will be no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stopped {
    #[error("interrupted")]
    Interrupted,
    #[error("the input ended")]
    EndOfInput,
}

pub struct LineInput {
    stdin: File,
    line: Vec<u8>,
    is_whole: bool,
    ended: bool,
    interrupted: Arc<AtomicBool>,
    handlers: Vec<SigId>,
}

impl LineInput {
    /// While this lives, Ctrl-C ends the dialogue and not the process.
    pub fn new() -> Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(false));
        let register = |signal| signal_hook::flag::register(signal, Arc::clone(&interrupted));
        let handlers =
            [SIGINT, SIGTERM, SIGHUP].into_iter().map(register).collect::<io::Result<_>>()?;
        let stdin = io::stdin().as_fd().try_clone_to_owned()?.into();
        Ok(Self { stdin, line: vec![], is_whole: false, ended: false, interrupted, handlers })
    }

    pub fn is_terminal(&self) -> bool {
        self.stdin.is_terminal()
    }

    /// Fails once for each Ctrl-C.
    pub fn check_interrupt(&self) -> Result<(), Stopped> {
        if self.interrupted.swap(false, Ordering::Relaxed) {
            Err(Stopped::Interrupted)
        } else {
            Ok(())
        }
    }

    /// The next line, tidied, if it comes within `wait`. It stays the next until [`Self::discard`].
    pub fn peek(&mut self, wait: Duration) -> Result<Option<String>, Stopped> {
        loop {
            self.check_interrupt()?;
            if self.is_whole {
                let text = String::from_utf8_lossy(&self.line).to_lowercase();
                return Ok(Some(text.trim().trim_end_matches(';').trim_end().to_owned()));
            }
            if self.ended {
                return Err(Stopped::EndOfInput);
            }
            let mut watched = [PollFd::new(&self.stdin, PollFlags::IN)];
            if poll(&mut watched, Timespec::try_from(wait).ok().as_ref()) != Ok(1) {
                return Ok(None);
            }
            if self.is_background_job() {
                std::thread::sleep(wait);
                return Ok(None);
            }
            self.read_byte();
        }
    }

    /// Then what is typed is for the shell, and reading it would suspend this process.
    fn is_background_job(&self) -> bool {
        termios::tcgetpgrp(&self.stdin).is_ok_and(|group| group != process::getpgrp())
    }

    fn read_byte(&mut self) {
        let mut byte = [0];
        match self.stdin.read(&mut byte) {
            Ok(1) if byte == *b"\n" => self.is_whole = true,
            Ok(1) if self.line.len() < LONGEST_LINE => self.line.extend(byte),
            Ok(1) => {}
            Err(error)
                if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) => {}
            _ => (self.ended, self.is_whole) = (true, !self.line.is_empty()),
        }
    }

    pub fn discard(&mut self) {
        self.line.clear();
        self.is_whole = false;
    }

    /// Prints the question on stdout until it gets a yes or a no.
    pub fn yes_or_no(&mut self, question: &str) -> Result<bool, Stopped> {
        loop {
            output::say(format_args!("{question} (y/n)"));
            let answer = loop {
                if let Some(line) = self.peek(LOOK_FOR_SIGNALS_EVERY)? {
                    break line;
                }
            };
            self.discard();
            match answer.as_str() {
                "y" | "yes" => return Ok(true),
                "n" | "no" => return Ok(false),
                _ => output::note("Please answer y or n."),
            }
        }
    }
}

impl Drop for LineInput {
    fn drop(&mut self) {
        for handler in self.handlers.drain(..) {
            signal_hook::low_level::unregister(handler);
        }
    }
}
