//! A chunk being filled: message records that will be compressed together.

use std::collections::BTreeMap;
use std::io;

use mcap::records::{ChunkHeader, ChunkIndex, MessageHeader, MessageIndex, MessageIndexEntry, op};
use zstd::bulk::Compressor;

use super::{ZSTD, append_record, record, serialize};

/// Seven of a Kinect's frames.
const TARGET_BYTES: usize = 4 << 20;

#[derive(Default)]
pub struct Chunk {
    records: Vec<u8>,
    message_indexes: BTreeMap<u16, Vec<MessageIndexEntry>>,
}

impl Chunk {
    /// `time` is in nanoseconds since 1970.
    pub fn add(&mut self, channel: u16, time: u64, data: &[u8]) {
        let entry = MessageIndexEntry { log_time: time, offset: self.records.len() as u64 };
        self.message_indexes.entry(channel).or_default().push(entry);
        let header =
            MessageHeader { channel_id: channel, sequence: 0, log_time: time, publish_time: time };
        append_record(&mut self.records, op::MESSAGE, &[&serialize(&header), data]);
    }

    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.records.len() >= TARGET_BYTES
    }

    /// The number of messages on each channel.
    pub fn message_counts(&self) -> Vec<(u16, u64)> {
        self.message_indexes.iter().map(|(&id, entries)| (id, entries.len() as u64)).collect()
    }

    /// Empties it into a chunk record and its message indexes, to be written at `offset`.
    pub fn take_records(
        &mut self,
        offset: u64,
        compressor: &mut Compressor,
    ) -> io::Result<(Vec<u8>, ChunkIndex)> {
        let compressed = compressor.compress(&self.records)?;
        let times = || self.message_indexes.values().flatten().map(|entry| entry.log_time);
        let header = ChunkHeader {
            message_start_time: times().min().unwrap_or(0),
            message_end_time: times().max().unwrap_or(0),
            uncompressed_size: self.records.len() as u64,
            uncompressed_crc: crc32fast::hash(&self.records),
            compression: ZSTD.to_owned(),
            compressed_size: compressed.len() as u64,
        };
        let mut bytes = Vec::new();
        append_record(&mut bytes, op::CHUNK, &[&serialize(&header), &compressed]);
        let chunk_length = bytes.len() as u64;

        self.records.clear();
        let mut message_index_offsets = BTreeMap::new();
        for (channel_id, records) in std::mem::take(&mut self.message_indexes) {
            message_index_offsets.insert(channel_id, offset + bytes.len() as u64);
            bytes.extend(record(op::MESSAGE_INDEX, &MessageIndex { channel_id, records }));
        }
        let index = ChunkIndex {
            message_start_time: header.message_start_time,
            message_end_time: header.message_end_time,
            chunk_start_offset: offset,
            chunk_length,
            message_index_offsets,
            message_index_length: bytes.len() as u64 - chunk_length,
            compression: header.compression,
            compressed_size: header.compressed_size,
            uncompressed_size: header.uncompressed_size,
        };
        Ok((bytes, index))
    }
}
