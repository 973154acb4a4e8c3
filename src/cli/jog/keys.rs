//! The bytes that a terminal sends, as jog's keys.

use crate::control::Command;

pub const HELP: &str = "↑ ↓ pick a motor   ← → move it   [ ] step size   a add the pose\n\
                        Space freeze   r re-arm servos   q park and quit";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Key {
    /// Down the list, or up it if negative.
    Pick(isize),
    /// 1 for a larger angle, -1 for a smaller one.
    Move(f64),
    /// To a larger step, or a smaller one if negative.
    Resize(isize),
    Add,
    Command(Command),
}

/// Remembers an escape sequence that a read has cut in two.
#[derive(Default)]
pub enum Keys {
    #[default]
    Plain,
    AfterEscape,
    InSequence,
}

impl Keys {
    /// No bytes means a pause, which ends any sequence: it was the Escape key itself.
    pub fn decode(&mut self, typed: &[u8]) -> Vec<Key> {
        if typed.is_empty() {
            *self = Keys::Plain;
        }
        typed.iter().filter_map(|&byte| self.take(byte)).collect()
    }

    fn take(&mut self, byte: u8) -> Option<Key> {
        const ESCAPE: u8 = 0x1b;
        let (next, key) = match (&*self, byte) {
            (_, ESCAPE) => (Keys::AfterEscape, None),
            // The Linux console sends F1 to F5 as arrows with a second bracket.
            (Keys::InSequence, b'[') => (Keys::AfterEscape, None),
            (Keys::AfterEscape, b'[' | b'O') | (Keys::InSequence, ..b'@') => {
                (Keys::InSequence, None)
            }
            (Keys::AfterEscape, _) => (Keys::Plain, None),
            (Keys::InSequence, _) => (Keys::Plain, arrow(byte)),
            (Keys::Plain, _) => (Keys::Plain, letter(byte)),
        };
        *self = next;
        key
    }
}

fn arrow(last: u8) -> Option<Key> {
    match last {
        b'A' => Some(Key::Pick(-1)),
        b'B' => Some(Key::Pick(1)),
        b'C' => Some(Key::Move(1.0)),
        b'D' => Some(Key::Move(-1.0)),
        _ => None,
    }
}

fn letter(byte: u8) -> Option<Key> {
    Some(match byte.to_ascii_lowercase() {
        b'k' => Key::Pick(-1),
        b'j' | b'\t' => Key::Pick(1),
        b'l' | b'+' | b'=' => Key::Move(1.0),
        b'h' | b'-' => Key::Move(-1.0),
        b']' => Key::Resize(1),
        b'[' => Key::Resize(-1),
        b'a' => Key::Add,
        b'r' => Key::Command(Command::Rearm),
        b'q' => Key::Command(Command::Quit),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_arrow_cut_in_two_is_one_key_and_function_keys_are_none() {
        let mut keys = Keys::default();
        assert_eq!(keys.decode(b"\x1bOB\x1b["), [Key::Pick(1)]);
        assert_eq!(keys.decode(b"A\x1b[1;5C"), [Key::Pick(-1), Key::Move(1.0)]);
        assert_eq!(keys.decode(b"\x1bOQ\x1b[15~\x1b[[C\x1bq\x1b"), []);
        assert_eq!(keys.decode(b""), []);
        assert_eq!(keys.decode(b"A"), [Key::Add]);
    }
}
