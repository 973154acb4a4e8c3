//! Space, on a terminal, where a key that is held down looks like one that is pressed again.

use crate::control::Command;
use crate::platform::{KeyCode, UNREADABLE_KEY};

/// Seconds. A key starts to repeat after as much as 0.7 s.
const LONGEST_REPEAT_DELAY: f64 = 0.9;

/// It always freezes a robot that moves, but resumes only after a pause.
#[derive(Default)]
pub struct FreezeKey {
    pressed_at: Option<f64>,
}

impl FreezeKey {
    /// The command for the Spaces among keys that were read together, if there are any.
    pub fn read(&mut self, typed: &[KeyCode], now: f64) -> Option<Command> {
        if typed.contains(&UNREADABLE_KEY) {
            self.pressed_at = Some(now);
            return Some(Command::Freeze);
        }
        let presses = typed.iter().filter(|&&key| key == KeyCode::Char(' ')).count();
        let before = if presses > 0 { self.pressed_at.replace(now) } else { return None };
        let may_be_held = presses > 1 || before.is_some_and(|at| now < at + LONGEST_REPEAT_DELAY);
        Some(if may_be_held { Command::Freeze } else { Command::ToggleFreeze })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SPACE: KeyCode = KeyCode::Char(' ');

    #[test]
    fn a_held_key_only_freezes_whatever_its_delay_and_rate() {
        for (delay, period) in [(0.2, 0.02), (0.5, 0.033), (0.7, 0.5)] {
            let mut key = FreezeKey::default();
            assert_eq!(key.read(&[SPACE], 5.0), Some(Command::ToggleFreeze));
            let repeat = |count: u8| 5.0 + delay + f64::from(count) * period;
            assert!(
                (0..99).all(|count| key.read(&[SPACE], repeat(count)) == Some(Command::Freeze))
            );
            assert_eq!(key.read(&[KeyCode::Char('t')], repeat(99) + 0.5), None);
            assert_eq!(key.read(&[SPACE], repeat(99) + 1.0), Some(Command::ToggleFreeze));
        }
    }

    #[test]
    fn an_unreadable_key_freezes_and_a_space_just_after_it_does_not_resume() {
        let mut key = FreezeKey::default();
        assert_eq!(
            [key.read(&[UNREADABLE_KEY], 5.0), key.read(&[SPACE], 5.1)],
            [Some(Command::Freeze); 2]
        );
    }

    #[test]
    fn repeats_that_are_read_late_do_not_resume() {
        assert_eq!(FreezeKey::default().read(&[SPACE; 3], 9.0), Some(Command::Freeze));
    }
}
