//! Scans a file's top-level records, and reads the content of only those that are asked for.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Result, ensure};
use bytes::Bytes;
use mcap::records::{Statistics, op};

use super::fields::{take, take_prefixed};
use super::{FOOTER_BYTES, MAX_RECORD_BYTES, summary_start};

/// Where the first record begins.
pub const DATA_START: u64 = mcap::MAGIC.len() as u64;
/// An opcode and a length.
const PREFIX_BYTES: u64 = 9;

/// Where a record lies in the file.
#[derive(Clone, Copy)]
pub struct RecordSpan {
    pub opcode: u8,
    pub start: u64,
    pub end: u64,
}

pub struct RecordReader {
    file: File,
    pub length: u64,
    /// A recording gets its summary section when it is closed.
    pub summary_start: Option<u64>,
}

impl RecordReader {
    pub fn open(path: &Path) -> Result<Self> {
        // Asked first, because opening a pipe would wait for its writer.
        ensure!(path.metadata()?.is_file(), "it is not a regular file");
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        let records = Self { file, length, summary_start: None };
        ensure!(mcap::MAGIC.starts_with(&records.read(0, DATA_START)?), "it is not an MCAP file");
        let footer = records.read(length.saturating_sub(FOOTER_BYTES as u64), length)?;
        Ok(Self { summary_start: summary_start(&footer), ..records })
    }

    /// The entry of that key in the first metadata record of that name.
    pub fn metadata(&self, name: &str, key: &str) -> Result<Option<Bytes>> {
        let string = take_prefixed::<u32>;
        self.find(DATA_START, op::METADATA, |fields| {
            let mut map = (string(fields)? == name).then(|| take_prefixed::<u32>(fields))??;
            let mut entries = std::iter::from_fn(|| string(&mut map).zip(string(&mut map)));
            entries.find(|entry| entry.0 == key).map(|entry| entry.1)
        })
    }

    /// The first attachment of that name whose CRC is right.
    pub fn attachment(&self, name: &str) -> Result<Option<Bytes>> {
        let string = take_prefixed::<u32>;
        self.find(DATA_START, op::ATTACHMENT, |fields| {
            let (content, _times) = (fields.clone(), take::<[u64; 2]>(fields)?);
            let (found, _media_type) = (string(fields)?, string(fields)?);
            let data = take_prefixed::<u64>(fields)?;
            let crc = crc32fast::hash(&content[..content.len() - fields.len()]);
            (found == name && [0, crc].contains(&take(fields)?)).then_some(data)
        })
    }

    /// The number of chunks, if the summary has statistics that can be read.
    pub(super) fn chunk_count(&self) -> Option<u32> {
        Some(self.find(self.summary_start?, op::STATISTICS, take::<Statistics>).ok()??.chunk_count)
    }

    /// The record that begins there. `None` at Data End, or where the file is cut off.
    pub(super) fn at(&self, start: u64) -> Result<Option<RecordSpan>> {
        let mut prefix = self.read(start, start.saturating_add(PREFIX_BYTES))?;
        let span = take(&mut prefix).and_then(|(opcode, length)| {
            let end = (start + PREFIX_BYTES).checked_add(length)?;
            // A power cut can leave zeros at the end, and 0 is no opcode.
            (opcode != 0 && end <= self.length).then_some(RecordSpan { opcode, start, end })
        });
        ensure!(span.is_some() || self.summary_start.is_none(), "it is damaged at byte {start}");
        Ok(span.filter(|span| span.opcode != op::DATA_END))
    }

    /// A record's fields.
    pub(super) fn content(&self, span: RecordSpan) -> Result<Bytes> {
        check_size(span, span.end - span.start - PREFIX_BYTES)?;
        self.read(span.start + PREFIX_BYTES, span.end)
    }

    /// The first thing that `parse` finds in a record of that kind, from `start` on.
    fn find<T>(
        &self,
        mut start: u64,
        opcode: u8,
        parse: impl Fn(&mut Bytes) -> Option<T>,
    ) -> Result<Option<T>> {
        while let Some(span) = self.at(start)? {
            if span.opcode == opcode
                && let Some(found) = parse(&mut self.content(span)?)
            {
                return Ok(Some(found));
            }
            start = span.end;
        }
        Ok(None)
    }

    /// The bytes between two offsets, as far as the file has them.
    fn read(&self, start: u64, end: u64) -> Result<Bytes> {
        let mut bytes = vec![0; end.min(self.length).saturating_sub(start) as usize];
        (&self.file).seek(SeekFrom::Start(start))?;
        (&self.file).read_exact(&mut bytes)?;
        Ok(bytes.into())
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
