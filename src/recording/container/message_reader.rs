//! The messages of some topics, in the file's order, with one chunk in memory at a time.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use mcap::parse_record;
use mcap::records::{Record, op};

use super::ZSTD;
use super::field_reader::FieldReader;
use super::record_reader::{RecordReader, RecordSpan, check_size};
use crate::recording::format::Topic;
use crate::text::quoted;

pub struct Message {
    pub topic: Topic,
    /// The log time, in nanoseconds since 1970.
    pub time: u64,
    pub data: Vec<u8>,
    /// Where in the file the top-level record that holds it begins.
    pub position: u64,
}

pub struct MessageReader {
    records: RecordReader,
    wanted: &'static [Topic],
    /// `None` for a topic that a later release or another tool has added.
    channels: HashMap<u16, Option<Topic>>,
    span: Option<RecordSpan>,
    chunk: Vec<u8>,
    chunk_offset: usize,
    chunks_seen: u64,
    /// Other writers declare channels inside chunks, so none of their chunks can be skipped.
    may_skip: bool,
    /// Where a chunk failed its CRC. A power cut may do that, but only to the last ones.
    torn_chunk_start: Option<u64>,
}

impl MessageReader {
    pub fn new(records: RecordReader, wanted: &'static [Topic]) -> Self {
        let (channels, chunk) = (HashMap::new(), Vec::new());
        Self {
            records,
            wanted,
            channels,
            span: None,
            chunk,
            chunk_offset: 0,
            chunks_seen: 0,
            may_skip: true,
            torn_chunk_start: None,
        }
    }

    /// The offset of the top-level record being read.
    fn position(&self) -> u64 {
        self.span.map_or(0, |span| span.start)
    }

    pub fn read(&mut self) -> Result<Option<Message>> {
        loop {
            let parsed = if self.chunk_offset < self.chunk.len() {
                self.next_in_chunk()
            } else {
                let Some(span) = self.records.after(self.span)? else {
                    return self.check_chunk_count().map(|()| None);
                };
                self.span = Some(span);
                self.chunks_seen += u64::from(span.opcode == op::CHUNK);
                match span.opcode {
                    op::CHUNK if self.may_skip && self.has_no_wanted_topic(span)? => continue,
                    op::CHUNK => self.load_chunk(span).map(|()| Some(None))?,
                    op::CHANNEL | op::MESSAGE => {
                        let content = self.records.content(span)?;
                        self.parse(span.opcode, &content)
                    }
                    _ => continue,
                }
            };
            let message =
                parsed.with_context(|| format!("it is damaged at byte {}", self.position()))?;
            if message.is_some() {
                return Ok(message);
            }
        }
    }

    /// A chunk's CRC does not cover its opcode, so a damaged one could pass unseen.
    fn check_chunk_count(&mut self) -> Result<()> {
        match (self.records.chunk_count()?, self.chunks_seen) {
            (Some(listed), seen) if u64::from(listed) > seen => {
                bail!("it is damaged: only {seen} of its {listed} chunks were found")
            }
            _ => Ok(()),
        }
    }

    /// Depth has chunks of its own, and nearly all the bytes. The message indexes that follow
    /// a chunk tell which kind it is.
    fn has_no_wanted_topic(&mut self, chunk: RecordSpan) -> Result<bool> {
        let (mut previous, mut is_indexed) = (chunk, false);
        // Damage further on is reported when the reading gets there.
        while let Ok(next) = self.records.after(Some(previous)) {
            // A cut may have taken some of the indexes.
            let Some(span) = next else { return Ok(is_indexed && self.records.has_summary()) };
            if span.opcode != op::MESSAGE_INDEX {
                return Ok(is_indexed);
            }
            let channel = self.records.message_index_channel(span)?;
            let topic = channel.and_then(|channel| *self.channels.get(&channel)?);
            let is_other_kind = |topic: Topic| {
                self.wanted.iter().all(|wanted| wanted.is_depth() != topic.is_depth())
            };
            if !topic.is_some_and(is_other_kind) {
                break;
            }
            (previous, is_indexed) = (span, true);
        }
        Ok(false)
    }

    fn load_chunk(&mut self, span: RecordSpan) -> Result<()> {
        (self.chunk, self.chunk_offset) = (Vec::new(), 0);
        match (decompress_chunk(span, &self.records.content(span)?)?, self.torn_chunk_start) {
            (Some(records), None) => self.chunk = records,
            (None, _) if !self.records.has_summary() => {
                self.torn_chunk_start.get_or_insert(span.start);
            }
            (_, torn_chunk_start) => {
                bail!("the chunk at byte {} is damaged", torn_chunk_start.unwrap_or(span.start));
            }
        }
        Ok(())
    }

    fn next_in_chunk(&mut self) -> Option<Option<Message>> {
        let chunk = std::mem::take(&mut self.chunk);
        let mut fields = FieldReader(&chunk[self.chunk_offset..]);
        let (opcode, content) = fields.u8().zip(fields.u64_prefixed())?;
        self.chunk_offset = chunk.len() - fields.0.len();
        self.may_skip &= opcode != op::CHANNEL;
        let message = self.parse(opcode, content);
        self.chunk = chunk;
        message
    }

    /// `None` if the record is malformed, and `Some(None)` if it is not a wanted message.
    fn parse(&mut self, opcode: u8, content: &[u8]) -> Option<Option<Message>> {
        if opcode == op::CHANNEL {
            let mut fields = FieldReader(content);
            let (id, _schema_id, topic) = (fields.u16()?, fields.u16()?, fields.string()?);
            self.channels.insert(id, topic.parse::<Topic>().ok());
        } else if opcode == op::MESSAGE {
            let Ok(Record::Message { header, data }) = parse_record(opcode, content) else {
                return None;
            };
            let topic =
                self.channels.get(&header.channel_id)?.filter(|topic| self.wanted.contains(topic));
            let (time, position) = (header.log_time, self.position());
            return Some(topic.map(|topic| Message { topic, time, data: data.into(), position }));
        }
        Some(None)
    }
}

/// A chunk's records. `None` if they are damaged.
fn decompress_chunk(span: RecordSpan, content: &[u8]) -> Result<Option<Vec<u8>>> {
    let mut fields = FieldReader(content);
    let mut parse = || {
        let (_times, size, crc) = (fields.bytes(16)?, fields.u64()?, fields.u32()?);
        Some((size, crc, fields.string()?, fields.u64_prefixed()?))
    };
    let Some((size, crc, compression, data)) = parse() else { return Ok(None) };
    if data.is_empty() && size > 0 {
        return Ok(None);
    }
    check_size(span, size)?;
    ensure!(
        ["", ZSTD].contains(&compression),
        "the chunk at byte {} is compressed with {}, and only {ZSTD} is read",
        span.start,
        quoted(compression)
    );
    let records = match compression {
        ZSTD => zstd::bulk::decompress(data, size as usize).ok(),
        _ => Some(data.to_vec()),
    };
    // A writer may leave the CRC out, as 0.
    Ok(records.filter(|records| {
        records.len() as u64 == size && (crc == 0 || crc == crc32fast::hash(records))
    }))
}
