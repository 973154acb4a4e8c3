//! Single keys from the console.
//!
//! The console's events are read as they are, so its mode stays the same and Ctrl-C stays a signal.

use std::io;
use std::time::Duration;

use crossterm::event::{self, KeyCode, KeyModifiers};

use super::stdio::has_console;

pub struct Keyboard(());

impl Keyboard {
    /// `None` if stdin is not a console.
    pub fn open() -> Option<Self> {
        has_console().then(|| Self(()))
    }

    /// What is typed within `wait`, as a Unix terminal sends it. `None` once the console has gone.
    pub fn read(&mut self, wait: Duration) -> Option<Vec<u8>> {
        let (mut typed, mut key) = (Vec::new(), next_key(wait).ok()?);
        while let Some(code) = key {
            match code {
                KeyCode::Char(letter) => typed.extend(letter.to_string().bytes()),
                KeyCode::Tab => typed.push(b'\t'),
                KeyCode::Up => typed.extend(b"\x1b[A"),
                KeyCode::Down => typed.extend(b"\x1b[B"),
                KeyCode::Right => typed.extend(b"\x1b[C"),
                KeyCode::Left => typed.extend(b"\x1b[D"),
                _ => {}
            }
            key = next_key(Duration::ZERO).ok()?;
        }
        Some(typed)
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        // Keys typed at the robot must not reach the shell.
        self.read(Duration::ZERO);
    }
}

/// The next key that goes down, unless it is a shortcut. AltGr shows as Ctrl with Alt, and types.
pub(super) fn next_key(mut wait: Duration) -> io::Result<Option<KeyCode>> {
    while event::poll(std::mem::take(&mut wait))? {
        let Some(key) = event::read()?.as_key_press_event() else { continue };
        if key.modifiers.contains(KeyModifiers::CONTROL)
            == key.modifiers.contains(KeyModifiers::ALT)
        {
            return Ok(Some(key.code));
        }
    }
    Ok(None)
}
