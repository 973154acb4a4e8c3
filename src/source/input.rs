//! An open source, and reading it through on the caller's thread.

use std::time::Instant;

use anyhow::{Result, bail};

use super::depth_summary::DepthSummary;
use super::tracking::Tracking;
use crate::depth::Sensor;
use crate::recording::RecordedFrame;
use crate::sensor::{ReadOutcome, Source};
use crate::skeleton::SkeletonFrame;

/// Seconds for which [`Input::for_each`] waits for a lost device to return.
const LONGEST_ABSENCE: f64 = 2.5;

pub enum Input {
    /// Depth, in which the tracker has yet to find people.
    Depth(Sensor, Box<dyn Source>, Box<Tracking>),
    /// Skeletons, with their depth if a recording kept that.
    Skeletons(Sensor, Box<dyn Source<RecordedFrame>>),
}

impl Input {
    /// For depth that is known to be upright.
    pub fn tracked(source: Box<dyn Source>) -> Result<Self> {
        Ok(Self::Depth(Sensor::File, source, Tracking::new()?))
    }

    pub fn from_file(frames: impl Source<RecordedFrame> + 'static) -> Self {
        Self::Skeletons(Sensor::File, Box::new(frames))
    }

    pub fn sensor(&self) -> Sensor {
        let (Self::Depth(sensor, ..) | Self::Skeletons(sensor, _)) = self;
        *sensor
    }

    /// Gives `take` every frame in turn, as fast as the source does, until it returns false.
    /// If depth frames showed nobody, returns what they looked like.
    pub fn for_each(
        self,
        warn: fn(&str),
        mut take: impl FnMut(&SkeletonFrame) -> Result<bool>,
    ) -> Result<Option<String>> {
        match self {
            Self::Skeletons(sensor, source) => {
                drain(sensor, source, warn, |(frame, _)| take(&frame)).map(|()| None)
            }
            Self::Depth(sensor, source, mut tracking) => {
                let mut summary = Some(DepthSummary::new()?);
                drain(sensor, source, warn, |depth| {
                    tracking.track(&depth, warn, |frame| {
                        summary.take_if(|_| !frame.users.is_empty());
                        summary.iter_mut().for_each(|summary| summary.add(&depth));
                        take(&frame)
                    })?
                })?;
                tracking.finish().map(|()| summary.as_ref().map(DepthSummary::describe))
            }
        }
    }
}

fn drain<F>(
    sensor: Sensor,
    mut source: Box<dyn Source<F>>,
    warn: fn(&str),
    mut take: impl FnMut(F) -> Result<bool>,
) -> Result<()> {
    let (began, mut lost_at) = (Instant::now(), None);
    loop {
        let now = began.elapsed().as_secs_f64();
        match source.read(now)? {
            ReadOutcome::Frame(frame) => match take(frame)? {
                true => lost_at = None,
                false => return Ok(()),
            },
            ReadOutcome::NotYet => {}
            ReadOutcome::Warning(warning) => warn(&warning),
            ReadOutcome::Absent(_) if now < *lost_at.get_or_insert(now) + LONGEST_ABSENCE => {}
            // To the library's caller, the end of fakenect's dump is an unplugging.
            ReadOutcome::Absent(_) if std::env::var_os("FAKENECT_PATH").is_some() => return Ok(()),
            ReadOutcome::Absent(reason) => bail!("{reason}\n  Check {}.", sensor.remedy()),
            ReadOutcome::End => return Ok(()),
        }
    }
}
