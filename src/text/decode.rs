//! Bytes to clean lines, as a stream: any common encoding, any line ending, typographic characters.

use std::io::{self, BufRead, ErrorKind};

/// No hand-edited line comes near this, and it bounds the memory that a wrong file can take.
const MAX_LINE_BYTES: usize = 64 * 1024;

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    /// UTF-8, or Windows-1252 on a line that is not valid UTF-8.
    Bytes,
    Utf16(fn([u8; 2]) -> u16),
}

/// Reads a text line by line, in constant memory.
pub struct Lines<R> {
    reader: R,
    encoding: Option<Encoding>,
    after_carriage_return: bool,
    /// The last line could not be read, and the rest of it is still to be passed over.
    is_amid_bad_line: bool,
    number: usize,
    bytes: Vec<u8>,
    line: String,
}

impl<R: BufRead> Lines<R> {
    pub fn new(reader: R) -> Self {
        let (bytes, line) = (Vec::new(), String::new());
        Self {
            reader,
            encoding: None,
            after_carriage_return: false,
            is_amid_bad_line: false,
            number: 0,
            bytes,
            line,
        }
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
        let encoding = match self.encoding {
            Some(encoding) => encoding,
            None => *self.encoding.insert(detect(self.reader.fill_buf()?)),
        };
        if !self.read_bytes(encoding)? {
            return Ok(None);
        }
        self.line.clear();
        match (encoding, str::from_utf8(&self.bytes)) {
            (Encoding::Utf16(unit), _) => {
                let units = self.bytes.as_chunks().0.iter().map(|&pair| unit(pair));
                self.line.extend(char::decode_utf16(units).map(|c| c.unwrap_or('\u{fffd}')));
            }
            (Encoding::Bytes, Ok(text)) => self.line.push_str(text),
            (Encoding::Bytes, Err(_)) => {
                let bytes = self.bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&self.bytes);
                self.line.extend(bytes.iter().map(|&byte| windows_1252(byte)));
            }
        }
        Ok(Some(self.line.trim_start_matches('\u{feff}')))
    }

    /// Collects one line's bytes. False at the end of the text.
    fn read_bytes(&mut self, encoding: Encoding) -> io::Result<bool> {
        self.bytes.clear();
        while let Some(first) = self.next_byte()? {
            let (unit, second) = match encoding {
                Encoding::Bytes => (u16::from(first), None),
                Encoding::Utf16(unit) => {
                    let Some(second) = self.next_byte()? else { break };
                    (unit([first, second]), Some(second))
                }
            };
            let follows_return = std::mem::replace(&mut self.after_carriage_return, unit == 0x0D);
            match unit {
                0x0A if follows_return => continue,
                0x0A | 0x0D if std::mem::take(&mut self.is_amid_bad_line) => continue,
                0x0A | 0x0D => return Ok(true),
                _ if self.is_amid_bad_line => continue,
                0 => {
                    return Err(
                        self.refuse("this is not a text file; save it as plain text".into())
                    );
                }
                _ => {}
            }
            if self.bytes.len() >= MAX_LINE_BYTES {
                let limit = MAX_LINE_BYTES / 1024;
                return Err(
                    self.refuse(format!("this line is longer than the limit of {limit} KiB"))
                );
            }
            self.bytes.push(first);
            self.bytes.extend(second);
        }
        Ok(!self.bytes.is_empty())
    }

    fn next_byte(&mut self) -> io::Result<Option<u8>> {
        let byte = self.reader.fill_buf()?.first().copied();
        self.reader.consume(usize::from(byte.is_some()));
        Ok(byte)
    }

    fn refuse(&mut self, message: String) -> io::Error {
        self.is_amid_bad_line = true;
        io::Error::new(ErrorKind::InvalidData, message)
    }
}

pub(super) fn detect(start: &[u8]) -> Encoding {
    match start {
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => Encoding::Utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => Encoding::Utf16(u16::from_be_bytes),
        _ => Encoding::Bytes,
    }
}

/// Latin-1, with the punctuation that Windows puts in its unused range.
fn windows_1252(byte: u8) -> char {
    const FROM_0X80: &str = "€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ";
    let special = byte.checked_sub(0x80).and_then(|index| FROM_0X80.chars().nth(index.into()));
    special.unwrap_or(char::from(byte))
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
