//! A small hand-edited file, decoded whole.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::decode::{Lines, ascii_twin};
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
        Self::read_by(path, Self::decode)
    }

    /// For XML, which a program may have written all on one line.
    pub fn read_whole(path: &Path) -> Result<Self, Problems> {
        Self::read_by(path, Self::decode_whole)
    }

    /// As [`Self::decode`], but the lines of UTF-8 may have any length.
    pub fn decode_whole(name: &str, bytes: &[u8]) -> Result<Self, Problems> {
        match str::from_utf8(bytes) {
            Ok(text) if bytes.len() <= MAX_BYTES && !text.contains('\0') => {
                Ok(Self::new(name, text.trim_start_matches('\u{feff}')))
            }
            _ => Self::decode(name, bytes),
        }
    }

    fn read_by(
        path: &Path,
        decode: fn(&str, &[u8]) -> Result<Self, Problems>,
    ) -> Result<Self, Problems> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| Problems::unreadable(&name, &error))?;
        decode(&name, &bytes)
    }

    /// `name` is what messages call the file.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, Problems> {
        if bytes.len() > MAX_BYTES {
            let limit = MAX_BYTES >> 20;
            let message = format!("larger than the limit of {limit} MiB. Is it the right file?");
            return Err(Problems::one(name, None, message));
        }
        let mut lines = Lines::new(bytes);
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

    /// Each line and its number, with look-alike blanks, dashes and quotes made ASCII.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        (1..).zip(self.clean.lines())
    }

    /// An empty list to collect this file's mistakes in.
    pub fn problems(&self) -> Problems {
        Problems::new(&self.name)
    }
}

/// Whether this is a mark that a web page puts above and below a listing.
pub fn is_code_fence(line: &str) -> bool {
    let language = line.trim().strip_prefix("```");
    language.is_some_and(|language| language.chars().all(char::is_alphanumeric))
}

/// The line, trimmed, up to a `#` or `;` that is outside double quotes.
pub fn without_comment(line: &str) -> &str {
    if is_code_fence(line) {
        return "";
    }
    let mut in_quotes = false;
    let end = line.find(|character| {
        in_quotes ^= character == '"';
        !in_quotes && matches!(character, '#' | ';')
    });
    line[..end.unwrap_or(line.len())].trim()
}
