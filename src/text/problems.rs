//! A file's mistakes, each with its line, and the pieces that their messages are made of.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::Path;

/// Past this many, it is the wrong file rather than a file with mistakes.
const MAX_SHOWN: usize = 50;
const MAX_QUOTED_CHARS: usize = 60;
const NOT_UTF8: &str =
    "\n  \u{fffd} stands for a character in another encoding. Save the file as UTF-8";

#[derive(Clone, Debug)]
struct Problem {
    file: String,
    line: Option<usize>,
    message: String,
}

/// Collects mistakes, so that a person can mend them all in one go.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", Vec::from_iter(self.messages()).join("\n"))]
pub struct Problems {
    file: String,
    shown: Vec<Problem>,
}

impl Problems {
    pub fn new(file: &str) -> Self {
        Self { file: file.to_owned(), shown: Vec::new() }
    }

    pub fn one(file: &str, line: Option<usize>, message: impl Display) -> Self {
        let mut problems = Self::new(file);
        problems.add(line, message);
        problems
    }

    /// A file that cannot be opened or read.
    pub fn unreadable(file: &str, error: &io::Error) -> Self {
        // Windows refuses to open a folder as it does a file that is somebody else's.
        let kind = match error.kind() {
            ErrorKind::PermissionDenied if Path::new(file).is_dir() => ErrorKind::IsADirectory,
            kind => kind,
        };
        let message = match kind {
            ErrorKind::NotFound => "no such file. Check its name and folder".to_owned(),
            ErrorKind::IsADirectory => "this is a folder. Name a file in it".to_owned(),
            _ => format!("cannot read it: {error}"),
        };
        Self::one(file, None, message)
    }

    /// Notes a mistake on a line, or with `None` in the file as a whole. The next step goes on a
    /// second line of the message, indented by two spaces.
    pub fn add(&mut self, line: impl Into<Option<usize>>, message: impl Display) {
        if self.is_full() {
            return;
        }
        let (file, line) = (self.file.clone(), line.into());
        let after = |other: &Problem| other.file == file && other.line > line;
        let place = self.shown.iter().position(after).unwrap_or(self.shown.len());
        self.shown.insert(place, Problem { file, line, message: message.to_string() });
    }

    /// The value, or `None` once its error has been noted against the line.
    pub fn check<T>(&mut self, line: usize, result: Result<T, impl Display>) -> Option<T> {
        result.map_err(|message| self.add(line, message)).ok()
    }

    pub fn is_empty(&self) -> bool {
        self.shown.is_empty()
    }

    /// Whether further mistakes would not be shown, so that there is no need to look for them.
    pub fn is_full(&self) -> bool {
        self.room() == 0
    }

    pub(super) fn room(&self) -> usize {
        MAX_SHOWN.saturating_sub(self.shown.len())
    }

    /// `value` if there was no mistake.
    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.is_empty() { Ok(value) } else { Err(self) }
    }

    /// For a text that nobody has seen, whose lines would mean nothing.
    pub fn without_lines(mut self) -> Self {
        self.shown.iter_mut().for_each(|problem| problem.line = None);
        self
    }

    /// Both values, or the mistakes of both.
    pub fn both<A, B>(a: Result<A, Self>, b: Result<B, Self>) -> Result<(A, B), Self> {
        match (a, b) {
            (Ok(a), Ok(b)) => Ok((a, b)),
            (Err(problems), Ok(_)) | (Ok(_), Err(problems)) => Err(problems),
            (Err(mut first), Err(second)) => {
                first.shown.extend(second.shown);
                Err(first)
            }
        }
    }

    /// One `file:line: cause` for each mistake, in the order of their lines.
    pub fn messages(&self) -> impl Iterator<Item = String> {
        let shown = self.shown.iter().map(|Problem { file, line, message }| {
            let place = line.map_or(file.clone(), |line| format!("{file}:{line}"));
            let is_undecoded = file.contains('\u{fffd}') || message.contains('\u{fffd}');
            format!("{place}: {message}{}", if is_undecoded { NOT_UTF8 } else { "" })
        });
        shown.chain(
            self.is_full().then(|| "and perhaps more mistakes. Is it the right file?".to_owned()),
        )
    }
}

/// The end of a message about an unknown name: the nearest known one, else a list of them.
pub fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const MAX_LISTED: usize = 24;
    let word: String = word.chars().take(MAX_QUOTED_CHARS).flat_map(char::to_lowercase).collect();
    let known: Vec<&str> = known.into_iter().collect();
    let distance = |name: &str| strsim::osa_distance(&word, &name.to_lowercase());
    let nearest = known.iter().map(|name| (distance(name), name)).min_by_key(|pair| pair.0);
    match nearest {
        Some((edits, name)) if edits <= (name.len() / 3).max(1) => {
            format!("\n  Did you mean \"{name}\"?")
        }
        Some(_) if known.len() <= MAX_LISTED => format!("\n  Choose from: {}", known.join(", ")),
        _ => String::new(),
    }
}

/// A piece of a user's file in quotes, cut short if it is long.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED_CHARS) {
        Some((end, _)) => format!("\"{}...\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}

/// The text with anything that could command a terminal written as an escape. Keeps line breaks.
pub fn plain(text: &str) -> Cow<'_, str> {
    let is_command = |character: char| match character {
        '\n' | '\t' => false,
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => true,
        _ => character.is_control(),
    };
    if !text.contains(is_command) {
        return Cow::Borrowed(text);
    }
    let show = |c: char| if is_command(c) { c.escape_unicode().to_string() } else { c.to_string() };
    Cow::Owned(text.chars().map(show).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_called_one_where_opening_it_is_denied() {
        let folder = tempfile::tempdir().unwrap();
        let said = |path: &Path| {
            let denied = ErrorKind::PermissionDenied.into();
            Problems::unreadable(&path.display().to_string(), &denied).to_string()
        };
        assert!(said(folder.path()).ends_with(": this is a folder. Name a file in it"));
        assert!(said(&folder.path().join("config.ini")).contains(": cannot read it: "));
    }
}
