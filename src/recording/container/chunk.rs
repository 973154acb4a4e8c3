//! A chunk being filled: message records that will be compressed together.

use std::collections::BTreeMap;
use std::io;

use mcap::records::{ChunkHeader, ChunkIndex, MessageHeader, MessageIndex, MessageIndexEntry, op};

use super::ZSTD;
use super::fields::record;

/// The fastest of zstd's ordinary levels: it shares the processor with the tracker.
const ZSTD_LEVEL: i32 = 1;

#[derive(Default)]
pub struct Chunk {
    pub records: Vec<u8>,
    pub message_indexes: BTreeMap<u16, Vec<MessageIndexEntry>>,
}

impl Chunk {
    /// `time` is in nanoseconds since 1970.
    pub fn add(&mut self, channel: u16, time: u64, data: &[u8]) {
        let entry = MessageIndexEntry { log_time: time, offset: self.records.len() as u64 };
        self.message_indexes.entry(channel).or_default().push(entry);
        let header =
            MessageHeader { channel_id: channel, sequence: 0, log_time: time, publish_time: time };
        self.records.extend(record(op::MESSAGE, &header, data));
    }

    /// The chunk record and its message indexes, to be written at `offset`, and their chunk index.
    pub fn encode(&self, offset: u64) -> io::Result<(Vec<u8>, ChunkIndex)> {
        let compressed = zstd::bulk::compress(&self.records, ZSTD_LEVEL)?;
        let times = || self.message_indexes.values().flatten().map(|entry| entry.log_time);
        let header = ChunkHeader {
            message_start_time: times().min().unwrap_or(0),
            message_end_time: times().max().unwrap_or(0),
            uncompressed_size: self.records.len() as u64,
            uncompressed_crc: crc32fast::hash(&self.records),
            compression: ZSTD.to_owned(),
            compressed_size: compressed.len() as u64,
        };
        let mut bytes = record(op::CHUNK, &header, &compressed);
        let (chunk_length, mut message_index_offsets) = (bytes.len() as u64, BTreeMap::new());
        for (channel_id, records) in self.message_indexes.clone() {
            message_index_offsets.insert(channel_id, offset + bytes.len() as u64);
            bytes.extend(record(op::MESSAGE_INDEX, &MessageIndex { channel_id, records }, &[]));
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
