//! Clips: folders of 16-bit greyscale PNG files in millimetres, with an optional `camera.ini`.

mod intrinsics;
mod png_frame;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use self::intrinsics::Intrinsics;
use self::png_frame::PngFrame;
use super::{DepthSource, MOST_FRAMES, ReadOutcome};
use crate::depth::DepthFrame;

pub struct Clip {
    files: std::iter::Enumerate<std::vec::IntoIter<PathBuf>>,
    intrinsics: Intrinsics,
}

impl Clip {
    /// `None` if the folder holds no PNG file. Every frame's two ends are checked first, so that a
    /// stray picture or a broken copy is found before anything moves.
    pub fn open(folder: &Path) -> Result<Option<Self>> {
        let mut files =
            list_frames(folder).with_context(|| format!("cannot read {}", folder.display()))?;
        files.sort_by_cached_key(|file| natural_order(&file.to_string_lossy()));
        let Some(first) = files.first() else { return Ok(None) };
        let intrinsics = Intrinsics::read(&folder.join("camera.ini"))?;
        let size = |file: &Path| {
            PngFrame::open(file).map(|picture| picture.size).context(unreadable(file))
        };
        let usual @ [width, height] = size(first)?;
        for file in &files {
            ensure!(
                size(file)? == usual,
                "{} does not have the {width}x{height} pixels of {}\n  A clip's frames are all of \
                 one size. Move other pictures out of the folder.",
                file.display(),
                first.display()
            );
        }
        Ok(Some(Self { files: files.into_iter().enumerate(), intrinsics }))
    }
}

impl DepthSource for Clip {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome> {
        let Some((index, file)) = self.files.next() else { return Ok(ReadOutcome::End) };
        let picture = PngFrame::open(&file).with_context(|| unreadable(&file))?;
        Ok(ReadOutcome::Frame(DepthFrame {
            index: index as u64,
            time: index as f64 / self.intrinsics.frames_per_second(),
            camera: self.intrinsics.camera(picture.size),
            millimetres: picture.millimetres().with_context(|| unreadable(&file))?,
        }))
    }
}

fn unreadable(file: &Path) -> String {
    format!("cannot read {} as a depth frame", file.display())
}

fn list_frames(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        files.extend(Some(entry?.path()).filter(|file| is_frame(file)));
        ensure!(files.len() <= MOST_FRAMES, "it has more than the limit of {MOST_FRAMES} frames");
    }
    Ok(files)
}

/// Hidden files are not frames: macOS leaves a `._NAME.png` beside each one that it copies.
fn is_frame(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.ends_with(".png") && !name.starts_with('.')
}

/// A key that puts `frame2` before `frame10`: each number is padded to one length.
fn natural_order(name: &str) -> (Vec<u8>, String) {
    const DIGITS: usize = 40;
    let mut key = Vec::new();
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            key.extend(std::iter::repeat_n(b'0', DIGITS.saturating_sub(run.len())));
        }
        key.extend(run.iter().map(u8::to_ascii_lowercase));
    }
    (key, name.to_owned())
}
