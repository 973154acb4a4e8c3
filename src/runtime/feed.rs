//! The sensor's and the tracker's threads, which bring skeletons to the controller.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use crossbeam_channel::Receiver;

use super::Handle;
use super::file_clock::FileClock;
use super::newest::{self, NewestSender};
use crate::depth::{DepthFrame, Sensor};
use crate::platform::thread_time;
use crate::recording::RecordedFrame;
use crate::sensor::{DepthSource, ReadOutcome};
use crate::skeleton::SkeletonFrame;
use crate::source::{ABSENT_PAUSE, Frames, Input, MountingCheck, Pipe, PipeRead};
use crate::telemetry::{Event, Stamped, Task};
use crate::tracker::Tracker;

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
/// does not play to a robot that is still on its way to the start pose.
pub fn start(input: Input, handle: &Handle, gate: Receiver<()>) -> Result<SkeletonFeed> {
    let (skeletons, receiver) = newest::channel();
    let wait = move || gate.recv().is_ok();
    let has_gaps = matches!(input, Input::Skeletons(_));
    match input {
        Input::Skeletons(frames) | Input::Recording(frames) => {
            handle.spawn(Task::Sensor, move |handle| {
                if wait() { play_skeletons(frames, has_gaps, skeletons, handle) } else { Ok(()) }
            })?;
        }
        Input::Pipe(pipe) => {
            handle.spawn(Task::Sensor, move |handle| {
                if wait() { follow_pipe(pipe, skeletons, handle) } else { Ok(()) }
            })?;
        }
        Input::Depth(source, tracker) => {
            let mounting = MountingCheck::of(&*source);
            let (depth, frames) = newest::channel();
            handle.spawn(Task::Sensor, move |handle| {
                // The program may exit as soon as the channel closes. In this order, a camera is
                // closed before that.
                let mut depth = depth;
                let mut source = source;
                if wait() { run_sensor(&mut *source, &mut depth, handle) } else { Ok(()) }
            })?;
            handle.spawn(Task::Tracker, move |handle| {
                run_tracker(tracker, mounting, frames, skeletons, handle)
            })?;
        }
    }
    Ok(receiver)
}

fn pass<T>(sender: &mut Outlet<T>, feed: Feed<T>, handle: &Handle) {
    if let Some(Feed::Frame(_)) = sender.send(feed) {
        handle.telemetry.count_dropped_frame();
    }
}

fn warn(warning: String, handle: &Handle) {
    handle.telemetry.events.push(handle.clock.now(), Event::Source(warning));
}

fn run_sensor(
    source: &mut dyn DepthSource,
    sender: &mut Outlet<DepthFrame>,
    handle: &Handle,
) -> Result<()> {
    let (telemetry, clock) = (&handle.telemetry, handle.clock);
    let mut pace = FileClock::default();
    let mut worked = thread_time();
    while !handle.is_over() {
        match source.read(clock.now())? {
            ReadOutcome::Frame(frame) => {
                if !source.is_live() {
                    pace.wait_for(frame.time, handle);
                }
                let most = DEPTH_PIXELS_KEPT / frame.millimetres.len().max(1) as u64;
                let frame = telemetry.depth.push(clock.now(), frame);
                let now = frame.time;
                pass(sender, Feed::Frame(frame), handle);
                telemetry.depth.trim(now, most);
                let worked_before = std::mem::replace(&mut worked, thread_time());
                telemetry.record_run(Task::Sensor, now - (worked - worked_before), now);
                pace.yield_processor(handle);
            }
            ReadOutcome::NotYet => {}
            ReadOutcome::Absent(reason) => {
                pass(sender, Feed::Absent(reason), handle);
                clock.sleep(ABSENT_PAUSE);
            }
            ReadOutcome::End => break,
        }
    }
    Ok(())
}

fn run_tracker(
    mut tracker: Box<Tracker>,
    mut mounting: MountingCheck,
    frames: Receiver<Feed<DepthFrame>>,
    mut sender: Outlet<SkeletonFrame>,
    handle: &Handle,
) -> Result<()> {
    for feed in frames {
        match feed {
            Feed::Absent(reason) => pass(&mut sender, Feed::Absent(reason), handle),
            Feed::Frame(depth) => {
                let began = handle.clock.now();
                tracker.track_and_deliver(&depth.item, |skeletons| {
                    let skeletons =
                        handle.telemetry.skeletons.push(depth.time, mounting.screen(skeletons));
                    pass(&mut sender, Feed::Frame(skeletons), handle);
                })?;
                handle.telemetry.record_run(Task::Tracker, began, handle.clock.now());
                if let Some(warning) = mounting.examine(&depth.item, &mut tracker)? {
                    warn(warning, handle);
                }
            }
        }
    }
    // The program may exit as soon as `sender` closes, so the failure is noted before that.
    if let Err(error) = mounting.finish() {
        handle.fail(Task::Tracker, error);
    }
    Ok(())
}

fn play_skeletons(
    frames: Frames<RecordedFrame>,
    has_gaps: bool,
    mut sender: Outlet<SkeletonFrame>,
    handle: &Handle,
) -> Result<()> {
    let (telemetry, mut pace, mut previous) = (&handle.telemetry, FileClock::default(), None);
    for recorded in frames {
        let (frame, depth) = recorded?;
        let last = previous.replace((frame.index, frame.time)).filter(|_| has_gaps);
        let gap = last.map(|last| frame.gap_since(last));
        for (frame, depth) in gap.into_iter().flatten().map(|it| (it, None)).chain([(frame, depth)])
        {
            pace.wait_for(frame.time, handle);
            if handle.is_over() {
                return Ok(());
            }
            let now = handle.clock.now();
            let depth = depth.map(|depth| telemetry.depth.push(now, depth));
            pass(&mut sender, Feed::Frame(telemetry.skeletons.push(now, frame)), handle);
            if let Some(depth) = depth {
                telemetry.depth.trim(now, DEPTH_PIXELS_KEPT / depth.item.millimetres.len() as u64);
                pace.yield_processor(handle);
            }
        }
    }
    Ok(())
}

fn follow_pipe(mut pipe: Pipe, mut sender: Outlet<SkeletonFrame>, handle: &Handle) -> Result<()> {
    /// Seconds without a frame after which the writer counts as stalled. Starting takes it longer.
    const SILENCE_TIMEOUT: f64 = 2.0;
    const START_TIMEOUT: f64 = 6.0;
    let (telemetry, clock) = (&handle.telemetry, handle.clock);
    let (mut pace, mut previous, mut deadline) =
        (FileClock::default(), None, clock.now() + START_TIMEOUT);
    while !handle.is_over() {
        let (frame, is_ahead) = match pipe.read(Duration::from_secs_f64(ABSENT_PAUSE))? {
            PipeRead::Live(frame) => (frame, false),
            PipeRead::Ahead(frame) => (frame, true),
            PipeRead::Warning(warning) => {
                warn(warning, handle);
                continue;
            }
            PipeRead::NotYet if clock.now() > deadline => {
                pass(&mut sender, Feed::Absent(Sensor::Pipe.silence()), handle);
                continue;
            }
            PipeRead::NotYet => continue,
            PipeRead::End => break,
        };
        let gap = previous.replace((frame.index, frame.time)).map(|last| frame.gap_since(last));
        for frame in gap.into_iter().flatten().chain([frame]) {
            if is_ahead {
                pace.wait_for(frame.time, handle);
            }
            pass(&mut sender, Feed::Frame(telemetry.skeletons.push(clock.now(), frame)), handle);
        }
        deadline = clock.now() + SILENCE_TIMEOUT;
    }
    Ok(())
}
