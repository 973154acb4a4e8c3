//! A file that is valid MCAP after every write, so that any tool opens it after a crash.
//!
//! Each write ends with a trailer: a Data End record, a footer that points to no summary, and the
//! magic. The next write replaces that trailer.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crc32fast::Hasher;
use mcap::MAGIC;
use mcap::records::{DataEnd, Footer, op};

use super::DATA_END_BYTES;
use super::fields::record;
use crate::recording::private_file;

pub struct OutputFile {
    file: File,
    /// `None` for a pipe or a device, which takes its bytes only once and in order.
    folder: Option<PathBuf>,
    /// The length and the CRC of all that comes before the trailer.
    pub(super) length: u64,
    crc: Hasher,
}

impl OutputFile {
    pub fn create(path: &Path, may_overwrite: bool) -> io::Result<Self> {
        let file = private_file::create(path, may_overwrite)?;
        let folder = std::path::absolute(path)?.parent().map(Path::to_owned);
        // On Windows a device, such as NUL, has no metadata.
        let is_regular = file.metadata().is_ok_and(|metadata| metadata.is_file());
        let folder = folder.filter(|_| is_regular);
        // The directory entry must be durable too. Windows cannot sync a folder this way.
        let _ = folder.as_ref().map(|folder| File::open(folder)?.sync_all());
        Ok(Self { file, folder, length: 0, crc: Hasher::new() })
    }

    /// A file with no name, if possible on the same disk: the temporary folder is often memory.
    pub(super) fn temporary_file(&self) -> io::Result<File> {
        let beside = self.folder.as_ref().and_then(|folder| tempfile::tempfile_in(folder).ok());
        beside.map_or_else(tempfile::tempfile, Ok)
    }

    /// Adds whole records. If they do not fit, the file is left as it was.
    pub(super) fn append(&mut self, mut records: Vec<u8>) -> io::Result<()> {
        let (mut crc, added) = (self.crc.clone(), records.len() as u64);
        crc.update(&records);
        if self.folder.is_some() {
            records.extend(trailer_without_summary(&crc));
        }
        self.replace_trailer(|file| file.write_all(&records))?;
        (self.length, self.crc) = (self.length + added, crc);
        Ok(())
    }

    /// Returns once a power cut would lose nothing.
    pub(super) fn sync(&mut self) -> io::Result<()> {
        let synced = if self.folder.is_some() { self.file.sync_data() } else { Ok(()) };
        synced.or_else(|error| match error.kind() {
            ErrorKind::Unsupported | ErrorKind::InvalidInput => Ok(()),
            _ => Err(error),
        })
    }

    /// Ends the file with that summary section.
    pub(super) fn close(&mut self, mut summary: impl Read) -> io::Result<()> {
        let (data_end, start) = (data_end(&self.crc), self.length + DATA_END_BYTES as u64);
        self.replace_trailer(|file| {
            file.write_all(&data_end)?;
            let (mut crc, mut block) = (Hasher::new(), vec![0; 1 << 16]);
            while let count @ 1.. = summary.read(&mut block)? {
                crc.update(&block[..count]);
                file.write_all(&block[..count])?;
            }
            file.write_all(&footer(start, crc))
        })?;
        self.sync()
    }

    pub(super) fn close_without_summary(&mut self) -> io::Result<()> {
        let trailer = trailer_without_summary(&self.crc);
        self.replace_trailer(|file| file.write_all(&trailer))?;
        self.sync()
    }

    fn replace_trailer(
        &mut self,
        write: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.folder.is_none() {
            return write(&mut self.file);
        }
        self.file.seek(SeekFrom::Start(self.length))?;
        write(&mut self.file).inspect_err(|_| {
            // The trailer goes back where it was, which needs no new space. If that fails too, the
            // file is merely cut off, and can still be read here.
            let trailer =
                if self.length == 0 { vec![] } else { trailer_without_summary(&self.crc) };
            let _ = (self.file.set_len(self.length + trailer.len() as u64))
                .and_then(|()| self.file.seek(SeekFrom::Start(self.length)))
                .and_then(|_| self.file.write_all(&trailer));
        })
    }
}

fn data_end(crc: &Hasher) -> Vec<u8> {
    record(op::DATA_END, &DataEnd { data_section_crc: crc.clone().finalize() }, &[])
}

/// The summary's CRC goes on into the footer, up to the field that holds it.
fn footer(summary_start: u64, mut crc: Hasher) -> Vec<u8> {
    let footer = Footer { summary_start, summary_offset_start: 0, summary_crc: 0 };
    let mut bytes = record(op::FOOTER, &footer, &[]);
    bytes.truncate(bytes.len() - size_of_val(&footer.summary_crc));
    crc.update(&bytes);
    [&bytes[..], &crc.finalize().to_le_bytes(), MAGIC].concat()
}

fn trailer_without_summary(crc: &Hasher) -> Vec<u8> {
    [data_end(crc), footer(0, Hasher::new())].concat()
}
