//! Skeletons that another program sends through a pipe.
//!
//! A thread reads them as they come, so that the writer never waits. Frames that have piled up are
//! played at their own pace, as `cat` needs, until the writer proves to be live by keeping to the
//! clock. From then on only its newest frame is used, so no backlog makes the robot late.

use std::io::BufRead;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, TrySendError, bounded, unbounded};

use crate::sensor::skeleton_csv::{Convention, SkeletonStream, StreamItem};
use crate::skeleton::SkeletonFrame;

/// Frames that may wait: five minutes of a camera's. A writer with more than that ready is a file.
const QUEUE: usize = 9000;
/// How long opening waits for the mistakes of what has been written already.
const FIRST_LOOK: Duration = Duration::from_millis(300);
/// Seconds. A longer leap in the writer's times is cut to this.
const LONGEST_STEP: f64 = 10.0;

/// What the reading thread has to say, apart from frames.
enum Notice {
    Warning(String),
    Failure(anyhow::Error),
}

#[derive(Debug)]
pub enum PipeRead {
    /// To be used at once.
    Live(SkeletonFrame),
    /// To be used when its time has come.
    Ahead(SkeletonFrame),
    Warning(String),
    NotYet,
    End,
}

/// A frame, or `None` for one with nobody; and when it came.
type Arrival = (Option<SkeletonFrame>, Instant);

pub struct Pipe {
    frames: Receiver<Arrival>,
    notices: Receiver<Notice>,
    early_warnings: std::vec::IntoIter<String>,
    is_live: Arc<AtomicBool>,
    timeline: Timeline,
}

impl Pipe {
    /// `name` is what messages call it.
    pub fn open(
        name: &str,
        reader: impl BufRead + Send + 'static,
        convention: Convention,
    ) -> Result<Self> {
        let ((sender, frames), (notify, notices)) = (bounded(QUEUE), unbounded());
        let (is_live, pace) = (Arc::default(), Pace::default());
        let queue = Queue { sender, oldest: frames.clone(), is_live: Arc::clone(&is_live), pace };
        let name = name.to_owned();
        let work = move || {
            let mut queue = queue;
            if let Err(error) = read_all(&name, reader, convention, &mut queue, &notify) {
                let _ = notify.send(Notice::Failure(error));
            }
        };
        let thread = std::thread::Builder::new().name("pipe".to_owned());
        thread.spawn(work).context("cannot start a thread")?;

        let (deadline, mut warnings) = (Instant::now() + FIRST_LOOK, Vec::new());
        while let Ok(notice) = notices.recv_deadline(deadline) {
            match notice {
                Notice::Warning(warning) => warnings.push(warning),
                Notice::Failure(error) => return Err(error),
            }
        }
        let (early_warnings, timeline) = (warnings.into_iter(), Timeline::default());
        Ok(Self { frames, notices, early_warnings, is_live, timeline })
    }

    fn next_warning(&mut self) -> Result<Option<String>> {
        match self
            .early_warnings
            .next()
            .map(Notice::Warning)
            .or_else(|| self.notices.try_recv().ok())
        {
            Some(Notice::Failure(error)) => Err(error),
            Some(Notice::Warning(warning)) => Ok(Some(warning)),
            None => Ok(None),
        }
    }

    pub fn read(&mut self, wait: Duration) -> Result<PipeRead> {
        if let Some(warning) = self.next_warning()? {
            return Ok(PipeRead::Warning(warning));
        }
        let arrival = match self.frames.recv_timeout(wait) {
            Ok(arrival) => arrival,
            Err(RecvTimeoutError::Timeout) => return Ok(PipeRead::NotYet),
            Err(RecvTimeoutError::Disconnected) => {
                return Ok(self.next_warning()?.map_or(PipeRead::End, PipeRead::Warning));
            }
        };
        // A frame that came alone has no backlog to be paced with.
        let is_file = !self.is_live.load(Ordering::Relaxed) && !self.frames.is_empty();
        Ok(match arrival {
            // Nothing tells how long it lasts, but the next frame's time does.
            (None, _) if is_file => PipeRead::NotYet,
            arrival if is_file => PipeRead::Ahead(self.timeline.place(arrival, true)),
            arrival => {
                let newest = self.frames.try_iter().last().unwrap_or(arrival);
                PipeRead::Live(self.timeline.place(newest, false))
            }
        })
    }
}

fn read_all(
    name: &str,
    reader: impl BufRead,
    convention: Convention,
    queue: &mut Queue,
    notify: &Sender<Notice>,
) -> Result<()> {
    let warn = |warning| drop(notify.send(Notice::Warning(warning)));
    for item in SkeletonStream::new(name, reader, convention)? {
        match item? {
            StreamItem::Frame(frame) => queue.push(Some(frame), Instant::now()),
            StreamItem::Nobody => queue.push(None, Instant::now()),
            StreamItem::Skipped(reason) | StreamItem::Holding(reason) => warn(reason),
        }
    }
    Ok(())
}

/// The reading thread's end.
struct Queue {
    sender: Sender<Arrival>,
    oldest: Receiver<Arrival>,
    is_live: Arc<AtomicBool>,
    pace: Pace,
}

impl Queue {
    fn push(&mut self, frame: Option<SkeletonFrame>, now: Instant) {
        if self.is_live.load(Ordering::Relaxed) {
            if let Err(TrySendError::Full(arrival)) = self.sender.try_send((frame, now)) {
                let _ = self.oldest.try_recv();
                let _ = self.sender.send(arrival);
            }
        } else if let Some(time) = frame.as_ref().map(|frame| frame.time) {
            // A full queue slows a file to the clock's pace, which must not pass for its own.
            if self.sender.is_full() {
                self.pace = Pace::default();
            } else if self.pace.keeps_to_the_clock(time, now) {
                log::debug!("the pipe's writer is live");
                self.is_live.store(true, Ordering::Relaxed);
            }
            let _ = self.sender.send((frame, now));
        } else if self.sender.is_empty() {
            let _ = self.sender.send((None, now));
        }
    }
}

/// Compares the writer's times with the clock, over one short span after another.
#[derive(Default)]
struct Pace {
    /// When this span began, and the writer's time then.
    start: Option<(Instant, f64)>,
    was_last_span_slow: bool,
}

impl Pace {
    /// Seconds.
    const SPAN: f64 = 0.5;
    /// A writer whose times run this much faster than the clock is reading a file.
    const FILE_SPEED: f64 = 3.0;

    /// It takes two slow spans in a row, since a file's writer may be held up once.
    fn keeps_to_the_clock(&mut self, time: f64, now: Instant) -> bool {
        let (began, first_time) = *self.start.get_or_insert((now, time));
        let elapsed = (now - began).as_secs_f64();
        if elapsed < Self::SPAN {
            return false;
        }
        self.start = Some((now, time));
        let is_slow = time - first_time < Self::FILE_SPEED * elapsed;
        std::mem::replace(&mut self.was_last_span_slow, is_slow) && is_slow
    }
}

/// Gives frames numbers and times that rise from 0, as a camera's do, whatever the writer's are.
#[derive(Default)]
struct Timeline {
    index: u64,
    time: f64,
    /// The last frame's own number and time, if it had any, and when it came.
    last: Option<(Option<(u64, f64)>, Instant)>,
}

impl Timeline {
    fn place(&mut self, (frame, came): Arrival, keeps_gaps: bool) -> SkeletonFrame {
        let own = frame.as_ref().map(|frame| (frame.index, frame.time));
        if let Some((last_own, last_came)) = self.last.replace((own, came)) {
            let (steps, by_writer) = own.zip(last_own).map_or((1, 0.0), |(own, last)| {
                (own.0.saturating_sub(last.0).max(1), own.1 - last.1)
            });
            self.index += if keeps_gaps { steps } else { 1 };
            self.time += match by_writer > 0.0 {
                true => by_writer.min(LONGEST_STEP),
                false => (came - last_came).as_secs_f64(),
            };
        }
        let users = frame.map_or(Vec::new(), |frame| frame.users);
        SkeletonFrame { index: self.index, time: self.time, users }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sends a camera's frames, each that many seconds after the start, and then reads one. Gives
    /// whether it is live, and how many are left waiting.
    fn read_after(arrivals: impl Iterator<Item = f64>) -> (bool, usize) {
        let ((sender, frames), is_live) = (bounded(QUEUE), Arc::<AtomicBool>::default());
        let (oldest, pace, began) = (frames.clone(), Pace::default(), Instant::now());
        let mut queue = Queue { sender, oldest, is_live: Arc::clone(&is_live), pace };
        for (index, seconds) in (0..).zip(arrivals) {
            let frame = SkeletonFrame { index, time: index as f64 / 30.0, users: Vec::new() };
            queue.push(Some(frame), began + Duration::from_secs_f64(seconds));
        }
        let (early_warnings, timeline) = (Vec::new().into_iter(), Timeline::default());
        let mut pipe = Pipe { frames, notices: unbounded().1, early_warnings, is_live, timeline };
        (matches!(pipe.read(Duration::ZERO).unwrap(), PipeRead::Live(_)), pipe.frames.len())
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
