//! The bytes that a terminal sends, as jog's keys.

use crate::control::Command;

pub const HELP: &str = "↑ ↓ pick a motor   ← → move it   [ ] step size   a add the pose\n\
                        Space freeze   r re-arm servos   q park and quit";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JogKey {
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
pub enum KeyDecoder {
    #[default]
    Plain,
    AfterEscape,
    InSequence,
}

impl KeyDecoder {
    /// No bytes means a pause, which ends any sequence: it was the Escape key itself.
    pub fn decode(&mut self, typed: &[u8]) -> Vec<JogKey> {
        if typed.is_empty() {
            *self = Self::Plain;
        }
        typed.iter().filter_map(|&byte| self.take(byte)).collect()
    }

    fn take(&mut self, byte: u8) -> Option<JogKey> {
        const ESCAPE: u8 = 0x1b;
        let (next, key) = match (&*self, byte) {
            (_, ESCAPE) => (Self::AfterEscape, None),
            // The Linux console sends F1 to F5 as arrows with a second bracket.
            (Self::InSequence, b'[') => (Self::AfterEscape, None),
            (Self::AfterEscape, b'[' | b'O') | (Self::InSequence, ..b'@') => {
                (Self::InSequence, None)
            }
            (Self::AfterEscape, _) => (Self::Plain, None),
            (Self::InSequence, _) => (Self::Plain, arrow(byte)),
            (Self::Plain, _) => (Self::Plain, letter(byte)),
        };
        *self = next;
        key
    }
}

fn arrow(last: u8) -> Option<JogKey> {
    match last {
        b'A' => Some(JogKey::Pick(-1)),
        b'B' => Some(JogKey::Pick(1)),
        b'C' => Some(JogKey::Move(1.0)),
        b'D' => Some(JogKey::Move(-1.0)),
        _ => None,
    }
}

fn letter(byte: u8) -> Option<JogKey> {
    Some(match byte.to_ascii_lowercase() {
        b'k' => JogKey::Pick(-1),
        b'j' | b'\t' => JogKey::Pick(1),
        b'l' | b'+' | b'=' => JogKey::Move(1.0),
        b'h' | b'-' => JogKey::Move(-1.0),
        b']' => JogKey::Resize(1),
        b'[' => JogKey::Resize(-1),
        b'a' => JogKey::Add,
        b'r' => JogKey::Command(Command::Rearm),
        b'q' => JogKey::Command(Command::Quit),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_arrow_cut_in_two_is_one_key_and_function_keys_are_none() {
        let mut keys = KeyDecoder::default();
        assert_eq!(keys.decode(b"\x1bOB\x1b["), [JogKey::Pick(1)]);
        assert_eq!(keys.decode(b"A\x1b[1;5C"), [JogKey::Pick(-1), JogKey::Move(1.0)]);
        assert_eq!(keys.decode(b"\x1bOQ\x1b[15~\x1b[[C\x1bq\x1b"), []);
        assert_eq!(keys.decode(b""), []);
        assert_eq!(keys.decode(b"A"), [JogKey::Add]);
    }
}
