//! The messages of some topics, in the file's order, with one chunk in memory at a time.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use mcap::records::{MessageHeader, op};

use super::ZSTD;
use super::fields::{take, take_prefixed};
use super::record_reader::{DATA_START, RecordReader, RecordSpan, check_size};
use crate::recording::format::Topic;
use crate::text::quoted;

pub struct Message {
    pub topic: Topic,
    /// The log time, in nanoseconds since 1970.
    pub time: u64,
    pub data: Bytes,
    /// Where in the file the top-level record that holds it begins.
    pub position: u64,
}

pub struct MessageReader {
    records: RecordReader,
    wanted: &'static [Topic],
    /// `None` for a topic that a later release or another tool has added.
    channels: HashMap<u16, Option<Topic>>,
    /// The top-level record being read, and if it is a chunk, the records that are left in it.
    span: RecordSpan,
    chunk: Bytes,
    chunks_seen: u64,
    /// Other writers declare channels inside chunks, so none of their chunks can be skipped.
    may_skip: bool,
    /// Where a chunk failed its CRC. A power cut may do that, but only to the last ones.
    torn_chunk_start: Option<u64>,
}

impl MessageReader {
    pub fn new(records: RecordReader, wanted: &'static [Topic]) -> Self {
        Self {
            records,
            wanted,
            channels: HashMap::new(),
            span: RecordSpan { opcode: 0, start: 0, end: DATA_START },
            chunk: Bytes::new(),
            chunks_seen: 0,
            may_skip: true,
            torn_chunk_start: None,
        }
    }

    pub fn read(&mut self) -> Result<Option<Message>> {
        loop {
            let parsed = if let Some(opcode) = take(&mut self.chunk) {
                self.may_skip &= opcode != op::CHANNEL;
                take_prefixed::<u64>(&mut self.chunk).and_then(|fields| self.parse(opcode, fields))
            } else if let Some(span) = self.records.at(self.span.end)? {
                self.span = span;
                match span.opcode {
                    op::CHANNEL | op::MESSAGE => {
                        self.parse(span.opcode, self.records.content(span)?)
                    }
                    op::CHUNK => self.load_chunk().map(|()| Some(None))?,
                    _ => continue,
                }
            } else {
                // A chunk's CRC does not cover its opcode, so a damaged one could pass unseen.
                let (seen, listed) = (self.chunks_seen, self.records.chunk_count().unwrap_or(0));
                ensure!(
                    seen >= listed.into(),
                    "it is damaged: only {seen} of its {listed} chunks were found"
                );
                return Ok(None);
            };
            let damage = || format!("it is damaged at byte {}", self.span.start);
            if let Some(message) = parsed.with_context(damage)? {
                return Ok(Some(message));
            }
        }
    }

    /// Depth has chunks of its own, and nearly all the bytes. The message indexes that follow
    /// a chunk tell which kind it is. `None` if they are damaged, or if a cut may have taken some.
    fn has_no_wanted_topic(&self) -> Option<bool> {
        let mut next = self.span.end;
        while let Some(index) = self.records.at(next).ok()? {
            if index.opcode != op::MESSAGE_INDEX {
                return Some(next > self.span.end);
            }
            let topic = (*self.channels.get(&take(&mut self.records.content(index).ok()?)?)?)?;
            if self.wanted.iter().any(|wanted| wanted.is_depth() == topic.is_depth()) {
                return Some(false);
            }
            next = index.end;
        }
        self.records.summary_start.map(|_| next > self.span.end)
    }

    fn load_chunk(&mut self) -> Result<()> {
        let span = self.span;
        (self.chunk, self.chunks_seen) = (Bytes::new(), self.chunks_seen + 1);
        if self.may_skip && self.has_no_wanted_topic() == Some(true) {
            return Ok(());
        }
        match (decompress_chunk(span, &mut self.records.content(span)?)?, self.torn_chunk_start) {
            (Some(records), None) => self.chunk = records,
            (None, _) if self.records.summary_start.is_none() => {
                self.torn_chunk_start.get_or_insert(span.start);
            }
            (_, torn) => bail!("the chunk at byte {} is damaged", torn.unwrap_or(span.start)),
        }
        Ok(())
    }

    /// `None` if the record is malformed, and `Some(None)` if it is not a wanted message.
    fn parse(&mut self, opcode: u8, mut fields: Bytes) -> Option<Option<Message>> {
        if opcode == op::CHANNEL {
            let [id, _schema_id] = take::<[u16; 2]>(&mut fields)?;
            let topic = take_prefixed::<u32>(&mut fields)?;
            self.channels.insert(id, str::from_utf8(&topic).ok()?.parse().ok());
        } else if opcode == op::MESSAGE {
            let MessageHeader { channel_id, log_time: time, .. } = take(&mut fields)?;
            let topic = self.channels.get(&channel_id)?.filter(|topic| self.wanted.contains(topic));
            let position = self.span.start;
            return Some(topic.map(|topic| Message { topic, time, data: fields, position }));
        }
        Some(None)
    }
}

/// A chunk's records. `None` if they are damaged.
fn decompress_chunk(span: RecordSpan, fields: &mut Bytes) -> Result<Option<Bytes>> {
    let header = take::<([u64; 2], u64, u32)>(fields).zip(take_prefixed::<u32>(fields));
    let Some(((_times, size, crc), compression)) = header else { return Ok(None) };
    let data = take_prefixed::<u64>(fields).filter(|data| !data.is_empty() || size == 0);
    let (Some(data), Ok(compression)) = (data, str::from_utf8(&compression)) else {
        return Ok(None);
    };
    check_size(span, size)?;
    let records = match compression {
        "" => Some(data),
        ZSTD => zstd::bulk::decompress(&data, size as usize).ok().map(Bytes::from),
        other => bail!(
            "the chunk at byte {} is compressed with {}, and only {ZSTD} is read",
            span.start,
            quoted(other)
        ),
    };
    // A writer may leave the CRC out, as 0.
    Ok(records.filter(|records| {
        records.len() as u64 == size && (crc == 0 || crc == crc32fast::hash(records))
    }))
}
