//! The names of motors and positions. The few characters allowed are safe in CSV, JSON, SVG and a
//! terminal, and mean nothing in any file that people edit.

use std::collections::HashSet;

use super::problems::quoted;

const MAX_CHARS: usize = 64;

fn may_begin(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn is_allowed(character: char) -> bool {
    may_begin(character) || matches!(character, '-' | '.')
}

/// The name in lower case.
pub fn name(text: &str) -> Result<String, String> {
    if text.starts_with(may_begin)
        && text.chars().all(is_allowed)
        && text.chars().count() <= MAX_CHARS
    {
        return Ok(text.to_lowercase());
    }
    let text = quoted(text);
    Err(format!("{text} cannot be a name: use up to {MAX_CHARS} letters, digits, _, - and ."))
}

/// A name made of any text, with `_` for each character that it may not have. It is numbered if it
/// is `taken` in any letter case, and is added to those.
pub fn unique_name(text: &str, taken: &mut HashSet<String>) -> String {
    // Room is left for the number.
    let characters = text.chars().take(MAX_CHARS - 5).enumerate().map(|(place, character)| {
        let may_stay = if place == 0 { may_begin } else { is_allowed };
        // A few letters change in lower case into ones that no name has.
        if character.to_lowercase().all(may_stay) && may_stay(character) { character } else { '_' }
    });
    let plain = String::from_iter(characters);
    let mut names = [plain.clone()].into_iter().chain((2..).map(|n| format!("{plain}_{n}")));
    names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
}
