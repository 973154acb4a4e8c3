//! Clips: folders of 16-bit greyscale PNG files, with an optional description of the camera.

mod byte_order;
pub(crate) mod camera_info;
pub(crate) mod camera_ini;
mod lens;
mod png_frame;
#[cfg(test)]
mod tests;
mod unit;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use self::byte_order::ByteOrder;
use self::camera_ini::CameraIni;
use self::png_frame::PngFrame;
pub use self::unit::DepthUnit;
use super::{DepthSource, MOST_FRAMES, ReadOutcome, Settings};
use crate::depth::{Camera, DepthFrame};

pub struct Clip {
    files: std::iter::Enumerate<std::vec::IntoIter<PathBuf>>,
    ini: CameraIni,
    camera: Camera,
    warning: Option<String>,
}

impl Clip {
    /// `None` if the folder holds no PNG file. Every frame's two ends are checked first, so that a
    /// stray picture or a broken copy is found before anything moves.
    pub fn open(folder: &Path) -> Result<Option<Self>> {
        let mut files =
            list_frames(folder).with_context(|| format!("cannot read {}", folder.display()))?;
        files.sort_by_cached_key(|file| natural_order(&file.to_string_lossy()));
        let Some(first) = files.first() else { return Ok(None) };
        let ini = CameraIni::read(&folder.join("camera.ini"))?;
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
        let (camera, warning) = lens::find(folder, &ini, usual)?;
        if ini.byte_order.is_none() {
            ensure!(
                evident_byte_order(&files)? != Some(ByteOrder::Little),
                "{}: the two bytes of each depth seem to be swapped\n  Write byteOrder = little \
                 under [camera] in its camera.ini. If it is right as it is, write byteOrder = big.",
                folder.display()
            );
        }
        Ok(Some(Self { files: files.into_iter().enumerate(), ini, camera, warning }))
    }
}

/// By the first frame, or if that is blank by the middle or the last one.
fn evident_byte_order(files: &[PathBuf]) -> Result<Option<ByteOrder>> {
    let order = |index: usize| read_values(&files[index]).map(|it| ByteOrder::evident_in(&it));
    let samples = [0, files.len() / 2, files.len() - 1].into_iter();
    samples.map(order).find_map(Result::transpose).transpose()
}

/// The differences between readings that lie side by side, apart from those of 0. `None` if there
/// are too few to judge by.
fn steps_between_neighbours(values: &[u16]) -> Option<Vec<u16>> {
    const FEWEST: usize = 200;
    let readings = values.windows(2).filter(|pair| !pair.contains(&0));
    let steps = readings.map(|pair| pair[0].abs_diff(pair[1])).filter(|&step| step > 0);
    Some(Vec::from_iter(steps)).filter(|steps| steps.len() >= FEWEST)
}

fn read_values(file: &Path) -> Result<Vec<u16>> {
    PngFrame::open(file).and_then(PngFrame::values).with_context(|| unreadable(file))
}

impl DepthSource for Clip {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome> {
        let Some((index, file)) = self.files.next() else { return Ok(ReadOutcome::End) };
        let mut millimetres = read_values(&file)?;
        if self.ini.byte_order == Some(ByteOrder::Little) {
            millimetres.iter_mut().for_each(|value| *value = value.swap_bytes());
        }
        self.ini.unit.unwrap_or(DepthUnit::MILLIMETRE).to_millimetres(&mut millimetres);
        let (index, time) = (index as u64, index as f64 / self.ini.frames_per_second());
        Ok(ReadOutcome::Frame(DepthFrame { index, time, camera: self.camera, millimetres }))
    }

    fn settings(&self) -> Settings {
        Settings {
            rotation: self.ini.rotation,
            unit: Some(self.ini.unit),
            warnings: Vec::from_iter(self.warning.clone()),
        }
    }

    fn remaining(&self) -> Option<usize> {
        Some(self.files.len())
    }

    fn skip(&mut self, count: usize) -> Result<()> {
        self.files.by_ref().take(count).for_each(drop);
        Ok(())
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
