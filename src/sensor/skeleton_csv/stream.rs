//! Reads skeleton CSV as another program writes it, live: a mistake costs one row, not the run.

use std::collections::VecDeque;
use std::io::BufRead;

use super::convention::Convention;
use super::plausibility::{Doubt, Plausibility};
use super::row::{FrameBuilder, JointRow, is_units};
use super::table::{Line, Row, Table};
use crate::skeleton::SkeletonFrame;
use crate::text::Problems;

pub const NAME: &str = "stdin";
/// Bad rows that are each named. After those, one in `RARELY` is.
const MOST_NAMED: u64 = 50;
const RARELY: u64 = 1000;
/// The frames by which axes and units are judged.
const JUDGED_FRAMES: usize = 15;
/// Seconds put between the last frame of a writer and the first after it started again.
const RESTART_PAUSE: f64 = 0.5;

#[derive(Debug, PartialEq)]
pub enum StreamItem {
    /// Times never go back. It `may_mislead` a robot while a [`Doubt`] of that kind is growing.
    Frame {
        frame: SkeletonFrame,
        may_mislead: bool,
    },
    /// A blank line that ends no rows: a frame with nobody.
    Nobody,
    /// A row was skipped, for this reason.
    Skipped(String),
    Doubt(Doubt),
}

pub struct SkeletonStream<R> {
    table: Table<R>,
    convention: Convention,
    ready: VecDeque<StreamItem>,
    has_ended: bool,
    /// The newest frame, and whether it has been given out.
    newest: Option<(FrameBuilder, bool)>,
    follows_blank: bool,
    /// False once a frame has gone on after a blank line: this writer means nothing by them.
    blanks_end_frames: bool,
    /// The frame of the last row, if that was skipped for going back.
    went_back_to: Option<u64>,
    time_shift: f64,
    /// With the frames that it has seen, until it has judged.
    plausibility: Option<(Plausibility, usize)>,
    skipped: u64,
}

impl<R: BufRead> SkeletonStream<R> {
    /// Waits for the header.
    pub fn new(mut reader: R, convention: Convention) -> Result<Self, Problems> {
        if reader.fill_buf().is_ok_and(<[u8]>::is_empty) {
            let message =
                "it ended before any skeleton CSV came\n  Check the program that feeds it.";
            return Err(Problems::one(NAME, None, message));
        }
        let table =
            Table::new(reader).map_err(|(line, cause)| Problems::one(NAME, Some(line), cause))?;
        Ok(Self {
            table,
            convention,
            ready: VecDeque::new(),
            has_ended: false,
            newest: None,
            follows_blank: false,
            blanks_end_frames: true,
            went_back_to: None,
            time_shift: 0.0,
            plausibility: Some((Plausibility::new(convention), 0)),
            skipped: 0,
        })
    }

    pub fn skipped_rows(&self) -> u64 {
        self.skipped
    }

    fn read_line(&mut self) -> Result<(), Problems> {
        let line = self.table.next_line().map_err(|error| Problems::unreadable(NAME, &error))?;
        match line {
            Line::End => {
                self.finish_frame();
                self.judge();
                self.has_ended = true;
            }
            Line::Blank => self.take_blank(),
            Line::Comment => {}
            Line::Row(Row { cells: Ok(cells), .. }) if self.newest.is_none() && is_units(cells) => {
            }
            Line::Row(Row { line, cells }) => {
                let row = cells.and_then(|cells| JointRow::parse(cells, &self.convention));
                if let Err(cause) = row.and_then(|row| self.take_row(&row)) {
                    self.skip(line, &cause);
                }
            }
        }
        Ok(())
    }

    fn take_blank(&mut self) {
        self.follows_blank = true;
        match &self.newest {
            _ if !self.blanks_end_frames => {}
            // Python on Windows can put a blank line after every row.
            Some((builder, false)) if builder.rows() < 2 => {}
            Some((_, false)) => self.finish_frame(),
            _ => self.ready.push_back(StreamItem::Nobody),
        }
    }

    fn take_row(&mut self, row: &JointRow) -> Result<(), String> {
        let mut restart_shift = 0.0;
        if let Some((builder, is_given)) = &mut self.newest {
            if builder.frame.index == row.frame {
                builder.add(row)?;
                self.blanks_end_frames &= !self.follows_blank;
                (*is_given, self.went_back_to) = (false, None);
                return Ok(());
            }
            if let Err(cause) = row.check_follows(&builder.frame) {
                // Two such frames in order are no slip: the writer has started again.
                if self.went_back_to.replace(row.frame).is_none_or(|before| before >= row.frame) {
                    return Err(cause);
                }
                restart_shift = builder.frame.time + RESTART_PAUSE - row.time;
            }
        }
        self.finish_frame();
        self.time_shift += restart_shift;
        (self.follows_blank, self.went_back_to) = (false, None);
        self.newest.insert((FrameBuilder::new(row), false)).0.add(row)
    }

    fn finish_frame(&mut self) {
        let Some((builder, is_given @ false)) = &mut self.newest else { return };
        *is_given = true;
        let time = builder.frame.time + self.time_shift;
        let (frame, mut may_mislead) = (SkeletonFrame { time, ..builder.frame.clone() }, false);
        if let Some((plausibility, frames)) = &mut self.plausibility {
            plausibility.observe(&frame);
            may_mislead = plausibility.doubt().is_some_and(|doubt| doubt.misleads_a_robot);
            *frames += 1;
            if *frames == JUDGED_FRAMES {
                self.judge();
            }
        }
        self.ready.push_back(StreamItem::Frame { frame, may_mislead });
    }

    fn judge(&mut self) {
        let doubt = self.plausibility.take().and_then(|(plausibility, _)| plausibility.doubt());
        self.ready.extend(doubt.map(StreamItem::Doubt));
    }

    fn skip(&mut self, line: usize, cause: &str) {
        self.skipped += 1;
        let outcome = match self.skipped {
            ..MOST_NAMED => "The row is skipped.".to_owned(),
            count if count == MOST_NAMED || count.is_multiple_of(RARELY) => {
                format!(
                    "That makes {count} rows skipped. Only one in {RARELY} is named from now on."
                )
            }
            _ => return,
        };
        self.ready.push_back(StreamItem::Skipped(format!("{NAME}:{line}: {cause}\n  {outcome}")));
    }
}

impl<R: BufRead> Iterator for SkeletonStream<R> {
    type Item = Result<StreamItem, Problems>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() && !self.has_ended {
            if let Err(problems) = self.read_line() {
                self.has_ended = true;
                return Some(Err(problems));
            }
        }
        self.ready.pop_front().map(Ok)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each word of the script is a line: `3h` is frame 3's head, `_` is blank, and `?` is bad.
    /// Gives each item, and after `@` the lines that had been read by then.
    fn items(script: &str) -> String {
        let line = |word: &str| match word.split_at(1) {
            ("_", _) => "\n".to_owned(),
            ("?", _) => "0,0,1,head,x,0,2,1\n".to_owned(),
            (n, "h") => format!("{n},0.{n},1,head,0,-0.2,2,1\n"),
            (n, _) => format!("{n},0.{n},1,neck,0,0,2,1\n"),
        };
        let header = "frame,time,user,joint,x,y,z,confidence\n".to_owned();
        let lines = [header].into_iter().chain(script.split(' ').map(line));
        let read = std::cell::Cell::new(0);
        let writer = LineByLine(lines.inspect(|_| read.set(read.get() + 1)));
        let stream = SkeletonStream::new(std::io::BufReader::new(writer), Convention::default());
        let words = stream.unwrap().map(|item| {
            let word = match item.unwrap() {
                StreamItem::Frame { frame, .. } => format!("{:.1}", frame.time),
                StreamItem::Nobody => "nobody".to_owned(),
                StreamItem::Skipped(reason) => reason.split(": ").next().unwrap().to_owned(),
                StreamItem::Doubt(doubt) => doubt.message,
            };
            format!("{word}@{}", read.get() - 1)
        });
        Vec::from_iter(words).join(" ")
    }

    struct LineByLine<I>(I);

    impl<I: Iterator<Item = String>> std::io::Read for LineByLine<I> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.next().unwrap_or_default().as_bytes().read(buffer)
        }
    }

    #[test]
    fn a_frame_is_given_at_a_blank_line_or_else_at_the_next_frames_first_row() {
        assert_eq!(items("0h 0n _ _ 2h 2n _"), "0.0@3 nobody@4 0.2@7");
        assert_eq!(items("0h 0n 1h 1n"), "0.0@3 0.1@4");
        assert_eq!(items("0h _ 0n _ 1h _ 1n _"), "0.0@5 0.1@8");
    }

    #[test]
    fn a_bad_row_costs_only_itself() {
        assert_eq!(items("0h ? 0n 1h 1h 0h 1n"), "stdin:3@2 0.0@4 stdin:6@5 stdin:7@6 0.1@7");
    }

    #[test]
    fn a_writer_that_starts_again_is_followed_and_time_goes_on() {
        assert_eq!(items("7h 0h 1h 2h"), "stdin:3@2 0.7@3 1.2@4 1.3@4");
    }

    #[test]
    fn a_flood_of_bad_rows_is_not_named_one_by_one() {
        assert_eq!(items(&["?"; 1500].join(" ")).matches("stdin").count(), 51);
    }
}
