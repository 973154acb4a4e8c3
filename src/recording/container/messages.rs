//! The messages of some topics, in the file's order, with one chunk in memory at a time.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use mcap::records::op;

use super::ZSTD;
use super::fields::Fields;
use super::records::{Place, Records, check_size};
use crate::recording::format::Topic;
use crate::text::quoted;

pub struct Message {
    pub topic: Topic,
    /// Nanoseconds since 1970.
    pub time: u64,
    pub data: Vec<u8>,
}

pub struct Messages {
    records: Records,
    wanted: &'static [Topic],
    /// `None` for a topic that a later release or another tool has added.
    channels: HashMap<u16, Option<Topic>>,
    place: Option<Place>,
    chunk: Vec<u8>,
    taken: usize,
    chunks_met: u64,
    /// Other writers declare channels inside chunks, so none of their chunks can be skipped.
    may_skip: bool,
    /// Where a chunk failed its checksum. A power cut may do that, but only to the last ones.
    torn_at: Option<u64>,
}

impl Messages {
    pub fn new(records: Records, wanted: &'static [Topic]) -> Messages {
        let (channels, chunk) = (HashMap::new(), Vec::new());
        Messages {
            records,
            wanted,
            channels,
            place: None,
            chunk,
            taken: 0,
            chunks_met: 0,
            may_skip: true,
            torn_at: None,
        }
    }

    /// How far into the file the reading has come.
    pub fn position(&self) -> u64 {
        self.place.map_or(0, |place| place.start)
    }

    pub fn read(&mut self) -> Result<Option<Message>> {
        loop {
            let taken = if self.taken < self.chunk.len() {
                self.take_from_chunk()
            } else {
                let Some(place) = self.records.after(self.place)? else {
                    return self.check_chunk_count().map(|()| None);
                };
                self.place = Some(place);
                self.chunks_met += u64::from(place.opcode == op::CHUNK);
                match place.opcode {
                    op::CHUNK if self.may_skip && self.holds_nothing_wanted(place)? => continue,
                    op::CHUNK => self.open_chunk(place).map(|()| Some(None))?,
                    op::CHANNEL | op::MESSAGE => {
                        let content = self.records.content(place)?;
                        self.take(place.opcode, &content)
                    }
                    _ => continue,
                }
            };
            let message =
                taken.with_context(|| format!("it is damaged at byte {}", self.position()))?;
            if message.is_some() {
                return Ok(message);
            }
        }
    }

    /// A chunk's checksum does not cover its opcode, so a damaged one could pass unseen.
    fn check_chunk_count(&mut self) -> Result<()> {
        match (self.records.listed_chunks()?, self.chunks_met) {
            (Some(listed), met) if u64::from(listed) > met => {
                bail!("it is damaged: only {met} of its {listed} chunks were found")
            }
            _ => Ok(()),
        }
    }

    /// Depth has chunks of its own, and nearly all the bytes. The indexes that follow a chunk
    /// tell which kind it is.
    fn holds_nothing_wanted(&mut self, chunk: Place) -> Result<bool> {
        let (mut previous, mut is_indexed) = (chunk, false);
        // Damage further on is reported when the reading gets there.
        while let Ok(next) = self.records.after(Some(previous)) {
            // A cut may have taken some of the indexes.
            let Some(place) = next else { return Ok(is_indexed && self.records.is_closed()) };
            if place.opcode != op::MESSAGE_INDEX {
                return Ok(is_indexed);
            }
            let channel = self.records.indexed_channel(place)?;
            let topic = channel.and_then(|channel| *self.channels.get(&channel)?);
            let is_other_kind = |topic: Topic| {
                self.wanted.iter().all(|wanted| wanted.is_depth() != topic.is_depth())
            };
            if !topic.is_some_and(is_other_kind) {
                break;
            }
            (previous, is_indexed) = (place, true);
        }
        Ok(false)
    }

    fn open_chunk(&mut self, place: Place) -> Result<()> {
        (self.chunk, self.taken) = (Vec::new(), 0);
        match (unpack(place, &self.records.content(place)?)?, self.torn_at) {
            (Some(records), None) => self.chunk = records,
            (None, _) if !self.records.is_closed() => {
                self.torn_at.get_or_insert(place.start);
            }
            (_, torn_at) => {
                bail!("the chunk at byte {} is damaged", torn_at.unwrap_or(place.start));
            }
        }
        Ok(())
    }

    fn take_from_chunk(&mut self) -> Option<Option<Message>> {
        let chunk = std::mem::take(&mut self.chunk);
        let mut fields = Fields(&chunk[self.taken..]);
        let (opcode, content) = fields.u8().zip(fields.long_run())?;
        self.taken = chunk.len() - fields.0.len();
        self.may_skip &= opcode != op::CHANNEL;
        let message = self.take(opcode, content);
        self.chunk = chunk;
        message
    }

    /// `None` if the record makes no sense, and `Some(None)` if it is not a wanted message.
    fn take(&mut self, opcode: u8, content: &[u8]) -> Option<Option<Message>> {
        let mut fields = Fields(content);
        if opcode == op::CHANNEL {
            let (id, _schema, topic) = (fields.u16()?, fields.u16()?, fields.text()?);
            self.channels.insert(id, Topic::from_name(topic));
        } else if opcode == op::MESSAGE {
            let (id, _sequence) = (fields.u16()?, fields.u32()?);
            let (time, _published) = (fields.u64()?, fields.u64()?);
            let topic = self.channels.get(&id)?.filter(|topic| self.wanted.contains(topic));
            return Some(topic.map(|topic| Message { topic, time, data: fields.0.to_vec() }));
        }
        Some(None)
    }
}

/// A chunk's records. `None` if they are damaged.
fn unpack(place: Place, content: &[u8]) -> Result<Option<Vec<u8>>> {
    let mut fields = Fields(content);
    let mut parse = || {
        let (_times, size, crc) = (fields.bytes(16)?, fields.u64()?, fields.u32()?);
        Some((size, crc, fields.text()?, fields.long_run()?))
    };
    let Some((size, crc, compression, data)) = parse() else { return Ok(None) };
    if data.is_empty() && size > 0 {
        return Ok(None);
    }
    check_size(place, size)?;
    ensure!(
        ["", ZSTD].contains(&compression),
        "the chunk at byte {} is compressed with {}, and only {ZSTD} is read",
        place.start,
        quoted(compression)
    );
    let records = match compression {
        ZSTD => zstd::bulk::decompress(data, size as usize).ok(),
        _ => Some(data.to_vec()),
    };
    // A writer may leave the checksum out, as 0.
    Ok(records.filter(|records| {
        records.len() as u64 == size && (crc == 0 || crc == crc32fast::hash(records))
    }))
}
