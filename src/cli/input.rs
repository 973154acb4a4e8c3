//! Lines typed at a terminal or sent down a pipe, read without blocking and without reading ahead.
//!
//! Whatever follows an answer stays in stdin, for the next question or the demonstration's keys.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::Result;
use signal_hook::SigId;

use super::output;
use crate::platform::{Stdin, StdinRead, ending_signals};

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
    stdin: Stdin,
    line: Vec<u8>,
    is_whole: bool,
    ended: bool,
    interrupted: Arc<AtomicBool>,
    handlers: Vec<SigId>,
}

impl LineInput {
    /// While this lives, Ctrl-C or any other signal to end stops the dialogue, and not the process.
    pub fn new() -> Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(false));
        let register = |signal| signal_hook::flag::register(signal, Arc::clone(&interrupted));
        let handlers = ending_signals().map(register).collect::<io::Result<_>>()?;
        let stdin = Stdin::open()?;
        Ok(Self { stdin, line: vec![], is_whole: false, ended: false, interrupted, handlers })
    }

    pub fn is_terminal(&self) -> bool {
        self.stdin.is_terminal()
    }

    /// Fails once for each Ctrl-C.
    pub fn check_interrupt(&self) -> Result<(), Stopped> {
        let is_interrupted = self.interrupted.swap(false, Ordering::Relaxed);
        if is_interrupted { Err(Stopped::Interrupted) } else { Ok(()) }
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
            match self.stdin.read(wait) {
                StdinRead::Byte(b'\n') => self.is_whole = true,
                StdinRead::Byte(byte) if self.line.len() < LONGEST_LINE => self.line.push(byte),
                StdinRead::Byte(_) => {}
                StdinRead::NotYet => return Ok(None),
                StdinRead::End => (self.ended, self.is_whole) = (true, !self.line.is_empty()),
            }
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
