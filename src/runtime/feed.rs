//! The sensor's and the tracker's threads, which bring skeletons to the controller.

use std::sync::Arc;

use anyhow::Result;
use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::Handle;
use super::newest::{self, NewestSender};
use crate::depth::DepthFrame;
use crate::platform::thread_time;
use crate::recording::RecordedFrame;
use crate::sensor::{READ_TIMEOUT, ReadOutcome, Source, Timeouts, Watchdog};
use crate::skeleton::SkeletonFrame;
use crate::source::{Input, Paced, Tracking};
use crate::telemetry::{Event, Stamped, Task};
use crate::tracker::HandsOf;

/// 256 MiB, which is 14 seconds of a Kinect's frames. It binds only for much larger ones.
const DEPTH_PIXELS_KEPT: u64 = 1 << 27;

/// The channel closes at the source's end.
pub enum Feed<T> {
    /// Stamped with the time at which the sensor delivered it.
    Frame(Arc<Stamped<T>>),
    Absent(String),
}

type Outlet<T> = NewestSender<Feed<T>>;
pub type SkeletonFeed = Receiver<Feed<SkeletonFrame>>;

/// Starts the threads. They read nothing until word comes through `gate`, so that a recording
/// does not play to a robot that is still on its way to the start pose. With `reads_hands`, the tracker
/// also finds how open the leader's hands are.
///
/// The program may exit as soon as the feed closes, so the source is always closed before it.
pub fn start(
    input: Input,
    reads_hands: bool,
    handle: &Handle,
    gate: Receiver<()>,
) -> Result<SkeletonFeed> {
    let (mut outlet, feed) = newest::channel();
    handle.spawn(Task::Sensor, move |handle| match gate.recv().map(|()| input) {
        Ok(Input::Skeletons(_, source)) => send_skeletons(source, &mut outlet, handle),
        Ok(Input::Depth(sensor, source, tracking)) => {
            let (mut depth, frames) = newest::channel();
            let mut watched: Box<dyn Source<_>> = Box::new(Inlet(frames.clone()));
            if source.is_live() {
                watched = Box::new(Watchdog::new(watched, sensor, Timeouts::THREAD, None));
            }
            handle.spawn(Task::Tracker, move |handle| {
                track(watched, tracking, reads_hands, &mut outlet, handle)?;
                // Waits for the sensor's thread to close its source.
                frames.iter().for_each(drop);
                Ok(())
            })?;
            send_depth(source, &mut depth, handle)
        }
        Err(_) => Ok(()),
    })?;
    Ok(feed)
}

/// Gives `deliver` each frame, and passes the source's other news on, until it or the run ends.
fn forward<F, T>(
    source: &mut dyn Source<F>,
    outlet: &mut Outlet<T>,
    handle: &Handle,
    mut deliver: impl FnMut(F, &mut Outlet<T>) -> Result<()>,
) -> Result<()> {
    while !handle.is_over() {
        match source.read(handle.clock.now())? {
            ReadOutcome::Frame(frame) => deliver(frame, outlet)?,
            ReadOutcome::NotYet => {}
            ReadOutcome::Warning(warning) => warn(&warning, handle),
            ReadOutcome::Absent(reason) => pass(outlet, Feed::Absent(reason), handle),
            ReadOutcome::End => break,
        }
    }
    Ok(())
}

fn send_skeletons(
    source: Box<dyn Source<RecordedFrame>>,
    outlet: &mut Outlet<SkeletonFrame>,
    handle: &Handle,
) -> Result<()> {
    forward(&mut Paced::new(source), outlet, handle, |(frame, depth), outlet| {
        let (telemetry, now) = (&handle.telemetry, handle.clock.now());
        let depth = depth.map(|depth| telemetry.depth.push(now, depth));
        pass(outlet, Feed::Frame(telemetry.skeletons.push(now, frame)), handle);
        depth.inspect(|depth| trim_depth(depth, handle));
        Ok(())
    })
}

fn send_depth(
    source: Box<dyn Source>,
    outlet: &mut Outlet<DepthFrame>,
    handle: &Handle,
) -> Result<()> {
    let mut worked = thread_time();
    forward(&mut Paced::new(source), outlet, handle, |frame, outlet| {
        let frame = handle.telemetry.depth.push(handle.clock.now(), frame);
        pass(outlet, Feed::Frame(Arc::clone(&frame)), handle);
        trim_depth(&frame, handle);
        let worked_before = std::mem::replace(&mut worked, thread_time());
        let began = frame.time - (worked - worked_before);
        handle.telemetry.record_run(Task::Sensor, began, frame.time);
        Ok(())
    })
}

fn track(
    mut frames: Box<dyn Source<Arc<Stamped<DepthFrame>>>>,
    mut tracking: Box<Tracking>,
    reads_hands: bool,
    outlet: &mut Outlet<SkeletonFrame>,
    handle: &Handle,
) -> Result<()> {
    let (telemetry, clock) = (&handle.telemetry, handle.clock);
    forward(&mut *frames, outlet, handle, |depth, outlet| {
        let began = clock.now();
        let leader = telemetry.status.newest().and_then(|status| status.item.phase.leader());
        tracking
            .read_hands_of(leader.filter(|_| reads_hands).map_or(HandsOf::Nobody, HandsOf::User));
        let warn = |warning: &str| warn(warning, handle);
        tracking.track(&depth.item, warn, |skeletons| {
            pass(outlet, Feed::Frame(telemetry.skeletons.push(depth.time, skeletons)), handle);
        })?;
        telemetry.record_run(Task::Tracker, began, clock.now());
        Ok(())
    })?;
    // The program may exit as soon as the outlet closes, so the failure is noted before that.
    tracking.finish().unwrap_or_else(|error| handle.fail(Task::Tracker, error));
    Ok(())
}

/// The far end of an [`Outlet`].
struct Inlet<T>(Receiver<Feed<T>>);

impl<T: Send + Sync> Source<Arc<Stamped<T>>> for Inlet<T> {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome<Arc<Stamped<T>>>> {
        Ok(match self.0.recv_timeout(READ_TIMEOUT) {
            Ok(Feed::Frame(frame)) => ReadOutcome::Frame(frame),
            Ok(Feed::Absent(reason)) => ReadOutcome::Absent(reason),
            Err(RecvTimeoutError::Timeout) => ReadOutcome::NotYet,
            Err(RecvTimeoutError::Disconnected) => ReadOutcome::End,
        })
    }
}

fn pass<T>(outlet: &mut Outlet<T>, feed: Feed<T>, handle: &Handle) {
    if let Some(Feed::Frame(_)) = outlet.send(feed) {
        handle.telemetry.count_dropped_frame();
    }
}

fn warn(warning: &str, handle: &Handle) {
    handle.telemetry.events.push(handle.clock.now(), Event::Source(warning.to_owned()));
}

fn trim_depth(newest: &Stamped<DepthFrame>, handle: &Handle) {
    let most_frames = DEPTH_PIXELS_KEPT / newest.item.millimetres.len().max(1) as u64;
    handle.telemetry.depth.trim(newest.time, most_frames);
}
