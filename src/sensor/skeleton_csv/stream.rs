//! Reads skeleton CSV as another program writes it, live: a mistake costs one row, not the run.

use std::collections::VecDeque;
use std::io::{BufRead, ErrorKind};

use anyhow::anyhow;

use super::convention::Convention;
use super::row::{FrameBuilder, JointRow};
use super::screening::{Screening, StreamItem};
use super::table::{Line, Table};
use crate::skeleton::SkeletonFrame;
use crate::text::Problems;

pub const NAME: &str = "stdin";
/// Bad rows that are each named. After those, one in `RARELY` is.
const MOST_NAMED: u64 = 50;
const RARELY: u64 = 1000;
/// Bad rows after which a writer that has shown no person is taken to write another format.
const MOST_BEFORE_A_PERSON: u64 = 1000;
/// Seconds put between the last frame of a writer and the first after it started again.
const RESTART_PAUSE: f64 = 0.5;

pub struct SkeletonStream<R> {
    name: String,
    table: Table<R>,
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
    screening: Screening,
    /// The reason for ending, which comes after the items that are ready.
    failure: Option<Problems>,
    skipped: u64,
}

impl<R: BufRead> SkeletonStream<R> {
    /// Waits for the header. `name` is what messages call the stream.
    pub fn new(name: &str, mut reader: R, convention: Convention) -> Result<Self, Problems> {
        if reader.fill_buf().is_ok_and(<[u8]>::is_empty) {
            let message =
                "it ended before any skeleton CSV came\n  Check the program that feeds it.";
            return Err(Problems::one(name, None, message));
        }
        Ok(Self {
            name: name.to_owned(),
            table: Table::new(name, reader, convention)?,
            ready: VecDeque::new(),
            has_ended: false,
            newest: None,
            follows_blank: false,
            blanks_end_frames: true,
            went_back_to: None,
            time_shift: 0.0,
            screening: Screening::new(convention),
            failure: None,
            skipped: 0,
        })
    }

    /// Every frame. A bad row is named and skipped, and the last item is then an error.
    pub fn frames(mut self, warn: fn(&str)) -> impl Iterator<Item = anyhow::Result<SkeletonFrame>> {
        std::iter::from_fn(move || {
            for item in &mut self {
                match item {
                    Ok(StreamItem::Frame(frame)) => return Some(Ok(frame)),
                    Ok(StreamItem::Nobody) => {}
                    Ok(StreamItem::Skipped(reason) | StreamItem::Holding(reason)) => warn(&reason),
                    Err(problems) => return Some(Err(problems.into())),
                }
            }
            match std::mem::take(&mut self.skipped) {
                0 => None,
                1 => Some(Err(anyhow!("1 row of {} was skipped", self.name))),
                count => Some(Err(anyhow!("{count} rows of {} were skipped", self.name))),
            }
        })
    }

    /// An error is the cause for which the stream ends.
    fn read_line(&mut self) -> Result<(), String> {
        let finished = match self.table.next_line(true) {
            Ok(Line::Row(row)) => row.and_then(|row| self.take_row(&row)),
            Ok(Line::Blank) => Ok(self.take_blank()),
            Ok(Line::End) => {
                self.has_ended = true;
                Ok(self.finish_frame())
            }
            Err(error) if error.kind() == ErrorKind::InvalidData => Err(error.to_string()),
            Err(error) => return Err(format!("cannot read it: {error}")),
        };
        match finished {
            Ok(Some(frame)) => self.ready.extend(self.screening.judge(frame, &self.name)?),
            Ok(None) => {}
            Err(cause) => self.skip(&cause),
        }
        if self.has_ended {
            self.ready.extend(self.screening.finish()?);
        }
        let bearable = if self.has_ended { 1 } else { MOST_BEFORE_A_PERSON };
        if self.skipped >= bearable && !self.screening.has_seen_anybody() {
            return Err(format!(
                "the rows that could be read show no person, and {} could not\n  Mend the \
                 mistakes that are named above in the program that writes them.",
                self.skipped
            ));
        }
        Ok(())
    }

    /// Gives the frame that the blank line ends, if any.
    fn take_blank(&mut self) -> Option<SkeletonFrame> {
        self.follows_blank = true;
        match &self.newest {
            _ if !self.blanks_end_frames => {}
            // Python on Windows can put a blank line after every row.
            Some((builder, false)) if builder.rows.len() < 2 => {}
            Some((_, false)) => return self.finish_frame(),
            _ => self.ready.push_back(StreamItem::Nobody),
        }
        None
    }

    /// Gives the frame before, if the row begins a new one. An error is the row's mistake.
    fn take_row(&mut self, row: &JointRow) -> Result<Option<SkeletonFrame>, String> {
        let mut restart_shift = 0.0;
        if let Some((builder, is_given)) = &mut self.newest {
            if builder.frame.index == row.frame {
                builder.add(row)?;
                self.blanks_end_frames &= !self.follows_blank;
                (*is_given, self.went_back_to) = (false, None);
                return Ok(None);
            }
            if let Err(cause) = row.check_follows(&builder.frame) {
                // Two such frames in order are no slip: the writer has started again.
                if self.went_back_to.replace(row.frame).is_none_or(|before| before >= row.frame) {
                    return Err(cause);
                }
                restart_shift = builder.frame.time + RESTART_PAUSE - row.time;
            }
        }
        let finished = self.finish_frame();
        self.time_shift += restart_shift;
        (self.follows_blank, self.went_back_to) = (false, None);
        self.newest.insert((FrameBuilder::new(row), false)).0.add(row).map(|()| finished)
    }

    /// The newest frame, unless it has been given out.
    fn finish_frame(&mut self) -> Option<SkeletonFrame> {
        let Some((builder, is_given @ false)) = &mut self.newest else { return None };
        *is_given = true;
        Some(SkeletonFrame { time: builder.frame.time + self.time_shift, ..builder.frame.clone() })
    }

    fn skip(&mut self, cause: &str) {
        self.skipped += 1;
        let outcome = match self.skipped {
            ..MOST_NAMED => "The row is skipped.".to_owned(),
            count if count > MOST_NAMED && !count.is_multiple_of(RARELY) => return,
            count => format!(
                "That makes {count} rows skipped. Only one in {RARELY} is named from now on."
            ),
        };
        let (name, line) = (&self.name, self.table.line);
        self.ready.push_back(StreamItem::Skipped(format!("{name}:{line}: {cause}\n  {outcome}")));
    }
}

impl<R: BufRead> Iterator for SkeletonStream<R> {
    type Item = Result<StreamItem, Problems>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() && !self.has_ended {
            self.failure =
                self.read_line().err().map(|cause| Problems::one(&self.name, None, cause));
            self.has_ended |= self.failure.is_some();
        }
        self.ready.pop_front().map(Ok).or_else(|| self.failure.take().map(Err))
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
        let stream =
            SkeletonStream::new(NAME, std::io::BufReader::new(writer), Convention::default());
        let words = stream.unwrap().map(|item| {
            let word = match item {
                Ok(StreamItem::Frame(frame)) => format!("{:.1}", frame.time),
                Ok(StreamItem::Nobody) => "nobody".to_owned(),
                Ok(StreamItem::Skipped(reason)) => reason.split(": ").next().unwrap().to_owned(),
                Ok(StreamItem::Holding(reason)) => reason,
                Err(_) => "failure".to_owned(),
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
        assert_eq!(items("7h 7n 0h 1h 2h"), "stdin:4@3 0.7@4 1.2@5 1.3@5");
    }

    #[test]
    fn a_flood_of_bad_rows_is_not_named_one_by_one() {
        let said = items(&format!("0h 0n _ {}", ["?"; 1500].join(" ")));
        assert_eq!((said.matches("stdin").count(), said.contains("failure")), (51, false));
    }

    #[test]
    fn a_writer_whose_good_rows_show_no_person_fails() {
        assert!(items(&["?"; 1500].join(" ")).ends_with(" failure@1000"));
        assert_eq!(items("? 0h"), "stdin:2@1 0.0@2 failure@2");
    }
}
