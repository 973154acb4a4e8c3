//! Finds the header of a CSV file as a spreadsheet saved it, and reads its rows.

use std::io::{self, BufRead, ErrorKind};

use csv_core::ReadRecordResult::{End, InputEmpty, OutputEndsFull, OutputFull, Record};

use super::convention::Convention;
use super::row::{JointRow, is_units};
use super::{COLUMNS, OPEN};
use crate::text::{Lines, Problems};

const MAX_TITLE_LINES: usize = 100;
const MAX_FIELDS: usize = 1024;
const MAX_ROW_BYTES: usize = 256 * 1024;
const OPEN_QUOTE: &str = "a quote is never closed";

pub struct Table<R> {
    /// The number of the line on which the last row began.
    pub line: usize,
    lines: Lines<R>,
    splitter: Splitter,
    convention: Convention,
    /// The field that holds each of [`COLUMNS`].
    fields: [usize; COLUMNS.len()],
    /// The field of [`OPEN`]. A row may end before it.
    open_field: Option<usize>,
    width: usize,
    has_rows: bool,
}

pub enum Line {
    /// A joint, or the row's mistake.
    Row(Result<JointRow, String>),
    Blank,
    End,
}

impl<R: BufRead> Table<R> {
    /// Reads as far as the header. `name` is what messages call the table.
    pub fn new(name: &str, reader: R, convention: Convention) -> Result<Self, Problems> {
        let mut lines = Lines::new(reader);
        let mut nearest = (1, COLUMNS.to_vec());
        for line in 1..=MAX_TITLE_LINES {
            let unreadable = |error| Problems::one(name, Some(line), error);
            let Some(text) = lines.next_line().map_err(unreadable)? else { break };
            let text = text.to_lowercase();
            for delimiter in [b',', b';', b'\t'] {
                let mut splitter = Splitter::new(delimiter);
                splitter.begin(&text).map_err(unreadable)?;
                let names = splitter.cells();
                let absent = Vec::from_iter(COLUMNS.into_iter().filter(|c| !names.contains(c)));
                if absent.is_empty() {
                    let (fields, width) = (find_columns(&names).map_err(unreadable)?, names.len());
                    let (open_field, has_rows) =
                        (names.iter().position(|name| *name == OPEN), false);
                    return Ok(Self {
                        line,
                        lines,
                        splitter,
                        convention,
                        fields,
                        open_field,
                        width,
                        has_rows,
                    });
                }
                if absent.len() < nearest.1.len() {
                    nearest = (line, absent);
                }
            }
        }
        let cause = match nearest.1.len() {
            ..=4 => format!("the header has no column {}", nearest.1.join(" or ")),
            _ => "this is not a skeleton CSV file".to_owned(),
        };
        let message = format!("{cause}\n  Its header must name: {}", COLUMNS.join(","));
        Err(Problems::one(name, Some(nearest.0), message))
    }

    /// Passes over comments, rows of empty cells, and a row of units under the header. An error of
    /// the kind `InvalidData` is a line that cannot be split into cells.
    ///
    /// A live writer's every line is a row: an open quote must not swallow the next ones.
    pub fn next_line(&mut self, is_live: bool) -> io::Result<Line> {
        loop {
            self.line = self.lines.number() + 1;
            let mut is_whole = match self.lines.next_line()? {
                None => return Ok(Line::End),
                Some(text) if text.trim().is_empty() => return Ok(Line::Blank),
                Some(text) => self.splitter.begin(text)?,
            };
            while !is_whole {
                let next = if is_live { None } else { self.lines.next_line()? };
                is_whole = self.splitter.feed(next.ok_or_else(|| invalid(OPEN_QUOTE))?)?;
            }
            let (cells, width) = (self.splitter.cells(), self.width);
            let Some(last_used) = cells.iter().rposition(|cell| !cell.is_empty()) else { continue };
            if last_used >= width || self.fields.iter().any(|&field| field >= cells.len()) {
                let mistake =
                    format!("this row has {} cells, and the header has {width}", cells.len());
                return Ok(Line::Row(Err(mistake)));
            }
            let open = self.open_field.and_then(|field| cells.get(field)).map_or("", |cell| cell);
            let cells = self.fields.map(|field| cells[field]);
            if self.has_rows || !is_units(cells) {
                let row = JointRow::parse(cells, open, &self.convention);
                self.has_rows |= row.is_ok();
                return Ok(Line::Row(row));
            }
        }
    }
}

fn find_columns(names: &[&str]) -> io::Result<[usize; COLUMNS.len()]> {
    let count = |column: &str| names.iter().filter(|name| **name == column).count();
    match COLUMNS.into_iter().chain([OPEN]).find(|column| count(column) > 1) {
        Some(name) => Err(invalid(&format!("two columns are named {name}. Rename or remove one"))),
        None => Ok(COLUMNS.map(|column| names.iter().take_while(|name| **name != column).count())),
    }
}

fn invalid(cause: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause)
}

/// Splits one row at a time into buffers of a fixed size.
struct Splitter {
    parser: csv_core::Reader,
    delimiter: u8,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// How many of `bytes` and of `ends` the row has filled so far.
    filled: (usize, usize),
}

impl Splitter {
    fn new(delimiter: u8) -> Self {
        let parser = csv_core::ReaderBuilder::new().delimiter(delimiter).build();
        let (bytes, ends) = (vec![0; MAX_ROW_BYTES], vec![0; MAX_FIELDS]);
        Self { parser, delimiter, bytes, ends, filled: (0, 0) }
    }

    /// [`Self::feed`] for a row's first line, which may have a comment. That begins the line or
    /// follows a blank, so that a cell such as `#N/A` is not one.
    fn begin(&mut self, line: &str) -> io::Result<bool> {
        self.parser.reset();
        self.filled = (0, 0);
        let (mut in_quotes, mut after_blank) = (false, true);
        let comment = line.bytes().position(|byte| {
            in_quotes ^= byte == b'"';
            let begins = after_blank && !in_quotes && matches!(byte, b'#' | b';');
            after_blank = byte.is_ascii_whitespace() && byte != self.delimiter;
            begins && byte != self.delimiter
        });
        let line = &line[..comment.unwrap_or(line.len())];
        Ok(line.is_empty() || self.feed(line)?)
    }

    /// Whether the row ends with this line, as it does unless a quote is open.
    fn feed(&mut self, line: &str) -> io::Result<bool> {
        let (input, (length, count)) = ([line.as_bytes(), b"\n"].concat(), self.filled);
        let (bytes, ends) = (&mut self.bytes[length..], &mut self.ends[count..]);
        let (result, _, written, ended) = self.parser.read_record(&input, bytes, ends);
        self.filled = (length + written, count + ended);
        match result {
            InputEmpty => Ok(false),
            Record | End => Ok(true),
            OutputEndsFull => Err(invalid(&format!("a row may have {MAX_FIELDS} cells at most"))),
            OutputFull => Err(invalid(OPEN_QUOTE)),
        }
    }

    fn cells(&self) -> Vec<&str> {
        let ends = &self.ends[..self.filled.1];
        let cell = |(&start, &end)| str::from_utf8(&self.bytes[start..end]).unwrap_or_default();
        let cells = [0].iter().chain(ends).zip(ends).map(cell);
        // A blank before a quote hides it from the parser, and a spreadsheet marks text with `'`.
        cells.map(|cell| cell.trim().trim_matches(['"', '\''])).collect()
    }
}
