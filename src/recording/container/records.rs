//! Walks through a file's outer records, and reads only those that are asked for.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Result, bail, ensure};
use mcap::MAGIC;
use mcap::records::op;

use super::fields::Fields;
use super::{MAX_RECORD_BYTES, PREFIX_BYTES};

const FIRST: u64 = MAGIC.len() as u64;

/// Where a record lies in the file.
#[derive(Clone, Copy)]
pub struct Place {
    pub opcode: u8,
    pub start: u64,
    pub end: u64,
}

pub struct Records {
    file: BufReader<File>,
    /// The file's own position.
    cursor: u64,
    length: u64,
    summary_start: Option<u64>,
}

impl Records {
    pub fn open(path: &Path) -> Result<Records> {
        // Asked first, because opening a pipe would wait for its writer.
        ensure!(path.metadata()?.is_file(), "it is not a regular file");
        let mut file = BufReader::new(File::open(path)?);
        let length = file.seek(SeekFrom::End(0))?;
        let mut records = Records { file, cursor: length, length, summary_start: None };
        let start = records.read(0, FIRST.min(length))?;
        ensure!(MAGIC.starts_with(&start), "it is not an MCAP file");

        const FOOTER_BYTES: u64 = 20;
        if let Some(footer_start) = length.checked_sub(FOOTER_BYTES + FIRST) {
            let end = records.read(footer_start, FOOTER_BYTES + FIRST)?;
            records.summary_start =
                Fields(&end).u64().filter(|&start| start > 0 && end.ends_with(MAGIC));
        }
        Ok(records)
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// Whether its writer lived to add the summary.
    pub fn is_closed(&self) -> bool {
        self.summary_start.is_some()
    }

    /// The entry of that key in the first metadata record of that name.
    pub fn metadata(&mut self, name: &str, key: &str) -> Result<Option<String>> {
        self.find(op::METADATA, |content| {
            let mut fields = Fields(content);
            (fields.text()? == name).then_some(())?;
            let mut map = Fields(fields.short_run()?);
            let mut entries = std::iter::from_fn(|| map.text().zip(map.text()));
            entries.find(|entry| entry.0 == key).map(|entry| entry.1.to_owned())
        })
    }

    /// The first attachment of that name whose checksum is right.
    pub fn attachment(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        self.find(op::ATTACHMENT, |content| {
            let mut fields = Fields(content);
            let (_times, found, _media_type) = (fields.bytes(16)?, fields.text()?, fields.text()?);
            let data = fields.long_run()?;
            let covered = &content[..content.len() - fields.0.len()];
            let is_sound = [0, crc32fast::hash(covered)].contains(&fields.u32()?);
            (found == name && is_sound).then(|| data.to_vec())
        })
    }

    /// The record after that one, or the first. `None` at the end of the data, or where it is cut.
    pub(super) fn after(&mut self, previous: Option<Place>) -> Result<Option<Place>> {
        let start = previous.map_or(FIRST, |place| place.end);
        match self.at(start)? {
            None if self.is_closed() => bail!("it is damaged at byte {start}"),
            place => Ok(place.filter(|place| place.opcode != op::DATA_END)),
        }
    }

    /// How many chunks the summary says that there are.
    pub(super) fn listed_chunks(&mut self) -> Result<Option<u32>> {
        let Some(mut start) = self.summary_start else { return Ok(None) };
        while let Some(place) = self.at(start)? {
            if place.opcode == op::STATISTICS {
                /// The counts of messages, schemas, channels, attachments and metadata.
                const OTHER_COUNTS: u64 = 8 + 2 + 4 + 4 + 4;
                let content = self.content(place)?;
                let mut fields = Fields(&content);
                return Ok(fields.bytes(OTHER_COUNTS).and_then(|_| fields.u32()));
            }
            start = place.end;
        }
        Ok(None)
    }

    pub(super) fn content(&mut self, place: Place) -> Result<Vec<u8>> {
        let length = place.end - place.start - PREFIX_BYTES;
        check_size(place, length)?;
        self.read(place.start + PREFIX_BYTES, length)
    }

    /// The first field of a message index.
    pub(super) fn indexed_channel(&mut self, place: Place) -> Result<Option<u16>> {
        let start = place.start + PREFIX_BYTES;
        Ok(Fields(&self.read(start, (place.end - start).min(2))?).u16())
    }

    /// `None` if no whole record begins there.
    fn at(&mut self, start: u64) -> Result<Option<Place>> {
        if start.saturating_add(PREFIX_BYTES) > self.length {
            return Ok(None);
        }
        let prefix = self.read(start, PREFIX_BYTES)?;
        let mut fields = Fields(&prefix);
        Ok(fields.u8().zip(fields.u64()).and_then(|(opcode, length)| {
            let end = (start + PREFIX_BYTES).checked_add(length)?;
            // A power cut can leave zeros at the end, and 0 is no opcode.
            (opcode != 0 && end <= self.length).then_some(Place { opcode, start, end })
        }))
    }

    fn find<T>(&mut self, opcode: u8, parse: impl Fn(&[u8]) -> Option<T>) -> Result<Option<T>> {
        let mut previous = None;
        while let Some(place) = self.after(previous)? {
            previous = Some(place);
            if place.opcode == opcode
                && let Some(found) = parse(&self.content(place)?)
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

pub(super) fn check_size(place: Place, bytes: u64) -> Result<()> {
    ensure!(
        bytes <= MAX_RECORD_BYTES,
        "the {} at byte {} holds {} MiB, and the limit is {} MiB",
        if place.opcode == op::CHUNK { "chunk" } else { "record" },
        place.start,
        bytes.div_ceil(1 << 20),
        MAX_RECORD_BYTES >> 20
    );
    Ok(())
}
