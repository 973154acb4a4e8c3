//! Adds lines to a person's file, in the encoding and with the line endings that it has.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use super::decode::{Encoding, detect};

/// Makes the file if there is none. `lines` has LF endings. Nothing that is there is rewritten.
pub fn append(path: &Path, lines: &str) -> io::Result<()> {
    let mut file = File::options().read(true).append(true).create(true).open(path)?;
    let mut old = Vec::new();
    file.read_to_end(&mut old)?;
    let encode = |text: &str| -> Vec<u8> {
        match detect(&old) {
            Encoding::Bytes => text.into(),
            // Reading a unit's low-first bytes swaps them if the file is high-first.
            Encoding::Utf16(read) => text
                .encode_utf16()
                .flat_map(|unit| read(unit.to_le_bytes()).to_le_bytes())
                .collect(),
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
