//! The MCAP container: a writer, and a reader that checks each length before it allocates.
//!
//! The `mcap` crate (0.26) writes all that comes before the first chunk, serializes the other
//! records, and parses those that hold no string. The rest is done here, because in the crate:
//!
//! - `Writer` keeps every chunk index in memory, and writes no footer until the end.
//! - `IndexedReader` skips chunks by topic, but needs the summary, which a killed run lacks. It
//!   checks no chunk CRC, so a flipped bit can give wrong messages and no error.
//! - `LinearReader` cannot seek past a chunk. If a chunk has no CRC, `record_length_limit` does not
//!   bound its uncompressed size, and a size that is too small can drop messages with no error.
//! - `ChunkReader` and `parse_record` take no limit. They allocate what a damaged length asks for:
//!   4 GiB for a string. `parse_record` also panics on an attachment that ends before its CRC.

mod chunk;
mod fields;
mod message_reader;
mod output_file;
mod preamble;
mod record_reader;
mod writer;

pub use self::message_reader::{Message, MessageReader};
pub use self::output_file::OutputFile;
pub use self::preamble::Preamble;
pub use self::record_reader::RecordReader;
pub use self::writer::Writer;

/// The most that a record may hold, compressed or not. The largest image takes half of it.
const MAX_RECORD_BYTES: u64 = 64 << 20;
const DATA_END_BYTES: usize = 13;
/// The footer record, and the magic after it.
const FOOTER_BYTES: usize = 37;
const ZSTD: &str = "zstd";

/// Where the summary section begins, by a file's last [`FOOTER_BYTES`]. `None` if it has none.
fn summary_start(footer: &[u8]) -> Option<u64> {
    let mut record = footer.strip_suffix(mcap::MAGIC)?.to_vec().into();
    let (_opcode, _length, footer): (u8, u64, mcap::records::Footer) = fields::take(&mut record)?;
    Some(footer.summary_start).filter(|&start| start > 0)
}
