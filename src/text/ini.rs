//! INI files whose every entry knows its line.
//!
//! Take the sections and keys that you know, in any letter case, then call `finish`: what is left
//! is reported as unknown, with the nearest name that was asked for.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::document::{Document, without_comment};
use super::problems::{Problems, did_you_mean, quoted};

#[derive(Clone, Debug, Default)]
pub struct Entry {
    /// As written, in its own letter case.
    pub key: String,
    pub value: String,
    pub line: usize,
    /// Where in `value` each continued line begins, and that line's number.
    continued: Vec<(usize, usize)>,
}

impl Entry {
    /// More than its own, if a backslash continues it.
    pub fn lines(&self) -> RangeInclusive<usize> {
        self.line..=self.continued.last().map_or(self.line, |last| last.1)
    }

    /// The value's words, each with the line that it is on.
    pub fn words(&self) -> impl Iterator<Item = (usize, &str)> {
        self.value.split_whitespace().map(|word| {
            let offset = word.as_ptr().addr() - self.value.as_ptr().addr();
            let begun = self.continued.partition_point(|&(start, _)| start <= offset);
            (begun.checked_sub(1).map_or(self.line, |last| self.continued[last].1), word)
        })
    }
}

#[derive(Debug, Default)]
pub struct Section {
    name: String,
    /// The line of its header. `None` if the file has no such section.
    pub line: Option<usize>,
    entries: Vec<Entry>,
    asked: Vec<&'static str>,
}

impl Section {
    pub fn take(&mut self, key: &'static str) -> Option<Entry> {
        self.asked.push(key);
        let index = self.entries.iter().position(|entry| entry.key.eq_ignore_ascii_case(key))?;
        Some(self.entries.remove(index))
    }

    /// The line of a key that has not been taken yet.
    pub fn line_of(&self, key: &str) -> Option<usize> {
        self.entries.iter().find(|entry| entry.key.eq_ignore_ascii_case(key)).map(|it| it.line)
    }

    /// The key's value. `None` if it is absent, or if `parse` refuses it, which is noted.
    pub fn parse<T>(
        &mut self,
        key: &'static str,
        problems: &mut Problems,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Option<T> {
        let entry = self.take(key)?;
        problems.check(entry.line, parse(&entry.value).map_err(|cause| format!("{key}: {cause}")))
    }

    /// For a section whose keys are names of the user's choosing.
    pub fn into_entries(self) -> Vec<Entry> {
        self.entries
    }

    /// Reports the keys that were not taken.
    pub fn finish(self, problems: &mut Problems) {
        for Entry { key, line, .. } in self.entries.iter().take(problems.room()) {
            let hint = did_you_mean(key, self.asked.iter().copied());
            problems.add(*line, format!("[{}] has no key {}{hint}", self.name, quoted(key)));
        }
    }
}

#[derive(Debug, Default)]
pub struct Ini {
    sections: HashMap<String, Section>,
    asked: Vec<&'static str>,
}

impl Ini {
    /// Notes broken lines and duplicate keys, and keeps the rest.
    pub fn parse(document: &Document, problems: &mut Problems) -> Self {
        let mut ini = Self::default();
        let mut current: Option<String> = None;
        let mut first_lines = HashMap::new();
        for statement in statements(document) {
            if problems.is_full() {
                break;
            }
            let line = statement.line;
            if let Some(header) = statement.value.strip_prefix('[') {
                let (name, after) = header.split_once(']').unwrap_or((header, "unclosed"));
                if !after.is_empty() {
                    problems.add(line, "a section's name goes alone on its line, between [ and ]");
                }
                let name = name.trim().to_lowercase();
                let section = || Section { name: name.clone(), line: Some(line), ..<_>::default() };
                ini.sections.entry(name.clone()).or_insert_with(section);
                current = Some(name);
                continue;
            }
            let Some(entry) = problems.check(line, split_key(statement)) else { continue };
            let key = quoted(&entry.key);
            let Some(section) = current.as_ref().and_then(|name| ini.sections.get_mut(name)) else {
                problems.add(line, format!("{key} comes before any [section]. Put it under one"));
                continue;
            };
            match *first_lines.entry((section.line, entry.key.to_lowercase())).or_insert(line) {
                first if first == line => section.entries.push(entry),
                first => problems.add(
                    line,
                    format!("duplicate key {key}: line {first} already sets it. Keep one of them"),
                ),
            }
        }
        ini
    }

    /// The section of that name, or an empty one.
    pub fn section(&mut self, name: &'static str) -> Section {
        self.asked.push(name);
        let found = self.sections.remove(&name.to_lowercase());
        Section { name: name.to_owned(), ..found.unwrap_or_default() }
    }

    /// The sections whose names begin so, in their order, each with the rest of its name.
    pub fn sections_under(&mut self, prefix: &str) -> Vec<(String, Section)> {
        let found = self.sections.extract_if(|name, _| name.starts_with(prefix));
        let mut found = Vec::from_iter(
            found.map(|(name, section)| (name[prefix.len()..].trim().to_owned(), section)),
        );
        found.sort_by_key(|(_, section)| section.line);
        found
    }

    /// Reports the sections that were not taken.
    pub fn finish(self, problems: &mut Problems) {
        let mut unknown: Vec<Section> = self.sections.into_values().collect();
        unknown.sort_by_key(|section| section.line);
        for Section { name, line, .. } in unknown.into_iter().take(problems.room()) {
            let hint = did_you_mean(&name, self.asked.iter().copied());
            problems.add(line, format!("unknown section {}{hint}", quoted(&name)));
        }
    }
}

/// Moves a statement's key out of its value. rust-ini sees one statement at a time, so that a slip
/// cannot run on into the next key.
fn split_key(Entry { value: text, line, mut continued, .. }: Entry) -> Result<Entry, String> {
    let options = ini::ParseOption { enabled_escape: false, ..Default::default() };
    let parsed = ini::Ini::load_from_str_opt(&text, options).ok();
    let pair = parsed.as_ref().and_then(|parsed| parsed.general_section().iter().next());
    // A colon may stand for `=`, but not in a chain's word whose line lost its backslash.
    let (key, value) =
        pair.filter(|_| text.contains('=') || text.contains(": ")).ok_or_else(|| {
            let advice = "To continue a value on the next line, end its line with \\";
            format!("expected key = value, found {}\n  {advice}", quoted(&text))
        })?;
    let value_start = text.len().saturating_sub(value.len());
    continued.iter_mut().for_each(|(start, _)| *start = start.saturating_sub(value_start));
    Ok(Entry { key: key.to_owned(), value: value.to_owned(), line, continued })
}

/// Each header or entry, whole in `value`, without comments and with its continued lines joined.
fn statements(document: &Document) -> Vec<Entry> {
    let mut statements: Vec<Entry> = Vec::new();
    let mut continues = false;
    for (line, text) in document.lines() {
        let text = without_comment(text);
        if text.is_empty() {
            continue;
        }
        let piece = text.trim_end_matches('\\').trim_end();
        // A stray backslash must not swallow the next header or key.
        let begins_anew = piece.starts_with('[') || piece.contains('=');
        match statements.last_mut() {
            Some(last) if continues && !begins_anew => {
                if !piece.is_empty() {
                    last.value.push(' ');
                    last.continued.push((last.value.len(), line));
                    last.value.push_str(piece);
                }
            }
            _ => statements.push(Entry { value: piece.to_owned(), line, ..Entry::default() }),
        }
        continues = text.ends_with('\\');
    }
    statements
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_path_keeps_its_backslashes_and_its_drive() {
        for (line, path) in [
            (r"path = C:\new\table\robot.urdf", r"C:\new\table\robot.urdf"),
            (r"path: C:\robot.urdf", r"C:\robot.urdf"),
            (r"path = \\.\COM12", r"\\.\COM12"),
            (r#"path = "D:\robot #2\x.urdf" # mine"#, r"D:\robot #2\x.urdf"),
        ] {
            let document = Document::new("c.ini", &format!("[files]\r\n{line}\r\n"));
            let mut ini = Ini::parse(&document, &mut document.problems());
            assert_eq!(ini.section("files").take("path").unwrap().value, path);
        }
    }
}
