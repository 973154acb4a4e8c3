//! Telling the kinds of stored depth apart, and opening each with its reader.

use std::path::Path;

use anyhow::Result;

use super::camera::{CameraKind, Libraries, playback};
use super::{DepthFile, clip, dump};

pub fn is_depth_file(path: &Path) -> bool {
    path.is_dir() || CameraKind::that_records(path).is_some()
}

pub fn open_depth_file(path: &Path, libraries: &Libraries) -> Result<DepthFile> {
    match CameraKind::that_records(path) {
        Some(kind) if !path.is_dir() => playback::open(path, kind, libraries),
        _ => open_folder(path),
    }
}

pub fn open_folder(folder: &Path) -> Result<DepthFile> {
    if folder.join(dump::INDEX).is_file() { dump::open(folder) } else { clip::open(folder) }
}
