//! A small hand-edited file, decoded whole.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::lines::{Lines, MAX_LINE_BYTES, ascii_twin};
use super::problems::Problems;

/// Far above any configuration, calibration, scene or mission.
const MAX_BYTES: usize = 4 << 20;

#[derive(Clone, Debug)]
pub struct Document {
    name: String,
    verbatim: String,
    clean: String,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self, Problems> {
        Self::read_with_line_limit(path, MAX_LINE_BYTES)
    }

    pub fn read_with_line_limit(path: &Path, max_line_bytes: usize) -> Result<Self, Problems> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| Problems::unreadable(&name, &error))?;
        Self::decode_with_line_limit(&name, &bytes, max_line_bytes)
    }

    #[cfg(any(test, feature = "harness"))]
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, Problems> {
        Self::decode_with_line_limit(name, bytes, MAX_LINE_BYTES)
    }

    /// `name` is what messages call the file.
    pub fn decode_with_line_limit(
        name: &str,
        bytes: &[u8],
        max_line_bytes: usize,
    ) -> Result<Self, Problems> {
        if bytes.len() > MAX_BYTES {
            let limit = MAX_BYTES >> 20;
            let message = format!("larger than the limit of {limit} MiB. Is it the right file?");
            return Err(Problems::one(name, None, message));
        }
        let mut lines = Lines::with_limit(bytes, max_line_bytes);
        let mut verbatim = String::with_capacity(bytes.len());
        loop {
            match lines.next_verbatim() {
                Ok(Some(line)) => verbatim.extend([line, "\n"]),
                Ok(None) => return Ok(Self::new(name, &verbatim)),
                Err(error) => return Err(Problems::one(name, Some(lines.number()), error)),
            }
        }
    }

    /// For text that needs no decoding, such as a built-in file.
    pub fn new(name: &str, text: &str) -> Self {
        let clean = text.chars().filter_map(ascii_twin).collect();
        Self { name: name.to_owned(), verbatim: text.to_owned(), clean }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text as its author wrote it, in UTF-8 with LF endings: for saving it again.
    pub fn text(&self) -> &str {
        &self.verbatim
    }

    /// Refuses a file that had bytes which are not UTF-8: saving [`Self::text`] would lose them.
    pub fn check_rewritable(&self) -> Result<(), Problems> {
        let line = self.lines().find(|(_, text)| text.contains('\u{fffd}')).map(|(line, _)| line);
        let message = "rewriting the file would lose the \u{fffd} here";
        if line.is_some() { Err(Problems::one(&self.name, line, message)) } else { Ok(()) }
    }

    /// Each line and its number, with look-alike blanks, dashes and quotes made ASCII.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        (1..).zip(self.clean.lines())
    }

    /// An empty list to collect this file's mistakes in.
    pub fn problems(&self) -> Problems {
        Problems::new(&self.name)
    }
}

/// The line, trimmed, up to a `#` or `;` that is outside double quotes.
pub fn without_comment(line: &str) -> &str {
    let mut in_quotes = false;
    let end = line.find(|character| {
        in_quotes ^= character == '"';
        !in_quotes && matches!(character, '#' | ';')
    });
    line[..end.unwrap_or(line.len())].trim()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_not_rewritten_if_that_would_lose_an_accent() {
        let check = |bytes: &[u8]| Document::decode("c.txt", bytes).unwrap().check_rewritable();
        assert!(check("a\n# réglé".as_bytes()).is_ok());
        let error = check(b"a\n# r\xE9gl\xE9").unwrap_err().to_string();
        assert!(error.starts_with("c.txt:2: ") && error.contains("as UTF-8"), "{error}");
    }
}
