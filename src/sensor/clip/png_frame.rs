//! One PNG file of a clip.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use png::{BitDepth, ColorType, Decoder};

use crate::depth::Camera;

/// Width and height. It checks the file's two ends, and decodes no pixel.
pub fn size(path: &Path) -> Result<[usize; 2]> {
    Ok(open(path).with_context(|| unreadable(path))?.0)
}

pub fn values(path: &Path) -> Result<Vec<u16>> {
    let decode = |([width, height], decoder): ([usize; 2], Decoder<_>)| {
        let mut bytes = vec![0; 2 * width * height];
        decoder.read_info()?.next_frame(&mut bytes)?;
        Ok(bytes.as_chunks().0.iter().map(|&pixel| u16::from_be_bytes(pixel)).collect())
    };
    open(path).and_then(decode).with_context(|| unreadable(path))
}

fn unreadable(path: &Path) -> String {
    format!("cannot read {} as a depth frame", path.display())
}

fn open(path: &Path) -> Result<([usize; 2], Decoder<BufReader<File>>)> {
    // Opening a pipe would wait for ever.
    ensure!(path.metadata()?.is_file(), "it is not a file");
    let mut file = File::open(path)?;
    let is_whole = has_last_chunk(&mut file)?;
    let mut decoder = Decoder::new(BufReader::new(file));
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let header = decoder.read_header_info()?;
    let size @ [width, height] = [header.width as usize, header.height as usize];
    let longest = Camera::LONGEST_SIDE;
    ensure!(
        width.max(height) <= longest,
        "it has {width}x{height} pixels, and the limit is {longest}x{longest}"
    );
    ensure!(
        (header.color_type, header.bit_depth) == (ColorType::Grayscale, BitDepth::Sixteen),
        "it is not 16-bit greyscale\n  Every PNG file in a clip holds depths. \
         Move other pictures out of the folder."
    );
    ensure!(is_whole, "it is cut short\n  Copy it again, or remove it.");
    Ok((size, decoder))
}

/// Whether the chunk that ends a PNG is near the file's end. Some programs add bytes after it.
fn has_last_chunk(file: &mut File) -> Result<bool> {
    const LAST_CHUNK: &[u8] = b"IEND\xae\x42\x60\x82";
    const TAIL: u64 = 4096;
    let mut tail = Vec::with_capacity(TAIL as usize);
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL)))?;
    file.take(TAIL).read_to_end(&mut tail)?;
    file.rewind()?;
    Ok(tail.windows(LAST_CHUNK.len()).rev().any(|bytes| bytes == LAST_CHUNK))
}
