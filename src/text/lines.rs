//! Bytes to lines, as a stream.
//!
//! A text is UTF-8, unless a byte-order mark says that it is UTF-16. Any other byte becomes
//! U+FFFD, which does no harm in a comment, and is explained by the error that it causes elsewhere.

use std::io::{self, BufReader, Bytes, ErrorKind, Read};

use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

/// No hand-edited line comes near this, and it bounds the memory that a wrong file can take.
pub(super) const MAX_LINE_BYTES: usize = 64 * 1024;

/// Reads a text line by line, in constant memory. A line may end in LF, CRLF or CR.
pub struct Lines<R> {
    utf8: Bytes<BufReader<DecodeReaderBytes<R, Vec<u8>>>>,
    max_line_bytes: usize,
    previous_byte: u8,
    /// The last line was refused, and the rest of it is still to be skipped.
    is_skipping: bool,
    number: usize,
    line: String,
}

impl<R: Read> Lines<R> {
    pub fn new(reader: R) -> Self {
        Self::with_limit(reader, MAX_LINE_BYTES)
    }

    pub(super) fn with_limit(reader: R, max_line_bytes: usize) -> Self {
        let decoder = DecodeReaderBytesBuilder::new().strip_bom(true).build(reader);
        let (utf8, line) = (BufReader::new(decoder).bytes(), String::new());
        Self { utf8, max_line_bytes, previous_byte: 0, is_skipping: false, number: 0, line }
    }

    /// The number of the line last read, or of the one that could not be read. Counts from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The next line without its ending, with look-alike blanks, dashes and quotes made ASCII.
    pub fn next_line(&mut self) -> io::Result<Option<&str>> {
        let Some(line) = self.next_verbatim()? else { return Ok(None) };
        if !line.is_ascii() {
            self.line = self.line.chars().filter_map(ascii_twin).collect();
        }
        Ok(Some(&self.line))
    }

    /// The next line with its characters as they were written.
    pub(super) fn next_verbatim(&mut self) -> io::Result<Option<&str>> {
        self.number += 1;
        let mut bytes = Vec::new();
        loop {
            let Some(byte) = self.utf8.next().transpose()? else {
                if bytes.is_empty() { return Ok(None) } else { break }
            };
            let previous_byte = std::mem::replace(&mut self.previous_byte, byte);
            match byte {
                b'\n' if previous_byte == b'\r' => {}
                _ if self.is_skipping => self.is_skipping = !matches!(byte, b'\n' | b'\r'),
                b'\n' | b'\r' => break,
                0 => {
                    let cause = "this is not a text file, or it is UTF-16 with no byte-order mark";
                    return Err(self.refuse(format!("{cause}. Save it as plain text, in UTF-8")));
                }
                _ if bytes.len() >= self.max_line_bytes => {
                    let limit = self.max_line_bytes / 1024;
                    let message = format!("this line is longer than the limit of {limit} KiB");
                    return Err(self.refuse(message));
                }
                _ => bytes.push(byte),
            }
        }
        self.line = String::from_utf8_lossy(&bytes).into_owned();
        Ok(Some(&self.line))
    }

    fn refuse(&mut self, message: String) -> io::Error {
        self.is_skipping = true;
        io::Error::new(ErrorKind::InvalidData, message)
    }
}

/// What a character from a PDF or a web page stands for. `None` for the invisible ones.
pub(super) fn ascii_twin(character: char) -> Option<char> {
    match character {
        '\u{feff}' | '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' => None,
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some('-'),
        '“' | '”' | '„' => Some('"'),
        '‘' | '’' => Some('\''),
        '×' | '∗' => Some('*'),
        _ if character.is_whitespace() && !character.is_ascii() => Some(' '),
        _ => Some(character),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_ending_ends_one_line_and_a_refused_line_costs_only_itself() {
        let mut lines = Lines::with_limit(&b"a\r\n\rb\0c\r\nlong\n\xE9\n\nd"[..], 3);
        for (number, expected) in
            (1..).zip([Some("a"), Some(""), None, None, Some("\u{fffd}"), Some(""), Some("d")])
        {
            assert_eq!(lines.next_line().ok(), expected.map(Some), "line {number}");
            assert_eq!(lines.number(), number);
        }
        assert_eq!(lines.next_line().unwrap(), None);
    }
}
