//! Writes an indexed MCAP file of any length in a fixed amount of memory.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, Write};

use mcap::records::{self, op};
use zstd::bulk::Compressor;

use super::{Chunk, Disk, encode, put};

/// The fastest of zstd's ordinary levels: it shares the processor with the tracker.
const LEVEL: i32 = 1;

pub struct Writer {
    disk: Disk,
    compressor: Compressor<'static>,
    /// The records before the first chunk, until they are written.
    head: Vec<u8>,
    /// What the summary will hold, by opcode, apart from the statistics and the chunks' index.
    summary: BTreeMap<u8, Vec<u8>>,
    statistics: records::Statistics,
    /// It grows with the recording, so it waits in a file. `None` if that file failed.
    chunk_index: Option<File>,
}

impl Writer {
    /// Nothing is written before the first [`Self::write`] or [`Self::sync`].
    pub fn new(disk: Disk, library: &str) -> io::Result<Writer> {
        let mut head = mcap::MAGIC.to_vec();
        let header = records::Header { profile: String::new(), library: library.to_owned() };
        put(&mut head, op::HEADER, &[&encode(&header)]);
        Ok(Writer {
            chunk_index: disk.scratch_file().ok(),
            disk,
            compressor: Compressor::new(LEVEL)?,
            head,
            summary: BTreeMap::new(),
            statistics: records::Statistics::default(),
        })
    }

    pub fn add_metadata(&mut self, name: &str, metadata: BTreeMap<String, String>) {
        let name = name.to_owned();
        let record = records::Metadata { name: name.clone(), metadata };
        let (offset, length) = self.add_to_head(op::METADATA, &[&encode(&record)]);
        let index = records::MetadataIndex { offset, length, name };
        self.add_to_summary(op::METADATA_INDEX, &[&encode(&index)]);
        self.statistics.metadata_count += 1;
    }

    pub fn attach(&mut self, name: &str, time: u64, text: &str) {
        let (name, media_type) = (name.to_owned(), "text/plain; charset=utf-8".to_owned());
        let header =
            records::AttachmentHeader { log_time: time, create_time: time, name, media_type };
        let data_size = text.len() as u64;
        let content = [&encode(&header)[..], &data_size.to_le_bytes(), text.as_bytes()].concat();
        let crc = crc32fast::hash(&content).to_le_bytes();
        let (offset, length) = self.add_to_head(op::ATTACHMENT, &[&content, &crc]);
        let records::AttachmentHeader { log_time, create_time, name, media_type } = header;
        let index = records::AttachmentIndex {
            offset,
            length,
            log_time,
            create_time,
            data_size,
            name,
            media_type,
        };
        self.add_to_summary(op::ATTACHMENT_INDEX, &[&encode(&index)]);
        self.statistics.attachment_count += 1;
    }

    /// A channel and its own schema.
    pub fn add_channel(
        &mut self,
        channel: &records::Channel,
        schema: &records::SchemaHeader,
        text: &[u8],
    ) {
        let schema = [&encode(schema)[..], &(text.len() as u32).to_le_bytes(), text].concat();
        for (opcode, content) in [(op::SCHEMA, schema), (op::CHANNEL, encode(channel))] {
            self.add_to_head(opcode, &[&content]);
            self.add_to_summary(opcode, &[&content]);
        }
        self.statistics.schema_count += 1;
        self.statistics.channel_count += 1;
    }

    /// Empties the chunk, even if it cannot be written.
    pub fn write(&mut self, chunk: &mut Chunk) -> io::Result<()> {
        let result = self.write_head().and_then(|()| self.write_chunk(chunk));
        chunk.clear();
        result
    }

    /// Returns once a power cut would lose nothing that was written.
    pub fn sync(&mut self) -> io::Result<()> {
        self.write_head()?;
        self.disk.sync()
    }

    /// Adds the index, and returns the length of the data.
    pub fn close(mut self) -> io::Result<u64> {
        self.write_head()?;
        let Some(mut chunk_index) = self.chunk_index.take() else {
            return self.disk.close_bare().map(|()| self.disk.length());
        };
        self.add_to_summary(op::STATISTICS, &[&encode(&self.statistics)]);
        let groups = self.summary.iter().map(|(&opcode, group)| (opcode, group.len() as u64));
        let groups = groups.chain([(op::CHUNK_INDEX, chunk_index.stream_position()?)]);
        let (mut offsets, mut group_start) = (Vec::new(), self.disk.summary_start());
        for (group_opcode, group_length) in groups.filter(|&(_, length)| length > 0) {
            let offset = records::SummaryOffset { group_opcode, group_start, group_length };
            put(&mut offsets, op::SUMMARY_OFFSET, &[&encode(&offset)]);
            group_start += group_length;
        }
        chunk_index.rewind()?;
        let small_groups: Vec<u8> = self.summary.into_values().flatten().collect();
        self.disk.close(small_groups.chain(chunk_index).chain(&offsets[..]), group_start)?;
        Ok(self.disk.length())
    }

    /// Returns the record's offset and length.
    fn add_to_head(&mut self, opcode: u8, parts: &[&[u8]]) -> (u64, u64) {
        let start = self.head.len();
        put(&mut self.head, opcode, parts);
        (self.disk.length() + start as u64, (self.head.len() - start) as u64)
    }

    fn add_to_summary(&mut self, opcode: u8, parts: &[&[u8]]) {
        put(self.summary.entry(opcode).or_default(), opcode, parts);
    }

    fn write_head(&mut self) -> io::Result<()> {
        if !self.head.is_empty() {
            self.disk.append(self.head.clone())?;
            self.head = Vec::new();
        }
        Ok(())
    }

    fn write_chunk(&mut self, chunk: &Chunk) -> io::Result<()> {
        if chunk.is_empty() {
            return Ok(());
        }
        let (bytes, index) = chunk.pack(self.disk.length(), &mut self.compressor)?;
        self.disk.append(bytes)?;

        let totals = &mut self.statistics;
        if totals.chunk_count == 0 || index.message_start_time < totals.message_start_time {
            totals.message_start_time = index.message_start_time;
        }
        totals.message_end_time = totals.message_end_time.max(index.message_end_time);
        totals.chunk_count += 1;
        for (channel, count) in chunk.counts() {
            totals.message_count += count;
            *totals.channel_message_counts.entry(channel).or_default() += count;
        }

        let mut record = Vec::new();
        put(&mut record, op::CHUNK_INDEX, &[&encode(&index)]);
        // An index with a hole would hide messages. With none, readers go through the whole file.
        self.chunk_index.take_if(|file| file.write_all(&record).is_err());
        Ok(())
    }
}
