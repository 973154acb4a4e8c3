//! Reads a skeleton CSV file frame by frame, in constant memory.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek};
use std::path::Path;

use super::convention::Convention;
use super::plausibility::{Plausibility, TUNING};
use super::row::{FrameBuilder, JointRow};
use super::table::{Line, Table};
use crate::skeleton::SkeletonFrame;
use crate::text::Problems;

/// Yields the frames that have rows, as written, with their users in the order of their ids. After a
/// mistake it yields one error, which lists the rest of the file's mistakes too, and ends.
pub struct SkeletonReader<R = BufReader<File>> {
    table: Table<R>,
    /// `None` once the reader has ended.
    problems: Option<Problems>,
    builder: Option<FrameBuilder>,
}

impl SkeletonReader {
    /// Checks the whole file first, so that a mistake near its end is found before anything moves,
    /// and refuses one whose axes or units seem to be other than `convention`.
    pub fn open(path: &Path, convention: Convention) -> Result<Self, Problems> {
        let name = path.display().to_string();
        let unreadable = |error| Problems::unreadable(&name, &error);
        let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
        // A folder opens, and fails only when it is read.
        file.fill_buf().map_err(unreadable)?;
        let mut plausibility = Plausibility::new(convention, TUNING.most_frames);
        for frame in SkeletonReader::new(&name, &mut file, convention)? {
            let frame = frame?;
            if plausibility.frames() < TUNING.most_frames {
                plausibility.observe(&frame);
            }
        }
        if let Some((message, _)) = plausibility.misreading() {
            return Err(Problems::one(&name, None, message));
        }
        file.rewind().map_err(unreadable)?;
        Self::new(&name, file, convention)
    }
}

impl<R: BufRead> SkeletonReader<R> {
    /// `name` is what messages call the stream.
    pub fn new(name: &str, reader: R, convention: Convention) -> Result<Self, Problems> {
        let table = Table::new(name, reader, convention)?;
        Ok(Self { table, problems: Some(Problems::new(name)), builder: None })
    }

    /// Adds a row. Returns the frame before it, if the row begins a new one.
    fn add(&mut self, row: &JointRow) -> Result<Option<SkeletonFrame>, String> {
        let finished = self.builder.take_if(|last| last.frame.index != row.frame);
        self.builder.get_or_insert_with(|| FrameBuilder::new(row)).add(row)?;
        finished.map(|last| row.check_follows(&last.frame).map(|()| last.frame)).transpose()
    }
}

impl<R: BufRead> Iterator for SkeletonReader<R> {
    type Item = Result<SkeletonFrame, Problems>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut problems = self.problems.take()?;
        while !problems.is_full() {
            let added = match self.table.next_line(false) {
                Ok(Line::Row(row)) => row.and_then(|row| self.add(&row)),
                Ok(Line::Blank) => continue,
                Ok(Line::End) => {
                    return problems.or(self.builder.take().map(|last| last.frame)).transpose();
                }
                Err(error) => {
                    problems.add(self.table.line, error);
                    break;
                }
            };
            let finished = problems.check(self.table.line, added);
            if let Some(frame) = finished.flatten().filter(|_| problems.is_empty()) {
                self.problems = Some(problems);
                return Some(Ok(frame));
            }
        }
        Some(Err(problems))
    }
}
