//! A file that the user has named for a command to write.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

use crate::text::temporary_beside;

/// Refuses a file that is there already, unless `--overwrite` was given.
pub fn ensure_free(path: &Path, may_overwrite: bool) -> Result<()> {
    ensure!(
        may_overwrite || path.symlink_metadata().is_err(),
        "{} exists, and is left as it is\n  Name another file, or add --overwrite.",
        path.display()
    );
    Ok(())
}

/// A file that is written in one step, so that a crash or a full disk leaves the old one.
pub struct Destination {
    path: PathBuf,
    may_overwrite: bool,
}

impl Destination {
    /// Finds out now whether it can be written, and touches nothing.
    pub fn new(path: &Path, may_overwrite: bool) -> Result<Self> {
        let destination = Self { path: path.to_owned(), may_overwrite };
        if !destination.is_stream() {
            ensure!(!path.is_dir(), "{} is a folder\n  Name a file in it.", path.display());
            ensure_free(path, may_overwrite)?;
            destination.temporary().with_context(|| destination.cannot_write())?;
        }
        Ok(destination)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write(&self, text: &str) -> Result<()> {
        if self.is_stream() {
            return fs::write(&self.path, text).with_context(|| self.cannot_write());
        }
        let mut file = self.temporary().with_context(|| self.cannot_write())?;
        let written = file.write_all(text.as_bytes()).and_then(|()| file.as_file().sync_all());
        written.with_context(|| self.cannot_write())?;
        let target = self.target();
        let placed =
            if self.may_overwrite { file.persist(target) } else { file.persist_noclobber(target) };
        let Err(refusal) = placed else { return Ok(()) };
        // Such as when the name was taken during the run. What was written is not thrown away.
        let (_, kept) = refusal.file.keep().with_context(|| self.cannot_write())?;
        Err(refusal.error)
            .with_context(|| format!("{}, so it is in {}", self.cannot_write(), kept.display()))
    }

    /// A pipe or a device, which holds nothing to lose and cannot be replaced.
    fn is_stream(&self) -> bool {
        self.path.metadata().is_ok_and(|kind| !kind.is_file() && !kind.is_dir())
    }

    /// A link is followed, not replaced.
    fn target(&self) -> PathBuf {
        self.path.canonicalize().unwrap_or_else(|_| self.path.clone())
    }

    /// Beside the target, and with its permissions or else those of any new file.
    fn temporary(&self) -> io::Result<NamedTempFile> {
        let target = self.target();
        let file = temporary_beside(&target)?;
        if let Ok(old) = target.metadata() {
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(file)
    }

    fn cannot_write(&self) -> String {
        format!("cannot write {}", self.path.display())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_appears_after_the_check_is_kept_and_so_is_the_new_text() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("room.ini");
        let destination = Destination::new(&path, false).unwrap();
        fs::write(&path, "theirs").unwrap();
        let error = destination.write("ours").unwrap_err().to_string();
        let kept = error.split_once(", so it is in ").unwrap().1;
        let texts = [path.as_path(), Path::new(kept)].map(|it| fs::read_to_string(it).unwrap());
        assert_eq!(texts, ["theirs", "ours"]);
    }
}
