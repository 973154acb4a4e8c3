//! A Kinect v1, kept open across signals, stalls and unplugging.

mod failure;
#[allow(unsafe_code, reason = "the C boundary")]
mod library;
mod probe;
#[allow(unsafe_code, reason = "the C boundary")]
mod stream;
#[cfg(test)]
mod tests;

use std::ffi::c_int;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow};

use self::failure::OpenFailure;
use self::library::Library;
pub use self::probe::probe;
use self::stream::DepthStream;
use super::disparity::{DepthTable, Optics};
use super::ticks::FrameTimes;
use super::{DepthSource, ReadOutcome};
use crate::depth::DepthFrame;

/// Seconds without a frame after which the device counts as hung. Starting up takes it longer.
const LONGEST_SILENCE: f64 = 2.0;
const LONGEST_START: f64 = 5.0;
/// Seconds between attempts to open it again.
const RETRY_PERIOD: f64 = 1.0;
/// What the event call returns when a signal cut it short.
const INTERRUPTED: c_int = -10;

const UNPLUGGED: &str = "the Kinect was unplugged";
pub const SILENT: &str = "the Kinect sends no frames";

struct RawFrame {
    ticks: u32,
    pixels: Vec<u16>,
}

/// The outcome of one event call.
struct Poll {
    code: c_int,
    frame: Option<RawFrame>,
}

/// An open device. Tests put one that misbehaves in the library's place.
trait KinectLink: Send {
    fn optics(&self) -> Optics;
    fn poll(&mut self) -> Poll;
    /// What the library has said since the last frame.
    fn take_log(&mut self) -> String;
}

type Connect = Box<dyn FnMut() -> Result<Box<dyn KinectLink>, OpenFailure> + Send>;

enum KinectState {
    Open { link: Box<dyn KinectLink>, table: DepthTable, deadline: Option<f64> },
    Closed { retry_at: f64 },
}

impl KinectState {
    fn open(link: Box<dyn KinectLink>) -> Self {
        Self::Open { table: DepthTable::new(&link.optics()), link, deadline: None }
    }
}

pub struct Kinect {
    connect: Connect,
    state: KinectState,
    /// Why it was last closed.
    absence: String,
    times: FrameTimes,
    frames: u64,
}

impl Kinect {
    /// `library` is libfreenect's file, if the user named one.
    pub fn open(library: Option<&Path>) -> Result<Self> {
        Self::through(Library::load(library)?).map_err(|failure| {
            anyhow!("{failure}\n  To try the program with no hardware, use --demo.")
        })
    }

    fn through(library: Library) -> Result<Self, OpenFailure> {
        let library = Arc::new(library);
        Self::with(Box::new(move || Ok(Box::new(DepthStream::open(&library)?))))
    }

    fn with(mut connect: Connect) -> Result<Self, OpenFailure> {
        let state = KinectState::open(connect()?);
        Ok(Self { connect, state, absence: String::new(), times: FrameTimes::default(), frames: 0 })
    }

    fn close(&mut self, reason: String, now: f64) -> ReadOutcome {
        self.state = KinectState::Closed { retry_at: now + RETRY_PERIOD };
        self.absence.clone_from(&reason);
        ReadOutcome::Absent(reason)
    }
}

impl DepthSource for Kinect {
    fn read(&mut self, now: f64) -> Result<ReadOutcome> {
        let (link, table, deadline) = match &mut self.state {
            KinectState::Open { link, table, deadline } => (link, table, deadline),
            KinectState::Closed { retry_at } if now < *retry_at => {
                return Ok(ReadOutcome::Absent(self.absence.clone()));
            }
            KinectState::Closed { .. } => {
                let Ok(link) = (self.connect)() else {
                    return Ok(self.close(self.absence.clone(), now));
                };
                self.state = KinectState::open(link);
                return Ok(ReadOutcome::NotYet);
            }
        };
        let Poll { code, frame } = link.poll();
        if let Some(RawFrame { ticks, pixels: mut millimetres }) = frame {
            *deadline = Some(now + LONGEST_SILENCE);
            for pixel in &mut millimetres {
                *pixel = table.millimetres(*pixel);
            }
            let (index, time) = (self.frames, self.times.next(ticks, now));
            self.frames += 1;
            let camera = link.optics().camera();
            Ok(ReadOutcome::Frame(DepthFrame { index, time, camera, millimetres }))
        } else if code < 0 && code != INTERRUPTED {
            Ok(self.close(UNPLUGGED.to_owned(), now))
        } else if now > *deadline.get_or_insert(now + LONGEST_START) {
            let details = failure::silence_details(&link.take_log(), self.frames > 0);
            Ok(self.close(format!("{SILENT}{details}"), now))
        } else {
            Ok(ReadOutcome::NotYet)
        }
    }

    fn is_live(&self) -> bool {
        true
    }
}
