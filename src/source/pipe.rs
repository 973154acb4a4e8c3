//! Skeletons that another program sends through a pipe.
//!
//! A thread reads them as they come, so that the writer never waits. Frames that have piled up are
//! played at their own pace, as `cat` needs, until the writer proves to be live by keeping to the
//! clock. From then on only its newest frame is used, so no backlog makes the robot late.

use std::collections::VecDeque;
use std::io::BufRead;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use crossbeam_channel::RecvTimeoutError::Disconnected;
use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

use crate::recording::RecordedFrame;
use crate::sensor::skeleton_csv::StreamItem::{Frame, Holding, Nobody, Skipped};
use crate::sensor::skeleton_csv::{Convention, SkeletonStream};
use crate::sensor::{READ_TIMEOUT, ReadOutcome, Source};
use crate::skeleton::SkeletonFrame;

struct Tuning {
    /// Frames that may wait: five minutes of a camera's. A writer with more than that ready is a file.
    queue: usize,
    /// Seconds for which opening waits for the mistakes of what has been written already.
    first_look: f64,
    /// Seconds. A longer leap in the writer's times is cut to this.
    longest_step: f64,
    /// Seconds over which the writer's times are compared with the clock.
    span: f64,
    /// A writer whose times run this much faster than the clock is reading a file.
    file_speed: f64,
}

const TUNING: Tuning =
    Tuning { queue: 9000, first_look: 0.3, longest_step: 10.0, span: 0.5, file_speed: 3.0 };

/// A frame, or `None` for one with nobody; when it came; and whether its writer has proved live.
type Arrival = (Option<SkeletonFrame>, Instant, bool);

pub struct Pipe {
    arrivals: Receiver<Arrival>,
    /// The reading thread's warnings, and its failure.
    notices: Receiver<Result<String>>,
    timeline: Timeline,
}

impl Pipe {
    /// `name` is what messages call it. `warn` hears of the bad rows that were written already.
    pub fn open(
        name: &str,
        reader: impl BufRead + Send + 'static,
        convention: Convention,
        warn: fn(&str),
    ) -> Result<Self> {
        let ((pipe, mut queue), name) = (Self::with_queue(), name.to_owned());
        let work = move || {
            let read = queue.read_all(&name, reader, convention);
            read.unwrap_or_else(|error| drop(queue.notify.send(Err(error))));
        };
        let thread = std::thread::Builder::new().name("pipe".to_owned());
        thread.spawn(work).context("cannot start a thread")?;

        let deadline = Instant::now() + Duration::from_secs_f64(TUNING.first_look);
        while let Ok(notice) = pipe.notices.recv_deadline(deadline) {
            warn(&notice?);
        }
        Ok(pipe)
    }

    fn with_queue() -> (Self, Queue) {
        let ((sender, arrivals), (notify, notices)) = (bounded(TUNING.queue), unbounded());
        let queue = Queue { sender, unread: arrivals.clone(), notify, span: None, is_live: false };
        (Self { arrivals, notices, timeline: Timeline::default() }, queue)
    }
}

impl Source<RecordedFrame> for Pipe {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome<RecordedFrame>> {
        if let Ok(notice) = self.notices.try_recv() {
            return notice.map(ReadOutcome::Warning);
        }
        if self.timeline.ready.is_empty() {
            match self.arrivals.recv_timeout(READ_TIMEOUT) {
                // A frame that came alone has no backlog to be paced with.
                Ok(arrival) => self.timeline.add(arrival, self.arrivals.is_empty()),
                Err(Disconnected) if self.notices.is_empty() => return Ok(ReadOutcome::End),
                Err(_) => {}
            }
        }
        let frame = self.timeline.ready.pop_front();
        Ok(frame.map_or(ReadOutcome::NotYet, |frame| ReadOutcome::Frame((frame, None))))
    }

    fn is_live(&self) -> bool {
        self.timeline.is_live
    }
}

/// The reading thread's end.
struct Queue {
    sender: Sender<Arrival>,
    unread: Receiver<Arrival>,
    notify: Sender<Result<String>>,
    /// When the present span began, the writer's time then, and whether the one before was slow.
    span: Option<(Instant, f64, bool)>,
    is_live: bool,
}

impl Queue {
    fn read_all(&mut self, name: &str, reader: impl BufRead, convention: Convention) -> Result<()> {
        for item in SkeletonStream::new(name, reader, convention)? {
            match item? {
                Frame(frame) => self.push(Some(frame), Instant::now()),
                Nobody => self.push(None, Instant::now()),
                Skipped(reason) | Holding(reason) => drop(self.notify.send(Ok(reason))),
            }
        }
        Ok(())
    }

    fn push(&mut self, frame: Option<SkeletonFrame>, came: Instant) {
        // A full queue slows a file to the clock's pace, which must not pass for its own.
        if self.sender.is_full() {
            self.span = None;
        } else if let Some(SkeletonFrame { time, .. }) = frame {
            let (began, first_time, was_slow) = *self.span.get_or_insert((came, time, false));
            let elapsed = (came - began).as_secs_f64();
            if elapsed >= TUNING.span {
                let is_slow = time - first_time < TUNING.file_speed * elapsed;
                // It takes two slow spans in a row, since a file's writer may be held up once.
                self.is_live |= was_slow && is_slow;
                self.span = Some((came, time, is_slow));
            }
        }
        if self.is_live {
            self.unread.try_iter().for_each(drop);
        }
        if frame.is_some() || self.sender.is_empty() {
            let _ = self.sender.send((frame, came, self.is_live));
        }
    }
}

/// Gives frames numbers and times that rise from 0, as a camera's do, whatever the writer's are.
#[derive(Default)]
struct Timeline {
    index: u64,
    time: f64,
    /// The last frame's own number and time, if it had any, and when it came.
    last: Option<(Option<(u64, f64)>, Instant)>,
    ready: VecDeque<SkeletonFrame>,
    /// Whether the ready frames are to be used at once. Otherwise they are a backlog's.
    is_live: bool,
}

impl Timeline {
    /// In a backlog, only the next frame's time tells how long nobody was there. So the frames with
    /// nobody are made from that.
    fn add(&mut self, (frame, came, is_writer_live): Arrival, is_alone: bool) {
        let is_live = is_writer_live || is_alone;
        if frame.is_none() && !is_live {
            return;
        }
        let before = (self.index, self.time);
        let own = frame.as_ref().map(|frame| (frame.index, frame.time));
        if let Some((last_own, last_came)) = self.last.replace((own, came)) {
            let (steps, by_writer) = own.zip(last_own).map_or((1, 0.0), |(own, last)| {
                (own.0.saturating_sub(last.0).max(1), own.1 - last.1)
            });
            self.index += if is_live { 1 } else { steps };
            self.time += match by_writer > 0.0 {
                true => by_writer.min(TUNING.longest_step),
                false => (came - last_came).as_secs_f64(),
            };
        }
        let users = frame.map_or(Vec::new(), |frame| frame.users);
        let frame = SkeletonFrame { index: self.index, time: self.time, users };
        self.ready.extend(frame.gap_since(before).chain([frame]));
        self.is_live = is_live;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sends a camera's frames, each that many seconds after the start, and then reads one. Gives
    /// whether it is live, and how many are left waiting.
    fn read_after(arrivals: impl Iterator<Item = f64>) -> (bool, usize) {
        let ((mut pipe, mut queue), began) = (Pipe::with_queue(), Instant::now());
        for (index, seconds) in (0..).zip(arrivals) {
            let frame = SkeletonFrame { index, time: index as f64 / 30.0, users: Vec::new() };
            queue.push(Some(frame), began + Duration::from_secs_f64(seconds));
        }
        assert!(matches!(pipe.read(0.0).unwrap(), ReadOutcome::Frame(_)));
        (pipe.is_live(), pipe.arrivals.len())
    }

    #[test]
    fn a_live_writers_backlog_is_dropped_however_long_it_is() {
        for backlog in [0, 20, 90, 3000] {
            let live = (1..60).map(|frame| f64::from(frame) / 30.0);
            assert_eq!(read_after(std::iter::repeat_n(0.0, backlog).chain(live)), (true, 0));
        }
    }

    #[test]
    fn a_file_loses_no_frame_though_it_comes_slowly_or_is_held_up_once() {
        assert_eq!(read_after((0..900).map(|frame| f64::from(frame) / 150.0)), (false, 899));
        assert_eq!(
            read_after((0..900).map(|frame| if frame < 5 { 0.0 } else { 2.0 })),
            (false, 899)
        );
    }
}
