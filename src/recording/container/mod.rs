//! The MCAP container.
//!
//! The `mcap` crate gives the records' layouts, but not the writer or the reader. Its writer keeps
//! every chunk's index in memory and leaves no footer until the end. Its reader cannot step over
//! a chunk, and reserves as much memory as a damaged length asks for.

mod chunk;
mod disk;
mod fields;
mod messages;
mod records;
mod writer;

use std::io::Cursor;

use binrw::BinWrite;

pub use self::chunk::Chunk;
pub use self::disk::Disk;
pub use self::messages::{Message, Messages};
pub use self::records::Records;
pub use self::writer::Writer;

/// The most that a record may hold, compressed or not. The largest image takes half of it.
const MAX_RECORD_BYTES: u64 = 64 << 20;
/// An opcode and a length.
const PREFIX_BYTES: u64 = 9;
const ZSTD: &str = "zstd";

fn encode(fields: &impl for<'a> BinWrite<Args<'a> = ()>) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    fields.write_le(&mut bytes).expect("writing to memory does not fail");
    bytes.into_inner()
}

/// Appends a record whose content is those parts.
fn put(out: &mut Vec<u8>, opcode: u8, parts: &[&[u8]]) {
    let length: u64 = parts.iter().map(|part| part.len() as u64).sum();
    out.push(opcode);
    out.extend(length.to_le_bytes());
    parts.iter().for_each(|part| out.extend_from_slice(part));
}
