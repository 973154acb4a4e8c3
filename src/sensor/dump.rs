//! The dumps that libfreenect's recorder writes and fakenect replays.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::depth_file::{DepthFile, MOST_FRAMES, Settings};
use super::disparity::{DepthTable, Optics};
use super::ticks::FrameTimes;
use crate::depth::{Camera, DepthFrame};
use crate::text::{Lines, Problems};

pub const INDEX: &str = "INDEX.txt";

const PIXEL_BYTES: usize = 2 * Camera::KINECT.width * Camera::KINECT.height;
const HEADER: &str = "P5 640 480 65535";
const LONGEST_HEADER: u64 = 64;

/// A depth frame's line in the index.
#[derive(Debug)]
struct IndexEntry {
    file: String,
    host_time: f64,
    ticks: u32,
}

/// Checks every frame's header and length first, so that a damaged one is found before anything
/// moves.
pub fn open(folder: &Path) -> Result<DepthFile> {
    let (folder, index) = (folder.to_owned(), folder.join(INDEX));
    let name = index.display().to_string();
    let file = File::open(&index).map_err(|error| Problems::unreadable(&name, &error))?;
    let entries = parse_index(&name, BufReader::new(file))?;
    ensure!(!entries.is_empty(), "{name} lists no depth frame (d-*.pgm)");
    entries.iter().try_for_each(|entry| read_frame(&folder.join(&entry.file), &mut []))?;
    let (length, table) = (Some(entries.len()), DepthTable::new(&Optics::TYPICAL));
    let (mut times, mut bytes) = (FrameTimes::default(), vec![0; PIXEL_BYTES]);
    let read = Box::new(move |index: usize| {
        let Some(entry) = entries.get(index) else { return Ok(None) };
        read_frame(&folder.join(&entry.file), &mut bytes)?;
        // Unlike a standard PGM's, the values are little-endian.
        let raw = bytes.as_chunks().0.iter().map(|&pixel| u16::from_le_bytes(pixel));
        let millimetres = raw.map(|raw| table.millimetres(raw)).collect();
        let time = times.next(entry.ticks, entry.host_time);
        Ok(Some(DepthFrame { index: index as u64, time, camera: Camera::KINECT, millimetres }))
    });
    Ok(DepthFile { settings: Settings::default(), warning: None, length, read })
}

fn parse_index(name: &str, index: impl BufRead) -> Result<Vec<IndexEntry>, Problems> {
    let mut lines = Lines::new(index);
    let mut entries = Vec::new();
    while let Some(line) = lines.next_line().map_err(|error| Problems::unreadable(name, &error))? {
        let line = line.trim();
        let is_colour_or_tilt = line.starts_with("r-") || line.starts_with("a-");
        if line.is_empty() || is_colour_or_tilt {
            continue;
        }
        let Some(entry) = parse_entry(line) else {
            let message = "expected a name like d-SECONDS-TIMESTAMP.pgm";
            return Err(Problems::one(name, Some(lines.number()), message));
        };
        if entries.len() == MOST_FRAMES {
            let message = format!("more than the limit of {MOST_FRAMES} frames. Split the dump");
            return Err(Problems::one(name, Some(lines.number()), message));
        }
        entries.push(entry);
    }
    Ok(entries)
}

fn parse_entry(name: &str) -> Option<IndexEntry> {
    let (host_time, ticks) = name.strip_prefix("d-")?.strip_suffix(".pgm")?.split_once('-')?;
    Some(IndexEntry {
        file: name.to_owned(),
        host_time: host_time.parse().ok().filter(|&time: &f64| time < 1e12)?,
        ticks: ticks.parse().ok()?,
    })
}

/// Checks the file's header and length, and fills `pixels` from its start. Unlike a standard PGM,
/// it has its whole header on one line.
fn read_frame(path: &Path, pixels: &mut [u8]) -> Result<()> {
    let mut read = || {
        let metadata = path.metadata()?;
        ensure!(metadata.is_file(), "it is not a file");
        let (mut file, mut header) = (BufReader::new(File::open(path)?), Vec::new());
        file.by_ref().take(LONGEST_HEADER).read_until(b'\n', &mut header)?;
        let words = str::from_utf8(&header).unwrap_or_default().split_ascii_whitespace();
        ensure!(words.eq(HEADER.split(' ')), "its first line is not {HEADER:?}");
        ensure!((header.len() + PIXEL_BYTES) as u64 <= metadata.len(), "it is cut short");
        Ok(file.read_exact(pixels)?)
    };
    let name = path.display();
    read().with_context(|| {
        format!("cannot read {name} (restore it, or remove its line from {INDEX})")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame_bytes(raw: u16) -> Vec<u8> {
        [b"P5 640 480 65535\n".to_vec(), raw.to_le_bytes().repeat(PIXEL_BYTES / 2)].concat()
    }

    #[test]
    fn frames_come_in_millimetres_across_a_timestamp_wrap() {
        let folder = tempfile::tempdir().unwrap();
        let names = ["d-7.000-4293967296.pgm", "d-7.040-1000000.pgm"];
        let index = format!("{}\r\nr-7.01-5.ppm\r\n\r\na-7.02-6.dump\r\n{}", names[0], names[1]);
        std::fs::write(folder.path().join(INDEX), index).unwrap();
        std::fs::write(folder.path().join(names[0]), frame_bytes(744)).unwrap();
        std::fs::write(folder.path().join(names[1]), frame_bytes(2047)).unwrap();

        let mut frames = open(folder.path()).unwrap().frames(1);
        for (index, time, depth) in [(0, 0.0, 1000), (1, 1.0 / 30.0, 0)] {
            let frame = frames.next().unwrap().unwrap();
            assert_eq!((frame.index, frame.time), (index, time));
            assert_eq!(frame.millimetres, vec![depth; 640 * 480]);
        }
        assert!(frames.next().is_none());
    }

    #[test]
    fn a_faulty_index_line_is_named() {
        for line in ["notes.txt", "d-1-x.pgm", "d-NaN-1.pgm", "d-inf-1.pgm", "d-1-2.pgm/../x"] {
            let error = parse_index(INDEX, format!("d-1-2.pgm\n{line}\n").as_bytes()).unwrap_err();
            assert!(error.to_string().contains("INDEX.txt:2: "), "{line}");
        }
    }

    #[test]
    fn a_missing_or_damaged_last_frame_is_found_on_opening() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
        let refusal = || format!("{:#}", open(folder.path()).err().unwrap());
        write(INDEX, b"d-1-1.pgm\nd-2-2.pgm");
        write("d-1-1.pgm", &frame_bytes(744));
        assert!(refusal().contains("d-2-2.pgm (restore it"));
        for (bytes, cause) in [
            (&frame_bytes(744)[..1000], "cut short"),
            (b"P5 320 240 65535\n", "first line"),
            (b"", "first line"),
        ] {
            write("d-2-2.pgm", bytes);
            assert!(refusal().contains("d-2-2.pgm") && refusal().contains(cause), "{cause}");
        }
    }

    #[test]
    fn an_endless_index_is_refused_at_the_limit() {
        let index = "d-1-2.pgm\n".repeat(MOST_FRAMES + 5);
        let error = parse_index(INDEX, index.as_bytes()).unwrap_err().to_string();
        assert!(error.contains("INDEX.txt:1000001: more than the limit"), "{error}");
    }
}
