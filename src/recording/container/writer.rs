//! Writes an indexed MCAP file of any length in a fixed amount of memory.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use mcap::records::op;
use serde::Serialize;

use super::chunk::Chunk;
use super::fields::record;
use super::{OutputFile, Preamble};
use crate::recording::format::Topic;

/// Seven of a Kinect's frames.
const CHUNK_BYTES: usize = 4 << 20;

pub struct Writer {
    disk: OutputFile,
    /// Its statistics are kept up to date.
    preamble: Preamble,
    /// The depth has the second to itself, so that readers of the other topics can skip it.
    chunks: [Chunk; 2],
    /// They grow with the recording, so they wait in a file. If that fails, there is no summary.
    chunk_indexes: io::Result<File>,
}

impl Writer {
    /// Writes nothing yet.
    pub fn new(disk: OutputFile, preamble: Preamble) -> Self {
        Self { chunk_indexes: disk.temporary_file(), disk, preamble, chunks: Default::default() }
    }

    /// `time` is in nanoseconds since 1970.
    pub fn add(&mut self, topic: Topic, time: u64, message: &[u8]) -> io::Result<()> {
        let which = usize::from(topic.is_depth());
        self.chunks[which].add(topic.id(), time, message);
        if self.chunks[which].records.len() >= CHUNK_BYTES {
            self.write_chunk(which)
        } else {
            Ok(())
        }
    }

    pub fn add_json(
        &mut self,
        topic: Topic,
        time: u64,
        message: &impl Serialize,
    ) -> io::Result<()> {
        self.add(topic, time, &serde_json::to_vec(message)?)
    }

    /// Returns once a power cut would lose nothing that was added.
    pub fn save(&mut self) -> io::Result<()> {
        (0..self.chunks.len()).try_for_each(|which| self.write_chunk(which))?;
        self.disk.sync()
    }

    /// Saves and adds the summary, as far as the disk allows. Returns the data section's length.
    pub fn close(mut self) -> io::Result<u64> {
        let saved = self.save();
        let Preamble { summary, statistics, .. } = self.preamble;
        let statistics = record(op::STATISTICS, &statistics, &[]);
        let closed = match self.chunk_indexes.and_then(|mut file| file.rewind().map(|()| file)) {
            _ if self.disk.length == 0 => Ok(()),
            Ok(indexes) => self.disk.close(summary.chain(&statistics[..]).chain(indexes)),
            Err(_) => self.disk.close_without_summary(),
        };
        saved.and(closed).map(|()| self.disk.length)
    }

    /// Empties the chunk, even if it cannot be written.
    fn write_chunk(&mut self, which: usize) -> io::Result<()> {
        if self.disk.length == 0 {
            self.disk.append(self.preamble.records.clone())?;
        }
        let chunk = std::mem::take(&mut self.chunks[which]);
        if chunk.records.is_empty() {
            return Ok(());
        }
        let (bytes, index) = chunk.encode(self.disk.length)?;
        self.disk.append(bytes)?;

        let totals = &mut self.preamble.statistics;
        if totals.chunk_count == 0 || index.message_start_time < totals.message_start_time {
            totals.message_start_time = index.message_start_time;
        }
        totals.message_end_time = totals.message_end_time.max(index.message_end_time);
        totals.chunk_count += 1;
        for (channel, entries) in chunk.message_indexes {
            totals.message_count += entries.len() as u64;
            *totals.channel_message_counts.entry(channel).or_default() += entries.len() as u64;
        }
        if let Ok(file) = &mut self.chunk_indexes
            && let Err(error) = file.write_all(&record(op::CHUNK_INDEX, &index, &[]))
        {
            self.chunk_indexes = Err(error);
        }
        Ok(())
    }
}
