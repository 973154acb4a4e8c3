//! Skeletons that another program sends through a pipe.
//!
//! A thread reads them as they come, so that the writer never waits and no backlog builds up while
//! the robot starts. A writer that runs far ahead of the clock, as `cat` does, is played as a file.

use std::io::BufRead;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, TrySendError, bounded, unbounded};

use crate::sensor::skeleton_csv::{Convention, STREAM_NAME, SkeletonStream, StreamItem};
use crate::skeleton::SkeletonFrame;

/// Frames that may wait: the whole of `TRIAL` and `FILE_LEAD`, at a camera's greatest rate.
const QUEUE: usize = 1024;
/// A writer is a file if, within `TRIAL` seconds of its first frame, it gets `FILE_LEAD` seconds
/// ahead of the clock, or ends. A live one may begin with a smaller backlog.
const TRIAL: f64 = 1.0;
const FILE_LEAD: f64 = 2.0;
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
    is_file: Arc<OnceLock<bool>>,
    timeline: Timeline,
}

impl Pipe {
    pub fn open(reader: impl BufRead + Send + 'static, convention: Convention) -> Result<Self> {
        let ((sender, frames), (notify, notices)) = (bounded(QUEUE), unbounded());
        let is_file = Arc::new(OnceLock::new());
        let queue =
            Queue { sender, oldest: frames.clone(), is_file: Arc::clone(&is_file), first: None };
        let work = move || {
            let mut queue = queue;
            if let Err(error) = read_all(reader, convention, &mut queue, &notify) {
                let _ = notify.send(Notice::Failure(error));
            }
        };
        let thread = std::thread::Builder::new().name(STREAM_NAME.to_owned());
        thread.spawn(work).context("cannot start a thread")?;

        let (deadline, mut warnings) = (Instant::now() + FIRST_LOOK, Vec::new());
        while let Ok(notice) = notices.recv_deadline(deadline) {
            match notice {
                Notice::Warning(warning) => warnings.push(warning),
                Notice::Failure(error) => return Err(error),
            }
        }
        let (early_warnings, timeline) = (warnings.into_iter(), Timeline::default());
        Ok(Self { frames, notices, early_warnings, is_file, timeline })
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
        // On trial, a frame that came alone is taken to be live.
        let is_file = self.is_file.get().copied().unwrap_or(!self.frames.is_empty());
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
    reader: impl BufRead,
    convention: Convention,
    queue: &mut Queue,
    notify: &Sender<Notice>,
) -> Result<()> {
    let warn = |warning| drop(notify.send(Notice::Warning(warning)));
    for item in SkeletonStream::new(reader, convention)? {
        match item? {
            StreamItem::Frame { may_mislead: true, .. } => {}
            StreamItem::Frame { frame, .. } => queue.push(Some(frame)),
            StreamItem::Nobody => queue.push(None),
            StreamItem::Skipped(reason) => warn(reason),
            StreamItem::Doubt(doubt) if doubt.misleads_a_robot => {
                return Err(anyhow!("{STREAM_NAME}: {}", doubt.message));
            }
            StreamItem::Doubt(doubt) => warn(format!("{STREAM_NAME}: {}", doubt.message)),
        }
    }
    queue
        .is_file
        .get_or_init(|| queue.first.is_some_and(|(at, _)| at.elapsed().as_secs_f64() < TRIAL));
    Ok(())
}

/// The reading thread's end.
struct Queue {
    sender: Sender<Arrival>,
    oldest: Receiver<Arrival>,
    is_file: Arc<OnceLock<bool>>,
    /// When the first frame came, and its own time.
    first: Option<(Instant, f64)>,
}

impl Queue {
    fn push(&mut self, frame: Option<SkeletonFrame>) {
        let now = Instant::now();
        if let Some(frame) = frame.as_ref().filter(|_| self.is_file.get().is_none()) {
            let (began, first_time) = *self.first.get_or_insert((now, frame.time));
            let elapsed = (now - began).as_secs_f64();
            if elapsed > TRIAL || frame.time - first_time > elapsed + FILE_LEAD {
                log::debug!(
                    "stdin is {}",
                    if elapsed > TRIAL { "live" } else { "played as a file" }
                );
                self.is_file.get_or_init(|| elapsed <= TRIAL);
            }
        }
        if self.is_file.get() == Some(&true) {
            let _ = self.sender.send((frame, now));
        } else if let Err(TrySendError::Full(arrival)) = self.sender.try_send((frame, now)) {
            let _ = self.oldest.try_recv();
            let _ = self.sender.send(arrival);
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
