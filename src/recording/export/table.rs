//! A table's file and its cells.

use std::path::Path;

use anyhow::{Context, Result};
use fs_err::File;

use crate::recording::private_file;
use crate::text::plain;

/// Text from a recording as one cell on one line, which no spreadsheet takes for a formula.
pub fn cell(text: &str) -> String {
    let mut text = plain(text).split_whitespace().collect::<Vec<_>>().join(" ");
    if text.starts_with(['=', '+', '-', '@']) {
        text.insert(0, '\'');
    }
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// A file whose errors name it. It is as private as the recording.
pub fn create(path: &Path) -> Result<File> {
    let file = private_file::create(path, true);
    Ok(File::from_parts(file.with_context(|| format!("cannot write {}", path.display()))?, path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_plain_text_in_a_table() {
        assert_eq!(cell("left_elbow_fold"), "left_elbow_fold");
        assert_eq!(cell(" =SUM(A1)"), "'=SUM(A1)");
        assert_eq!(cell("a,\"b\"\n\u{1b}[2J"), "\"a,\"\"b\"\" \\u{1b}[2J\"");
    }
}
