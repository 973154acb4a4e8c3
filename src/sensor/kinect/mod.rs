//! A Kinect v1, through libfreenect.

mod failure;
#[allow(unsafe_code, reason = "the C boundary")]
mod library;
#[allow(unsafe_code, reason = "the C boundary")]
mod stream;

use std::path::{Path, PathBuf};

use self::library::Library;
use self::stream::DepthStream;
use super::camera::{Connect, OpenError};

/// `chosen` is libfreenect's file, if the user named one.
pub fn load(chosen: Option<&Path>) -> Result<(PathBuf, Connect), OpenError> {
    let library = Library::load(chosen)?;
    Ok((library.name.clone(), Box::new(move || Ok(Box::new(DepthStream::open(&library)?)))))
}
