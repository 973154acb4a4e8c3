//! A file that is written under another name, so that it appears whole or not at all.

use std::path::Path;
use std::{fs, io};

use tempfile::NamedTempFile;

/// An empty file in the folder of `path`.
pub fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    // Unlike the crate's own default, this gives the permissions of any new file.
    tempfile::Builder::new().make_in(path.with_file_name(""), |path| fs::File::create_new(path))
}
