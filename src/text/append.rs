//! Adds lines to a person's file, in the encoding and with the line endings that it has.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use encoding_rs::Encoding;

/// Makes the file if there is none. `lines` has LF endings. Nothing that is there is rewritten.
pub fn append(path: &Path, lines: &str) -> io::Result<()> {
    let mut file = File::options().read(true).append(true).create(true).open(path)?;
    let mut old = Vec::new();
    file.read_to_end(&mut old)?;
    let encode = |text: &str| -> Vec<u8> {
        match Encoding::for_bom(&old).map(|(encoding, _)| encoding.name()) {
            Some("UTF-16LE") => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Some("UTF-16BE") => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => text.into(),
        }
    };
    let is_used = |ending: &&str| {
        let ending = encode(ending);
        old.windows(ending.len()).any(|window| window == ending)
    };
    let ending = ["\r\n", "\n", "\r"].into_iter().find(is_used).unwrap_or("\n");
    let is_ended = old.is_empty() || old.ends_with(&encode(ending));
    let text = format!("{}{lines}", if is_ended { "" } else { "\n" });
    file.write_all(&encode(&text.replace('\n', ending)))?;
    file.sync_all()
}
