//! What each key does in `jog`.

use crate::control::Command;
use crate::platform::KeyCode;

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

impl JogKey {
    pub fn of(key: KeyCode) -> Option<Self> {
        use KeyCode::{Char, Down, Left, Right, Tab, Up};
        Some(match key {
            Up | Char('k') => Self::Pick(-1),
            Down | Tab | Char('j') => Self::Pick(1),
            Right | Char('l' | '+' | '=') => Self::Move(1.0),
            Left | Char('h' | '-') => Self::Move(-1.0),
            Char(']') => Self::Resize(1),
            Char('[') => Self::Resize(-1),
            Char('a') => Self::Add,
            Char('r') => Self::Command(Command::Rearm),
            Char('q') => Self::Command(Command::Quit),
            _ => return None,
        })
    }
}
