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

use self::camera_ini::CameraIni;
pub use self::unit::DepthUnit;
use super::depth_file::{DepthFile, MOST_FRAMES, Settings};
use crate::depth::DepthFrame;
use crate::text::Document;

/// Every frame's two ends are checked first, so that a stray picture or a broken copy is found
/// before anything moves.
pub fn open(folder: &Path) -> Result<DepthFile> {
    let name = folder.display();
    let mut files = list_frames(folder).with_context(|| format!("cannot read {name}"))?;
    files.sort_by_cached_key(|file| natural_order(&file.to_string_lossy()));
    ensure!(
        !files.is_empty(),
        "{name} is neither a clip nor a fakenect dump\n  \
         A clip is a folder of 16-bit PNG files; a dump is a folder with an INDEX.txt."
    );
    let ini = match folder.join("camera.ini") {
        // A link that leads nowhere is an error, and not a camera left to the default.
        file if file.symlink_metadata().is_ok() => CameraIni::parse(&Document::read(&file)?)?,
        _ => CameraIni::default(),
    };
    let size @ [width, height] = png_frame::size(&files[0])?;
    for file in &files {
        ensure!(
            png_frame::size(file)? == size,
            "{} does not have the {width}x{height} pixels of {}\n  A clip's frames are all of one \
             size. Move other pictures out of the folder.",
            file.display(),
            files[0].display()
        );
    }
    let (camera, warning) = lens::find(folder, &ini, size)?;
    ensure!(
        ini.is_swapped.is_some() || !byte_order::seems_swapped(&files)?,
        "{name}: the two bytes of each depth seem to be swapped\n  Write byteOrder = little under \
         [camera] in its camera.ini. If it is right as it is, write byteOrder = big."
    );
    let settings = Settings { rotation: ini.rotation, unit: Some(ini.unit) };
    let length = Some(files.len());
    let read = Box::new(move |index: usize| {
        let Some(file) = files.get(index) else { return Ok(None) };
        let mut millimetres = png_frame::values(file)?;
        if ini.is_swapped == Some(true) {
            millimetres.iter_mut().for_each(|value| *value = value.swap_bytes());
        }
        ini.unit.unwrap_or(DepthUnit::MILLIMETRE).to_millimetres(&mut millimetres);
        let time = index as f64 / ini.fps.unwrap_or(30.0);
        Ok(Some(DepthFrame { index: index as u64, time, camera, millimetres }))
    });
    Ok(DepthFile { settings, warning, length, read })
}

/// The differences between readings that lie side by side, apart from those of 0. `None` if there
/// are too few to judge by.
fn steps_between_neighbours(values: &[u16]) -> Option<Vec<u16>> {
    const FEWEST: usize = 200;
    let readings = values.windows(2).filter(|pair| !pair.contains(&0));
    let steps = readings.map(|pair| pair[0].abs_diff(pair[1])).filter(|&step| step > 0);
    Some(Vec::from_iter(steps)).filter(|steps| steps.len() >= FEWEST)
}

fn list_frames(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        // Hidden files are not frames: macOS leaves a `._NAME.png` beside each one that it copies.
        files.extend((name.ends_with(".png") && !name.starts_with('.')).then(|| entry.path()));
        ensure!(files.len() <= MOST_FRAMES, "it has more than the limit of {MOST_FRAMES} frames");
    }
    Ok(files)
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
