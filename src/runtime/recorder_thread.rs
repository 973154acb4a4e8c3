//! The recorder's thread. Whatever the disk does, the run goes on.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use anyhow::Result;
use crossbeam_channel::{Receiver, Sender};

use super::Handle;
use crate::recording::{OutputFile, Recorder};
use crate::robot::Robot;
use crate::telemetry::{Event, Task};

/// Seconds between two looks at the telemetry.
const POLL_PERIOD: f64 = 0.05;
/// A step that takes this many seconds gets a warning. The telemetry keeps depth for two more.
const STALL: f64 = 3.0;
/// How long the end of a run waits for a disk that makes no progress.
const CLOSING_TIMEOUT: Duration = Duration::from_secs(10);

/// How a recording ended.
#[derive(Clone, Default)]
pub struct RecorderReport {
    /// `None` if the disk failed.
    pub bytes: Option<u64>,
    /// How many frames and messages the recorder was too slow for.
    pub missed: u64,
    /// What went wrong too late to be told as an event.
    pub warnings: Vec<String>,
}

pub struct RecorderThread {
    is_stopped: Arc<AtomicBool>,
    /// Once the run is ending, the report so far comes after each step.
    reports: Receiver<RecorderReport>,
}

impl RecorderThread {
    /// Call it before the session starts, so that it misses nothing.
    pub fn start(
        handle: &Handle,
        disk: OutputFile,
        path: &Path,
        robot: &Robot,
        keeps_depth: bool,
    ) -> Result<Self> {
        let date = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let epoch = date.saturating_sub(Duration::from_secs_f64(handle.clock.now())).as_nanos();
        let recorder = Recorder::new(disk, &handle.telemetry, robot, keeps_depth, epoch as u64)?;

        let (is_stopped, name) = (Arc::new(AtomicBool::new(false)), path.display().to_string());
        let (stop, (sender, reports)) = (Arc::clone(&is_stopped), crossbeam_channel::unbounded());
        handle.spawn(Task::Recorder, move |handle| {
            record(recorder, &name, handle, &stop, &sender);
            Ok(())
        })?;
        Ok(Self { is_stopped, reports })
    }

    /// Waits until the file is closed, or the disk is given up.
    pub fn finish(&mut self) -> RecorderReport {
        self.is_stopped.store(true, Ordering::SeqCst);
        let reports = std::iter::from_fn(|| self.reports.recv_timeout(CLOSING_TIMEOUT).ok());
        reports.last().unwrap_or_default()
    }
}

fn record(
    mut recorder: Recorder,
    name: &str,
    handle: &Handle,
    stop: &AtomicBool,
    reports: &Sender<RecorderReport>,
) {
    let is_ending = || handle.is_over() || stop.load(Ordering::SeqCst);
    let warn = |report: &mut RecorderReport, text: String| match is_ending() {
        true => report.warnings.push(text),
        false => drop(handle.telemetry.events.push(handle.clock.now(), Event::Recorder(text))),
    };
    let (mut report, mut outcome, mut was_slow) = (RecorderReport::default(), Ok(()), false);
    while outcome.is_ok() {
        // Asked first, so that the last step takes everything.
        let (is_last, began) = (is_ending(), handle.clock.now());
        outcome = recorder.step(began);
        let ended = handle.clock.now();
        handle.telemetry.record_run(Task::Recorder, began, ended);
        report.missed = recorder.missed();
        if !was_slow && (report.missed > 0 || ended - began > STALL) {
            was_slow = true;
            let cause = format!("the disk or the processor is too slow for {name}");
            warn(&mut report, cause + ", which may have gaps. --no-depth needs far less of both");
        }
        if is_ending() {
            let _ = reports.send(report.clone());
        }
        match (recorder.is_behind(), is_last) {
            (true, _) => {}
            (false, true) => break,
            (false, false) => handle.clock.sleep(POLL_PERIOD),
        }
    }
    match outcome.and(recorder.close()) {
        Ok(bytes) => report.bytes = Some(bytes),
        Err(error) => warn(&mut report, failure(&error, name)),
    }
    let _ = reports.send(report);
}

fn failure(error: &io::Error, file_name: &str) -> String {
    let cause = match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "the disk is full".into(),
        ErrorKind::FileTooLarge => "the file may not grow any larger".into(),
        _ => error.to_string(),
    };
    format!("recording has stopped: {cause}. {file_name} keeps what was saved so far")
}
