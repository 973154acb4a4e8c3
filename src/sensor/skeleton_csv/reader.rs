//! Reads a skeleton CSV file frame by frame, in constant memory.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek};
use std::path::Path;

use super::convention::Convention;
use super::plausibility::{MOST_FRAMES, Plausibility};
use super::row::{FrameBuilder, JointRow};
use super::table::{Line, Table};
use crate::skeleton::SkeletonFrame;
use crate::text::Problems;

/// Yields the frames that have rows, each with its users in the order of their ids. After a mistake
/// it yields one error, which lists the rest of the file's mistakes too, and ends.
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
        let mut file = File::open(path).map_err(unreadable)?;
        if file.metadata().map_err(unreadable)?.is_dir() {
            return Err(unreadable(std::io::ErrorKind::IsADirectory.into()));
        }
        let mut plausibility = Plausibility::new(convention, MOST_FRAMES);
        let mut frames = SkeletonReader::new(&name, BufReader::new(&file), convention)?;
        while let Some(frame) = frames.next_as_written().transpose()? {
            if !plausibility.is_full() {
                plausibility.observe(&frame);
            }
        }
        if let Some(misreading) = plausibility.misreading() {
            return Err(Problems::one(&name, None, misreading.message));
        }
        file.rewind().map_err(unreadable)?;
        Self::new(&name, BufReader::new(file), convention)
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
        let finished = self.builder.take_if(|it| it.frame.index != row.frame).map(|it| it.frame);
        self.builder.get_or_insert_with(|| FrameBuilder::new(row)).add(row)?;
        finished.iter().try_for_each(|last| row.check_follows(last))?;
        Ok(finished)
    }

    fn next_as_written(&mut self) -> Option<Result<SkeletonFrame, Problems>> {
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

impl<R: BufRead> Iterator for SkeletonReader<R> {
    type Item = Result<SkeletonFrame, Problems>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.next_as_written()?.map(SkeletonFrame::without_impossible_joints))
    }
}
