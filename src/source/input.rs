//! An open source, and reading it through on the caller's thread.

use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use super::depth_summary::DepthSummary;
use super::mounting::MountingCheck;
use super::pipe::Pipe;
use crate::depth::{DepthFrame, Sensor};
use crate::recording::RecordedFrame;
use crate::sensor::{DepthSource, ReadOutcome};
use crate::skeleton::SkeletonFrame;
use crate::tracker::Tracker;

/// Seconds between two questions to a device that has gone.
pub const ABSENT_PAUSE: f64 = 0.05;
/// Seconds for which [`Input::for_each`] waits for a device that has gone.
const ABSENCE_TIMEOUT: f64 = 2.5;

pub type Frames<T> = Box<dyn Iterator<Item = Result<T>> + Send>;

pub enum Input {
    Depth(Box<dyn DepthSource>, Box<Tracker>),
    /// A table, which leaves out the frames with nobody.
    Skeletons(Frames<RecordedFrame>),
    /// Every frame that was tracked, with its depth if that was kept.
    Recording(Frames<RecordedFrame>),
    Pipe(Pipe),
}

impl Input {
    pub fn tracked(source: Box<dyn DepthSource>) -> Result<Self> {
        Ok(Self::Depth(source, Box::new(Tracker::new()?)))
    }

    pub fn without_depth(
        frames: impl Iterator<Item = Result<SkeletonFrame>> + Send + 'static,
    ) -> Self {
        Self::Skeletons(Box::new(frames.map(|frame| Ok((frame?, None)))))
    }

    /// Whether it is a camera, whose library may hang.
    pub fn is_live(&self) -> bool {
        matches!(self, Self::Depth(source, _) if source.is_live())
    }

    pub fn sensor(&self) -> Sensor {
        match self {
            Self::Depth(source, _) => source.sensor(),
            Self::Skeletons(_) | Self::Recording(_) => Sensor::File,
            Self::Pipe(_) => Sensor::Pipe,
        }
    }

    /// Gives `take` every frame in turn, as fast as the source does, until it returns false.
    /// If depth frames showed nobody, returns what they looked like.
    pub fn for_each(
        self,
        warn: fn(&str),
        mut take: impl FnMut(&SkeletonFrame) -> Result<bool>,
    ) -> Result<Option<DepthSummary>> {
        let (mut source, mut tracker) = match self {
            Self::Depth(source, tracker) => (source, tracker),
            Self::Pipe(_) => bail!("stdin holds skeletons already, so there is nothing to track"),
            Self::Skeletons(frames) | Self::Recording(frames) => {
                for recorded in frames {
                    if !take(&recorded?.0)? {
                        break;
                    }
                }
                return Ok(None);
            }
        };
        let (began, mut summary) = (Instant::now(), Some(DepthSummary::default()));
        let mut mounting = MountingCheck::of(&*source);
        while let Some(depth) = next_frame(&mut *source, began)? {
            let frame = mounting.screen(tracker.track(&depth)?);
            summary.take_if(|_| !frame.users.is_empty());
            summary.iter_mut().for_each(|summary| summary.add(&depth));
            if !take(&frame)? {
                break;
            }
            mounting.examine(&depth, &mut tracker)?.inspect(|warning| warn(warning));
        }
        mounting.finish()?;
        Ok(summary)
    }
}

fn next_frame(source: &mut dyn DepthSource, began: Instant) -> Result<Option<DepthFrame>> {
    let mut deadline = None;
    loop {
        let now = began.elapsed().as_secs_f64();
        match source.read(now)? {
            ReadOutcome::Frame(frame) => return Ok(Some(frame)),
            ReadOutcome::End => return Ok(None),
            ReadOutcome::NotYet => {}
            ReadOutcome::Absent(_) if now < *deadline.get_or_insert(now + ABSENCE_TIMEOUT) => {
                std::thread::sleep(Duration::from_secs_f64(ABSENT_PAUSE));
            }
            // To the library's caller, the end of fakenect's dump is an unplugging.
            ReadOutcome::Absent(_) if std::env::var_os("FAKENECT_PATH").is_some() => {
                return Ok(None);
            }
            ReadOutcome::Absent(reason) => bail!("{reason}\n  Check {}.", source.sensor().remedy()),
        }
    }
}
