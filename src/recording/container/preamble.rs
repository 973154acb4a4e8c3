//! The records before the first chunk: the header, the version, the attachments and the channels.

use std::collections::BTreeMap;
use std::io::Cursor;

use mcap::records::{Metadata, Statistics};
use mcap::{Attachment, McapResult, WriteOptions};

use super::{DATA_END_BYTES, FOOTER_BYTES, summary_start};
use crate::recording::format::{self, Topic};

pub struct Preamble {
    pub(super) records: Vec<u8>,
    /// What the summary section says of those records.
    pub(super) summary: Vec<u8>,
    pub(super) statistics: Statistics,
}

impl Preamble {
    /// Has the `mcap` crate write a file with no messages, and takes that apart. Each attachment
    /// is a name and a text, and `time` is in nanoseconds since 1970.
    pub fn new(
        version: u32,
        topics: impl Iterator<Item = Topic>,
        attachments: &[(&str, &str)],
        time: u64,
    ) -> McapResult<Self> {
        let mut writer = WriteOptions::new()
            .library(concat!(env!("CARGO_PKG_NAME"), " ", env!("CARGO_PKG_VERSION")))
            .use_chunks(false)
            .emit_statistics(false)
            .emit_summary_offsets(false)
            .create(Cursor::new(Vec::new()))?;
        let metadata = BTreeMap::from([(format::VERSION_KEY.into(), version.to_string())]);
        writer.write_metadata(&Metadata { name: format::METADATA.into(), metadata })?;
        for &(name, text) in attachments {
            let (name, data) = (name.into(), text.as_bytes().into());
            let (log_time, create_time) = (time, time);
            let media_type = "text/plain; charset=utf-8".into();
            writer.attach(&Attachment { log_time, create_time, name, media_type, data })?;
        }
        for topic in topics {
            let (id, (name, schema)) = (topic.id(), format::schemas::of(topic));
            let (encoding, schema_encoding) = topic.encodings();
            writer.add_schema_with_id(id, name, schema_encoding, &schema)?;
            writer.add_channel_with_id(id, id, &topic.to_string(), encoding, &BTreeMap::new())?;
        }
        let statistics = writer.finish()?.stats.unwrap_or_default();
        let file = writer.into_inner().into_inner();
        let (sections, footer) = file.split_at(file.len() - FOOTER_BYTES);
        let start = summary_start(footer).expect("the metadata is in a summary");
        let (data, summary) = sections.split_at(start as usize);
        let records = data[..data.len() - DATA_END_BYTES].to_vec();
        Ok(Self { records, summary: summary.to_vec(), statistics })
    }
}
