//! Scans a file's top-level records, and reads the content of only those that are asked for.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Result, bail, ensure};
use mcap::records::{Record, op};
use mcap::{MAGIC, parse_record};

use super::field_reader::FieldReader;
use super::{FOOTER_BYTES, MAX_RECORD_BYTES, RECORD_PREFIX_BYTES, summary_start};

const MAGIC_BYTES: u64 = MAGIC.len() as u64;

/// Where a record lies in the file.
#[derive(Clone, Copy)]
pub struct RecordSpan {
    pub opcode: u8,
    pub start: u64,
    pub end: u64,
}

pub struct RecordReader {
    file: BufReader<File>,
    /// The file's own position.
    cursor: u64,
    length: u64,
    summary_start: Option<u64>,
}

impl RecordReader {
    pub fn open(path: &Path) -> Result<Self> {
        // Asked first, because opening a pipe would wait for its writer.
        ensure!(path.metadata()?.is_file(), "it is not a regular file");
        let mut file = BufReader::new(File::open(path)?);
        let length = file.seek(SeekFrom::End(0))?;
        let mut records = Self { file, cursor: length, length, summary_start: None };
        let start = records.read(0, MAGIC_BYTES.min(length))?;
        ensure!(MAGIC.starts_with(&start), "it is not an MCAP file");

        if let Some(footer_start) = length.checked_sub(FOOTER_BYTES as u64) {
            records.summary_start =
                summary_start(&records.read(footer_start, FOOTER_BYTES as u64)?);
        }
        Ok(records)
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// Whether the footer points to a summary section, which is written when a recording is closed.
    pub fn has_summary(&self) -> bool {
        self.summary_start.is_some()
    }

    /// The entry of that key in the first metadata record of that name.
    pub fn metadata(&mut self, name: &str, key: &str) -> Result<Option<String>> {
        self.find(op::METADATA, |content| {
            let mut fields = FieldReader(content);
            (fields.string()? == name).then_some(())?;
            let mut map = FieldReader(fields.u32_prefixed()?);
            let mut entries = std::iter::from_fn(|| map.string().zip(map.string()));
            entries.find(|entry| entry.0 == key).map(|entry| entry.1.to_owned())
        })
    }

    /// The first attachment of that name whose CRC is right.
    pub fn attachment(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        self.find(op::ATTACHMENT, |content| {
            let mut fields = FieldReader(content);
            let (_times, found, _media_type) =
                (fields.bytes(16)?, fields.string()?, fields.string()?);
            let data = fields.u64_prefixed()?;
            let covered = &content[..content.len() - fields.0.len()];
            let is_crc_valid = [0, crc32fast::hash(covered)].contains(&fields.u32()?);
            (found == name && is_crc_valid).then(|| data.to_vec())
        })
    }

    /// The record after that one, or the first. `None` at Data End, or where the file is cut off.
    pub(super) fn after(&mut self, previous: Option<RecordSpan>) -> Result<Option<RecordSpan>> {
        let start = previous.map_or(MAGIC_BYTES, |span| span.end);
        match self.at(start)? {
            None if self.has_summary() => bail!("it is damaged at byte {start}"),
            span => Ok(span.filter(|span| span.opcode != op::DATA_END)),
        }
    }

    /// The number of chunks, according to the summary's statistics.
    pub(super) fn chunk_count(&mut self) -> Result<Option<u32>> {
        let Some(mut start) = self.summary_start else { return Ok(None) };
        while let Some(span) = self.at(start)? {
            if span.opcode == op::STATISTICS {
                return Ok(match parse_record(op::STATISTICS, &self.content(span)?) {
                    Ok(Record::Statistics(statistics)) => Some(statistics.chunk_count),
                    _ => None,
                });
            }
            start = span.end;
        }
        Ok(None)
    }

    pub(super) fn content(&mut self, span: RecordSpan) -> Result<Vec<u8>> {
        let length = span.end - span.start - RECORD_PREFIX_BYTES;
        check_size(span, length)?;
        self.read(span.start + RECORD_PREFIX_BYTES, length)
    }

    /// The first field of a message index.
    pub(super) fn message_index_channel(&mut self, span: RecordSpan) -> Result<Option<u16>> {
        let start = span.start + RECORD_PREFIX_BYTES;
        Ok(FieldReader(&self.read(start, (span.end - start).min(2))?).u16())
    }

    /// `None` if no whole record begins there.
    fn at(&mut self, start: u64) -> Result<Option<RecordSpan>> {
        if start.saturating_add(RECORD_PREFIX_BYTES) > self.length {
            return Ok(None);
        }
        let prefix = self.read(start, RECORD_PREFIX_BYTES)?;
        let mut fields = FieldReader(&prefix);
        Ok(fields.u8().zip(fields.u64()).and_then(|(opcode, length)| {
            let end = (start + RECORD_PREFIX_BYTES).checked_add(length)?;
            // A power cut can leave zeros at the end, and 0 is no opcode.
            (opcode != 0 && end <= self.length).then_some(RecordSpan { opcode, start, end })
        }))
    }

    fn find<T>(&mut self, opcode: u8, parse: impl Fn(&[u8]) -> Option<T>) -> Result<Option<T>> {
        let mut previous = None;
        while let Some(span) = self.after(previous)? {
            previous = Some(span);
            if span.opcode == opcode
                && let Some(found) = parse(&self.content(span)?)
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn read(&mut self, start: u64, count: u64) -> Result<Vec<u8>> {
        // Unlike a plain seek, this keeps what is buffered.
        self.file.seek_relative(start as i64 - self.cursor as i64)?;
        let mut bytes = vec![0; count as usize];
        self.file.read_exact(&mut bytes)?;
        self.cursor = start + count;
        Ok(bytes)
    }
}

pub(super) fn check_size(span: RecordSpan, bytes: u64) -> Result<()> {
    ensure!(
        bytes <= MAX_RECORD_BYTES,
        "the {} at byte {} holds {} MiB, and the limit is {} MiB",
        if span.opcode == op::CHUNK { "chunk" } else { "record" },
        span.start,
        bytes.div_ceil(1 << 20),
        MAX_RECORD_BYTES >> 20
    );
    Ok(())
}
