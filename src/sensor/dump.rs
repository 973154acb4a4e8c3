//! The dumps that libfreenect's recorder writes and fakenect replays.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::disparity::{DepthTable, Optics};
use super::ticks::FrameTimes;
use super::{DepthSource, MOST_FRAMES, ReadOutcome};
use crate::depth::{Camera, DepthFrame};
use crate::text::{Lines, Problems};

pub const INDEX: &str = "INDEX.txt";

const PIXEL_BYTES: usize = 2 * Camera::KINECT.width * Camera::KINECT.height;
const LONGEST_HEADER: usize = 64;

/// A depth frame's line in the index.
#[derive(Debug, PartialEq)]
struct IndexEntry {
    file: String,
    host_time: f64,
    ticks: u32,
}

pub struct Dump {
    folder: PathBuf,
    entries: std::iter::Enumerate<std::vec::IntoIter<IndexEntry>>,
    times: FrameTimes,
    table: DepthTable,
    bytes: Vec<u8>,
}

impl Dump {
    /// Checks every frame's header and length first, so that a damaged one is found before
    /// anything moves.
    pub fn open(folder: &Path) -> Result<Self> {
        let index = folder.join(INDEX);
        let name = index.display().to_string();
        let file = File::open(&index).map_err(|error| Problems::unreadable(&name, &error))?;
        let entries = parse_index(&name, BufReader::new(file))?;
        ensure!(!entries.is_empty(), "{name} lists no depth frame (d-*.pgm)");
        for path in entries.iter().map(|entry| folder.join(&entry.file)) {
            check_frame(&path).with_context(|| unreadable(&path))?;
        }
        Ok(Self {
            folder: folder.to_owned(),
            entries: entries.into_iter().enumerate(),
            times: FrameTimes::default(),
            table: DepthTable::new(&Optics::TYPICAL),
            bytes: Vec::with_capacity(LONGEST_HEADER + PIXEL_BYTES + 1),
        })
    }

    fn read_pixels(&mut self, path: &Path) -> Result<Vec<u16>> {
        self.bytes.clear();
        File::open(path)?
            .take((LONGEST_HEADER + PIXEL_BYTES) as u64)
            .read_to_end(&mut self.bytes)?;
        decode(&self.bytes, &self.table)
    }
}

impl DepthSource for Dump {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome> {
        let Some((index, entry)) = self.entries.next() else { return Ok(ReadOutcome::End) };
        let path = self.folder.join(&entry.file);
        let millimetres = self.read_pixels(&path).with_context(|| unreadable(&path))?;
        Ok(ReadOutcome::Frame(DepthFrame {
            index: index as u64,
            time: self.times.next(entry.ticks, entry.host_time),
            camera: Camera::KINECT,
            millimetres,
        }))
    }

    fn remaining(&self) -> Option<usize> {
        Some(self.entries.len())
    }

    fn skip(&mut self, count: usize) -> Result<()> {
        self.entries.by_ref().take(count).for_each(drop);
        Ok(())
    }
}

fn unreadable(frame: &Path) -> String {
    format!("cannot read {} (restore it, or remove its line from {INDEX})", frame.display())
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

fn check_frame(path: &Path) -> Result<()> {
    let file = path.metadata()?;
    ensure!(file.is_file(), "it is not a file");
    let mut start = Vec::with_capacity(LONGEST_HEADER);
    File::open(path)?.take(LONGEST_HEADER as u64).read_to_end(&mut start)?;
    pixel_range(&start, file.len()).map(drop)
}

/// Where the pixels are in a file of that start and length. Unlike a standard PGM, it has its
/// whole header on one line.
fn pixel_range(start: &[u8], length: u64) -> Result<Range<usize>> {
    let header = start.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
    let words = str::from_utf8(header).unwrap_or_default().split_ascii_whitespace();
    ensure!(words.eq(["P5", "640", "480", "65535"]), "its first line is not \"P5 640 480 65535\"");
    let range = header.len()..header.len() + PIXEL_BYTES;
    ensure!(range.end as u64 <= length, "it is cut short");
    Ok(range)
}

/// The values are little-endian, also unlike a standard PGM's.
fn decode(bytes: &[u8], table: &DepthTable) -> Result<Vec<u16>> {
    let (pixels, _) = bytes[pixel_range(bytes, bytes.len() as u64)?].as_chunks();
    Ok(pixels.iter().map(|&pixel| table.millimetres(u16::from_le_bytes(pixel))).collect())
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

        let mut dump = Dump::open(folder.path()).unwrap();
        for (index, time, depth) in [(0, 0.0, 1000), (1, 1.0 / 30.0, 0)] {
            let ReadOutcome::Frame(frame) = dump.read(0.0).unwrap() else { panic!("no frame") };
            assert_eq!((frame.index, frame.time), (index, time));
            assert_eq!(frame.millimetres, vec![depth; 640 * 480]);
        }
        assert!(matches!(dump.read(0.0).unwrap(), ReadOutcome::End));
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
        let refusal = || format!("{:#}", Dump::open(folder.path()).err().unwrap());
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
