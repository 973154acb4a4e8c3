//! A table's file and its cells.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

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
pub struct NamedFile {
    file: File,
    path: PathBuf,
}

impl NamedFile {
    pub fn create(path: PathBuf) -> io::Result<Self> {
        let file = private_file::create(&path, true).map_err(|error| explain(&path, error))?;
        Ok(Self { file, path })
    }
}

impl Write for NamedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| explain(&self.path, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn explain(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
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
