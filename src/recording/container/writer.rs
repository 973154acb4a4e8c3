//! Writes an indexed MCAP file of any length in a fixed amount of memory.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, Write};

use mcap::records::{self, op};
use zstd::bulk::Compressor;

use super::{Chunk, OutputFile, append_record, serialize};

/// The fastest of zstd's ordinary levels: it shares the processor with the tracker.
const ZSTD_LEVEL: i32 = 1;

pub struct Writer {
    disk: OutputFile,
    compressor: Compressor<'static>,
    /// The records before the first chunk, until they are written.
    pending: Vec<u8>,
    /// What the summary will hold, by opcode, apart from the statistics and the chunk indexes.
    summary: BTreeMap<u8, Vec<u8>>,
    statistics: records::Statistics,
    /// They grow with the recording, so they are kept in a file. `None` if that file failed.
    chunk_indexes: Option<File>,
}

impl Writer {
    /// Nothing is written before the first [`Self::write`] or [`Self::sync`].
    pub fn new(disk: OutputFile, library: &str) -> io::Result<Self> {
        let mut pending = mcap::MAGIC.to_vec();
        let header = records::Header { profile: String::new(), library: library.to_owned() };
        append_record(&mut pending, op::HEADER, &[&serialize(&header)]);
        Ok(Self {
            chunk_indexes: disk.temporary_file().ok(),
            disk,
            compressor: Compressor::new(ZSTD_LEVEL)?,
            pending,
            summary: BTreeMap::new(),
            statistics: records::Statistics::default(),
        })
    }

    pub fn add_metadata(&mut self, name: &str, metadata: BTreeMap<String, String>) {
        let name = name.to_owned();
        let record = records::Metadata { name: name.clone(), metadata };
        let (offset, length) = self.add_to_pending(op::METADATA, &[&serialize(&record)]);
        let index = records::MetadataIndex { offset, length, name };
        self.add_to_summary(op::METADATA_INDEX, &[&serialize(&index)]);
        self.statistics.metadata_count += 1;
    }

    pub fn attach(&mut self, name: &str, time: u64, text: &str) {
        let (name, media_type) = (name.to_owned(), "text/plain; charset=utf-8".to_owned());
        let header =
            records::AttachmentHeader { log_time: time, create_time: time, name, media_type };
        let data_size = text.len() as u64;
        let content = [&serialize(&header)[..], &data_size.to_le_bytes(), text.as_bytes()].concat();
        let crc = crc32fast::hash(&content).to_le_bytes();
        let (offset, length) = self.add_to_pending(op::ATTACHMENT, &[&content, &crc]);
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
        self.add_to_summary(op::ATTACHMENT_INDEX, &[&serialize(&index)]);
        self.statistics.attachment_count += 1;
    }

    /// A channel and its own schema.
    pub fn add_channel(
        &mut self,
        channel: &records::Channel,
        schema: &records::SchemaHeader,
        text: &[u8],
    ) {
        let schema = [&serialize(schema)[..], &(text.len() as u32).to_le_bytes(), text].concat();
        for (opcode, content) in [(op::SCHEMA, schema), (op::CHANNEL, serialize(channel))] {
            self.add_to_pending(opcode, &[&content]);
            self.add_to_summary(opcode, &[&content]);
        }
        self.statistics.schema_count += 1;
        self.statistics.channel_count += 1;
    }

    /// Empties the chunk, even if it cannot be written.
    pub fn write(&mut self, chunk: &mut Chunk) -> io::Result<()> {
        let result = self.write_pending().and_then(|()| self.write_chunk(chunk));
        chunk.clear();
        result
    }

    /// Returns once a power cut would lose nothing that was written.
    pub fn sync(&mut self) -> io::Result<()> {
        self.write_pending()?;
        self.disk.sync()
    }

    /// Writes the summary section, and returns the length of the data section.
    pub fn close(mut self) -> io::Result<u64> {
        self.write_pending()?;
        let Some(mut chunk_indexes) = self.chunk_indexes.take() else {
            return self.disk.close_without_summary().map(|()| self.disk.length());
        };
        self.add_to_summary(op::STATISTICS, &[&serialize(&self.statistics)]);
        let groups = self.summary.iter().map(|(&opcode, group)| (opcode, group.len() as u64));
        let groups = groups.chain([(op::CHUNK_INDEX, chunk_indexes.stream_position()?)]);
        let (mut offsets, mut group_start) = (Vec::new(), self.disk.summary_start());
        for (group_opcode, group_length) in groups.filter(|&(_, length)| length > 0) {
            let offset = records::SummaryOffset { group_opcode, group_start, group_length };
            append_record(&mut offsets, op::SUMMARY_OFFSET, &[&serialize(&offset)]);
            group_start += group_length;
        }
        chunk_indexes.rewind()?;
        let small_groups: Vec<u8> = self.summary.into_values().flatten().collect();
        self.disk.close(small_groups.chain(chunk_indexes).chain(&offsets[..]), group_start)?;
        Ok(self.disk.length())
    }

    /// Returns the record's offset and length.
    fn add_to_pending(&mut self, opcode: u8, parts: &[&[u8]]) -> (u64, u64) {
        let start = self.pending.len();
        append_record(&mut self.pending, opcode, parts);
        (self.disk.length() + start as u64, (self.pending.len() - start) as u64)
    }

    fn add_to_summary(&mut self, opcode: u8, parts: &[&[u8]]) {
        append_record(self.summary.entry(opcode).or_default(), opcode, parts);
    }

    fn write_pending(&mut self) -> io::Result<()> {
        if !self.pending.is_empty() {
            self.disk.append(self.pending.clone())?;
            self.pending = Vec::new();
        }
        Ok(())
    }

    fn write_chunk(&mut self, chunk: &Chunk) -> io::Result<()> {
        if chunk.is_empty() {
            return Ok(());
        }
        let (bytes, index) = chunk.to_records(self.disk.length(), &mut self.compressor)?;
        self.disk.append(bytes)?;

        let totals = &mut self.statistics;
        if totals.chunk_count == 0 || index.message_start_time < totals.message_start_time {
            totals.message_start_time = index.message_start_time;
        }
        totals.message_end_time = totals.message_end_time.max(index.message_end_time);
        totals.chunk_count += 1;
        for (channel, count) in chunk.message_counts() {
            totals.message_count += count;
            *totals.channel_message_counts.entry(channel).or_default() += count;
        }

        let mut record = Vec::new();
        append_record(&mut record, op::CHUNK_INDEX, &[&serialize(&index)]);
        // A missing chunk index would hide messages. With no summary, readers scan the whole file.
        self.chunk_indexes.take_if(|file| file.write_all(&record).is_err());
        Ok(())
    }
}
