//! Linux and macOS.

mod crash;
pub mod scheduling;
pub mod signals;
pub mod stdio;

use std::os::unix::fs::MetadataExt;
use std::path::Path;

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    identity(a).is_some_and(|a| Some(a) == identity(b))
}

/// In quotes, if a shell would split it or read something into it.
pub fn quote_for_shell(word: &str) -> String {
    let is_plain = word.chars().all(|it| it.is_alphanumeric() || "_-./:".contains(it));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
