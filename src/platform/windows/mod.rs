//! Windows 10 and later.

pub mod scheduling;
pub mod signals;
pub mod stdio;

use std::path::Path;

/// Two hard links count as two files.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// In the quotes that both cmd and PowerShell know, if either would split it.
pub fn quote_for_shell(word: &str) -> String {
    let is_plain = word.chars().all(|it| it.is_alphanumeric() || "_-./:\\".contains(it));
    if is_plain { word.to_owned() } else { format!("\"{word}\"") }
}
