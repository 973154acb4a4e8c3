//! Single keys from the terminal, as crossterm's key codes.

use std::io;
use std::time::Duration;

pub use crossterm::event::KeyCode;
use crossterm::event::{self, KeyEvent, KeyModifiers};

use super::system::stdio::KeyMode;

/// Added to each wait. On Unix crossterm does not look for a key if it is given no time at all,
/// and it spins through whatever is left over from whole milliseconds.
const SLACK: Duration = Duration::from_micros(50);
/// So that a flood of input cannot hold up the caller.
const MAX_KEYS_AT_ONCE: usize = 64;
pub const UNREADABLE_KEY: KeyCode = KeyCode::Null;

/// When it is dropped, the terminal is as it was, and no key typed at the robot reaches the shell.
pub struct Keyboard(KeyMode);

impl Keyboard {
    /// `None` if stdin is not a terminal, or if this is a background job.
    pub fn open() -> Option<Self> {
        KeyMode::enter().map(Self)
    }

    /// The keys that are waiting, or that come within `wait`, with letters in lower case. `None`
    /// once the terminal has been closed, on which crossterm would spin.
    ///
    /// After half an escape sequence, as Alt-[ sends, crossterm swallows keys. Input that makes no
    /// key is given as [`UNREADABLE_KEY`], since it may have been the one that stops the robot.
    pub fn read(&mut self, wait: Duration) -> Option<Vec<KeyCode>> {
        let is_taken_with_no_key = self.0.has_input(wait)?
            && !event::poll(SLACK).ok()?
            && !self.0.has_input(Duration::ZERO)?;
        if is_taken_with_no_key {
            return Some(vec![UNREADABLE_KEY]);
        }
        let keys = std::iter::from_fn(|| next_key(Duration::ZERO).ok()?);
        let lower = |key: KeyCode| {
            key.as_char().map_or(key, |letter| KeyCode::Char(letter.to_ascii_lowercase()))
        };
        Some(keys.take(MAX_KEYS_AT_ONCE).map(lower).collect())
    }
}

/// The next key that goes down within `wait`, unless it is a shortcut.
pub(super) fn next_key(mut wait: Duration) -> io::Result<Option<KeyCode>> {
    while event::poll(std::mem::take(&mut wait) + SLACK)? {
        if let Some(key) = event::read()?.as_key_press_event().filter(|key| !is_shortcut(key)) {
            return Ok(Some(key.code));
        }
    }
    Ok(None)
}

/// A character with Ctrl or Alt. Space is never one, because it stops the robot.
fn is_shortcut(key: &KeyEvent) -> bool {
    let both = KeyModifiers::CONTROL | KeyModifiers::ALT;
    let is_alt_gr = cfg!(windows) && key.modifiers.contains(both);
    key.code.as_char().is_some_and(|character| character != ' ')
        && key.modifiers.intersects(both)
        && !is_alt_gr
}
