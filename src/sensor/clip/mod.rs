//! Clips: folders of 16-bit greyscale PNG files, with an optional description of the camera.

pub(crate) mod camera_info;
pub(crate) mod camera_ini;
mod png_frame;
#[cfg(test)]
mod tests;
mod unit;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use self::camera_ini::CameraIni;
use self::png_frame::PngFrame;
pub use self::unit::DepthUnit;
use super::{DepthSource, MOST_FRAMES, ReadOutcome, Settings};
use crate::depth::{Camera, DepthFrame};
use crate::text::Document;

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
        let (camera, warning) = find_lens(folder, &ini, usual)?;
        Ok(Some(Self { files: files.into_iter().enumerate(), ini, camera, warning }))
    }

    fn unit(&self) -> DepthUnit {
        self.ini.unit.unwrap_or(DepthUnit::MILLIMETRE)
    }
}

/// From `camera.ini`, else from ROS's file, else a Kinect's. With a warning if it is in doubt.
fn find_lens(folder: &Path, ini: &CameraIni, size: [usize; 2]) -> Result<(Camera, Option<String>)> {
    let ros_files = camera_info::NAMES.map(|name| folder.join(name));
    let (camera, file) = match ros_files.into_iter().find(|file| file.symlink_metadata().is_ok()) {
        _ if ini.has_lens() => (ini.camera(size), folder.join("camera.ini")),
        Some(file) => (camera_info::parse(&Document::read(&file)?, size)?, file),
        None => {
            let (camera, name) = (ini.camera(size), folder.display());
            let warning = format!(
                "{name} does not give its lens, so a Kinect's is assumed: fx = {:.1}\n  For another \
                 camera, write fx under [camera] in its camera.ini, or add ROS's camera_info.yaml.",
                camera.fx
            );
            return Ok((camera, Some(warning)));
        }
    };
    Ok((camera, oddity(&camera).map(|oddity| format!("{}: {oddity}", file.display()))))
}

/// As when the values are in millimetres, or are for an image of another size.
fn oddity(&Camera { width, height, fx, fy, cx, cy }: &Camera) -> Option<String> {
    let degrees =
        |pixels: usize, focal: f64| 2.0 * (pixels as f64 / 2.0 / focal).atan().to_degrees();
    let view = degrees(width, fx).max(degrees(height, fy));
    let is_central = |centre: f64, pixels: usize| (0.3..0.7).contains(&(centre / pixels as f64));
    let finding = if !(20.0..140.0).contains(&view) {
        format!("fx = {fx} and fy = {fy} make a view {view:.0}° wide")
    } else if !(is_central(cx, width) && is_central(cy, height)) {
        format!("cx = {cx} and cy = {cy} are far from the image's middle")
    } else {
        return None;
    };
    Some(format!("{finding}\n  Check that they are in pixels, for frames of {width}x{height}."))
}

impl DepthSource for Clip {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome> {
        let Some((index, file)) = self.files.next() else { return Ok(ReadOutcome::End) };
        let picture = PngFrame::open(&file).with_context(|| unreadable(&file))?;
        let mut millimetres = picture.values().with_context(|| unreadable(&file))?;
        self.unit().to_millimetres(&mut millimetres);
        let (index, time) = (index as u64, index as f64 / self.ini.frames_per_second());
        Ok(ReadOutcome::Frame(DepthFrame { index, time, camera: self.camera, millimetres }))
    }

    fn settings(&self) -> Settings {
        Settings {
            rotation: self.ini.rotation,
            unit: Some((self.unit(), self.ini.unit.is_some())),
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
