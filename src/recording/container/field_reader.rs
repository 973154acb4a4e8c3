//! Reads a record's fields in order, without allocating. Each is `None` if the record is too short.

pub struct FieldReader<'a>(pub &'a [u8]);

impl<'a> FieldReader<'a> {
    pub fn bytes(&mut self, count: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(count).ok()?)
    }

    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes(N as u64)?.try_into().ok()
    }

    pub fn u8(&mut self) -> Option<u8> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    /// Bytes that follow their 32-bit length.
    pub fn u32_prefixed(&mut self) -> Option<&'a [u8]> {
        self.u32().and_then(|count| self.bytes(count.into()))
    }

    /// Bytes that follow their 64-bit length.
    pub fn u64_prefixed(&mut self) -> Option<&'a [u8]> {
        self.u64().and_then(|count| self.bytes(count))
    }

    pub fn string(&mut self) -> Option<&'a str> {
        str::from_utf8(self.u32_prefixed()?).ok()
    }
}
