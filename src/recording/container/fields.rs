//! A record's bytes, from its fields and back. Reading gives `None` if the record is too short.

use std::io::Cursor;

use binrw::{BinRead, BinWrite};
use bytes::{Buf, Bytes};

/// A record of those fields, with `data` after them.
pub fn record(opcode: u8, fields: &impl for<'a> BinWrite<Args<'a> = ()>, data: &[u8]) -> Vec<u8> {
    let mut header = Cursor::new(Vec::new());
    fields.write_le(&mut header).expect("writing to memory does not fail");
    let length = header.position() + data.len() as u64;
    [&[opcode][..], &length.to_le_bytes(), header.get_ref(), data].concat()
}

/// Takes the next fields. `T` must hold no string, for which any length would be allocated.
pub fn take<T: for<'a> BinRead<Args<'a> = ()>>(bytes: &mut Bytes) -> Option<T> {
    let mut cursor = Cursor::new(&bytes[..]);
    let fields = T::read_le(&mut cursor).ok()?;
    bytes.advance(cursor.position() as usize);
    Some(fields)
}

/// Takes a length of type `Length`, and as many bytes. A string's length is a `u32`.
pub fn take_prefixed<Length>(bytes: &mut Bytes) -> Option<Bytes> {
    let count = bytes.try_get_uint_le(size_of::<Length>()).ok()?;
    (count <= bytes.len() as u64).then(|| bytes.split_to(count as usize))
}
