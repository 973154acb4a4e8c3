//! The MCAP container: a writer, and a reader that checks each length before it allocates.
//!
//! The `mcap` crate (0.26) writes all that comes before the first chunk, serializes the other
//! records, and parses messages and statistics. The rest is done here, because in the crate:
//!
//! - `Writer` keeps every chunk index in memory, and writes no footer until the end.
//! - `IndexedReader` skips chunks by topic, but needs the summary, which a killed run lacks. It
//!   checks no chunk CRC, so a flipped bit can give wrong messages and no error.
//! - `LinearReader` cannot seek past a chunk. If a chunk has no CRC, `record_length_limit` does not
//!   bound its uncompressed size, and a size that is too small can drop messages with no error.
//! - `ChunkReader` and `parse_record` take no limit. They allocate what a damaged length asks for:
//!   4 GiB for a string. `parse_record` also panics on an attachment that ends before its CRC.

mod chunk;
mod field_reader;
mod message_reader;
mod output_file;
mod preamble;
mod record_reader;
mod writer;

use std::io::Cursor;

use binrw::BinWrite;

pub use self::message_reader::{Message, MessageReader};
pub use self::output_file::OutputFile;
pub use self::preamble::Preamble;
pub use self::record_reader::RecordReader;
pub use self::writer::Writer;

/// The most that a record may hold, compressed or not. The largest image takes half of it.
const MAX_RECORD_BYTES: u64 = 64 << 20;
/// An opcode and a length.
const RECORD_PREFIX_BYTES: u64 = 9;
const DATA_END_BYTES: usize = 13;
/// The footer record, and the magic after it.
const FOOTER_BYTES: usize = 37;
const ZSTD: &str = "zstd";

fn serialize(fields: &impl for<'a> BinWrite<Args<'a> = ()>) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    fields.write_le(&mut bytes).expect("writing to memory does not fail");
    bytes.into_inner()
}

/// A record that has nothing but those fields.
fn record(opcode: u8, fields: &impl for<'a> BinWrite<Args<'a> = ()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    append_record(&mut bytes, opcode, &[&serialize(fields)]);
    bytes
}

/// Where the summary section begins, by a file's last [`FOOTER_BYTES`]. `None` if it has none.
fn summary_start(footer: &[u8]) -> Option<u64> {
    let fields = footer.strip_suffix(mcap::MAGIC)?.get(RECORD_PREFIX_BYTES as usize..)?;
    field_reader::FieldReader(fields).u64().filter(|&start| start > 0)
}

/// Appends a record whose content is those parts.
fn append_record(out: &mut Vec<u8>, opcode: u8, parts: &[&[u8]]) {
    let length: u64 = parts.iter().map(|part| part.len() as u64).sum();
    out.push(opcode);
    out.extend(length.to_le_bytes());
    parts.iter().for_each(|part| out.extend_from_slice(part));
}
