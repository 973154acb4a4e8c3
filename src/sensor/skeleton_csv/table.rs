//! Finds the header of a CSV file as a spreadsheet saved it, and splits its rows.

use std::io::{self, BufRead, ErrorKind};

use csv_core::ReadRecordResult;

use super::COLUMNS;
use crate::text::{Lines, is_code_fence};

const MAX_TITLE_LINES: usize = 100;
const MAX_FIELDS: usize = 1024;
const MAX_ROW_BYTES: usize = 256 * 1024;

/// A line's number, and why the file cannot be read past it.
pub type LineError = (usize, String);

pub struct Table<R> {
    lines: Lines<R>,
    splitter: Splitter,
    /// The field that holds each of [`COLUMNS`].
    fields: [usize; COLUMNS.len()],
    width: usize,
}

pub struct Row<'a> {
    pub line: usize,
    /// The cells of [`COLUMNS`], or why they cannot be told apart.
    pub cells: Result<[&'a str; COLUMNS.len()], String>,
}

pub enum Line<'a> {
    Row(Row<'a>),
    Blank,
    /// Also a row of empty cells.
    Comment,
    End,
}

impl<R: BufRead> Table<R> {
    pub fn new(reader: R) -> Result<Self, LineError> {
        let mut lines = Lines::new(reader);
        let mut splitters = [b',', b';', b'\t'].map(Splitter::new);
        let mut nearest = (1, COLUMNS.to_vec());
        while lines.number() < MAX_TITLE_LINES {
            let number = lines.number() + 1;
            let line = lines.next_line().map_err(|error| (number, error.to_string()))?;
            let Some(line) = line.map(str::to_lowercase) else { break };
            for splitter in &mut splitters {
                splitter.clear();
                splitter.feed(&line).map_err(|cause| (number, cause))?;
                let names: Vec<&str> =
                    (0..splitter.count).map(|field| splitter.field(field)).collect();
                let absent: Vec<&str> =
                    COLUMNS.into_iter().filter(|name| !names.contains(name)).collect();
                if absent.is_empty() {
                    let fields = find_columns(&names).map_err(|cause| (number, cause))?;
                    let splitter = Splitter::new(splitter.delimiter);
                    return Ok(Self { lines, splitter, fields, width: names.len() });
                }
                if absent.len() < nearest.1.len() {
                    nearest = (number, absent);
                }
            }
        }
        let cause = match nearest.1.len() {
            ..=4 => format!("the header has no column {}", nearest.1.join(" or ")),
            _ => "this is not a skeleton CSV file".to_owned(),
        };
        Err((nearest.0, format!("{cause}\n  Its header must name: {}", COLUMNS.join(","))))
    }

    /// The next row that has anything in it.
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>, LineError> {
        let (line, used) = loop {
            let first = self.lines.number() + 1;
            self.splitter.clear();
            loop {
                let number = self.lines.number() + 1;
                match self.lines.next_line().map_err(|error| (number, error.to_string()))? {
                    Some(text) if self.splitter.feed(text).map_err(|cause| (first, cause))? => {
                        break;
                    }
                    Some(_) => {}
                    None if number == first => return Ok(None),
                    None => return Err((first, "a quote is never closed".to_owned())),
                }
            }
            if let Some(used) = self.splitter.used_fields() {
                break (first, used);
            }
        };
        Ok(Some(self.row(line, used)))
    }

    /// For a live writer, whose every line is a row: an open quote must not swallow the next ones.
    pub fn next_line(&mut self) -> io::Result<Line<'_>> {
        let line = self.lines.number() + 1;
        self.splitter.clear();
        let is_whole = match self.lines.next_line() {
            Ok(None) => return Ok(Line::End),
            Ok(Some(text)) if text.trim().is_empty() => return Ok(Line::Blank),
            Ok(Some(text)) => self.splitter.feed(text),
            Err(error) if error.kind() == ErrorKind::InvalidData => Err(error.to_string()),
            Err(error) => return Err(error),
        };
        let refuse = |cause| Line::Row(Row { line, cells: Err(cause) });
        Ok(match (is_whole, self.splitter.used_fields()) {
            (Ok(true), Some(used)) => Line::Row(self.row(line, used)),
            (Ok(true), None) => Line::Comment,
            (Ok(false), _) => refuse("a quote is never closed".to_owned()),
            (Err(cause), _) => refuse(cause),
        })
    }

    fn row(&self, line: usize, used: usize) -> Row<'_> {
        let (count, width) = (self.splitter.count, self.width);
        let cells = if used > width || self.fields.iter().any(|&field| field >= count) {
            Err(format!("this row has {count} cells, and the header has {width}"))
        } else {
            Ok(self.fields.map(|field| self.splitter.field(field)))
        };
        Row { line, cells }
    }
}

fn find_columns(names: &[&str]) -> Result<[usize; COLUMNS.len()], String> {
    let count = |column: &str| names.iter().filter(|name| **name == column).count();
    match COLUMNS.into_iter().find(|column| count(column) > 1) {
        Some(column) => Err(format!("two columns are named {column}. Rename or remove one")),
        None => Ok(COLUMNS.map(|column| names.iter().take_while(|name| **name != column).count())),
    }
}

/// Splits one row at a time into buffers of a fixed size.
struct Splitter {
    parser: csv_core::Reader,
    delimiter: u8,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    length: usize,
    count: usize,
    in_quotes: bool,
}

impl Splitter {
    fn new(delimiter: u8) -> Self {
        let parser = csv_core::ReaderBuilder::new().delimiter(delimiter).build();
        let (bytes, ends) = (vec![0; MAX_ROW_BYTES], vec![0; MAX_FIELDS]);
        Self { parser, delimiter, bytes, ends, length: 0, count: 0, in_quotes: false }
    }

    fn clear(&mut self) {
        self.parser.reset();
        (self.length, self.count, self.in_quotes) = (0, 0, false);
    }

    /// Whether the row ends with this line, as it does unless a quote is open.
    fn feed(&mut self, line: &str) -> Result<bool, String> {
        let line = if self.in_quotes { line } else { self.without_comment(line) };
        if (line.is_empty() || is_code_fence(line)) && !self.in_quotes {
            return Ok(true);
        }
        for input in [line.as_bytes(), b"\n"].into_iter().filter(|input| !input.is_empty()) {
            let (bytes, ends) = (&mut self.bytes[self.length..], &mut self.ends[self.count..]);
            let (result, _, written, ended) = self.parser.read_record(input, bytes, ends);
            self.length += written;
            self.count += ended;
            match result {
                ReadRecordResult::InputEmpty => self.in_quotes = true,
                ReadRecordResult::Record | ReadRecordResult::End => return Ok(true),
                ReadRecordResult::OutputEndsFull => {
                    return Err(format!("a row may have {MAX_FIELDS} cells at most"));
                }
                ReadRecordResult::OutputFull => return Err("a quote is never closed".to_owned()),
            }
        }
        Ok(false)
    }

    /// A comment begins the line or follows a blank, so that a cell such as `#N/A` is not one.
    fn without_comment<'a>(&self, line: &'a str) -> &'a str {
        let (mut in_quotes, mut after_blank) = (false, true);
        let end = line.bytes().position(|byte| {
            in_quotes ^= byte == b'"';
            let begins = after_blank && !in_quotes && matches!(byte, b'#' | b';');
            after_blank = byte.is_ascii_whitespace() && byte != self.delimiter;
            begins && byte != self.delimiter
        });
        &line[..end.unwrap_or(line.len())]
    }

    /// Up to the last that has anything in it.
    fn used_fields(&self) -> Option<usize> {
        (0..self.count).rfind(|&field| !self.field(field).is_empty()).map(|last| last + 1)
    }

    fn field(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        let text = str::from_utf8(&self.bytes[start..self.ends[index]]).unwrap_or_default();
        // A blank before a quote hides it from the parser, and a spreadsheet marks text with `'`.
        text.trim().trim_matches(['"', '\''])
    }
}
