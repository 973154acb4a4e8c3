//! How long each task takes.

use std::fmt;

use hdrhistogram::Histogram;
use strum::{Display, IntoStaticStr, VariantArray};

use super::{Reader, Telemetry};

/// What is timed, from the most urgent to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Task {
    /// The controller's step for a frame or a tick. Intermediate steps are not counted.
    Control,
    /// Getting one frame. For a camera, only what follows the frame's arrival.
    Sensor,
    Tracker,
    /// One update of a hand-over's map and plan.
    Planner,
    Terminal,
    Window,
    Recorder,
    /// From a frame in millimetres to its packet, across the threads.
    #[strum(to_string = "frame to packet")]
    FrameToPacket,
}

/// What a thread was granted, which may be less than it asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Priority {
    RealTime,
    Normal,
    Low,
}

/// One run of a task.
#[derive(Clone, Copy, Debug)]
pub struct TaskRun {
    pub task: Task,
    pub seconds: f64,
}

/// Every run since it was made, in a fixed amount of memory. Update it every few seconds at least.
pub struct Timings {
    runs: Reader<TaskRun>,
    microseconds: [Histogram<u64>; Task::VARIANTS.len()],
}

impl Timings {
    pub fn new(telemetry: &Telemetry) -> Self {
        const HOUR: u64 = 3_600_000_000;
        let histogram = |_| Histogram::new_with_max(HOUR, 2).expect("the bounds are valid");
        Self { runs: telemetry.runs.reader(), microseconds: std::array::from_fn(histogram) }
    }

    pub fn update(&mut self) {
        for run in self.runs.unread() {
            let TaskRun { task, seconds } = run.item;
            self.microseconds[task as usize].saturating_record((seconds * 1e6).round() as u64);
        }
    }

    /// Forgets the runs so far.
    #[cfg(any(test, feature = "harness"))]
    pub fn clear(&mut self) {
        self.update();
        self.microseconds.iter_mut().for_each(Histogram::reset);
    }

    pub fn count(&self, task: Task) -> u64 {
        self.microseconds[task as usize].len()
    }

    /// The time within which that share of the task's runs ended.
    pub fn milliseconds(&self, task: Task, share: f64) -> f64 {
        self.microseconds[task as usize].value_at_quantile(share) as f64 / 1000.0
    }

    pub fn table<'a>(&'a self, telemetry: &'a Telemetry) -> impl fmt::Display {
        fmt::from_fn(move |out| {
            write!(out, "{:15}  {:9} {:>8}", "task", "priority", "runs")?;
            ["min", "median", "99%", "max"]
                .iter()
                .try_for_each(|name| write!(out, " {name:>8}"))?;
            writeln!(out, "  (ms)")?;
            for task in Task::VARIANTS.iter().copied().filter(|&task| self.count(task) > 0) {
                let priority = telemetry.priority(task).map_or("", Into::into);
                write!(out, "{task:15}  {priority:9} {:8}", self.count(task))?;
                for share in [0.0, 0.5, 0.99, 1.0] {
                    write!(out, " {:8.2}", self.milliseconds(task, share))?;
                }
                writeln!(out)?;
            }
            write!(out, "dropped frames: {}", telemetry.dropped_frames())?;
            match telemetry.readings.newest().map(|readings| readings.item.bus) {
                Some(bus) => write!(
                    out,
                    "\nbus errors: {} replies lost and {} garbled in {} requests",
                    bus.lost, bus.garbled, bus.requests
                ),
                None => Ok(()),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_has_a_row_for_each_task_that_ran() {
        let telemetry = Telemetry::default();
        let mut timings = Timings::new(&telemetry);
        telemetry.set_priority(Task::Tracker, Priority::Normal);
        for step in 1..=100 {
            telemetry.record_run(Task::Tracker, 1.0, 1.0 + f64::from(step) * 2e-6);
        }
        telemetry.count_dropped_frame();
        timings.update();
        let expected = "\
task             priority      runs      min   median      99%      max  (ms)
tracker          normal         100     0.00     0.10     0.20     0.20
dropped frames: 1";
        assert_eq!(timings.table(&telemetry).to_string(), expected);
    }
}
