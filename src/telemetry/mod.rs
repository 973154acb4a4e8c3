//! The last seconds of a run. The window, the status line and the recorder read them here, and
//! answer with commands; nothing on the control path ever waits for them.

mod event;
mod handover;
mod items;
mod stream;
mod timing;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use strum::VariantArray;

pub use self::event::{Event, Level};
pub use self::handover::{HandoverEvent, HandoverPlan, Instruction};
pub use self::items::{Motion, Phase, Readings, Status, headline};
pub use self::stream::{Reader, Stamped, Stream};
pub use self::timing::{Priority, Task, TaskRun, Timings};
use crate::depth::DepthFrame;
use crate::skeleton::SkeletonFrame;

#[derive(Default)]
pub struct Telemetry {
    /// Five seconds of these take 92 MB, so they are kept only while a reader may ask for them.
    pub depth: Stream<DepthFrame>,
    /// Each is stamped with its depth frame's time of arrival.
    pub skeletons: Stream<SkeletonFrame>,
    /// These three get an item at each frame or tick of the controller; `readings` only if there is
    /// a bus. `motion` also gets one at each intermediate step, so it has every goal.
    pub status: Stream<Status>,
    pub motion: Stream<Motion>,
    pub readings: Stream<Readings>,
    pub events: Stream<Event>,
    /// Empty unless the run is a hand-over.
    pub handover: Stream<HandoverPlan>,
    runs: Stream<TaskRun>,
    priorities: [OnceLock<Priority>; Task::VARIANTS.len()],
    dropped_frames: AtomicU64,
}

impl Telemetry {
    /// Notes that a task ran between those two times.
    pub fn record_run(&self, task: Task, began: f64, ended: f64) {
        self.runs.push(ended, TaskRun { task, seconds: ended - began });
    }

    pub fn set_priority(&self, task: Task, priority: Priority) {
        self.priorities[task as usize].get_or_init(|| priority);
    }

    pub fn priority(&self, task: Task) -> Option<Priority> {
        self.priorities[task as usize].get().copied()
    }

    pub fn count_dropped_frame(&self) {
        self.dropped_frames.fetch_add(1, Ordering::Relaxed);
    }

    /// The frames that a newer one replaced before the next stage could take them.
    pub fn dropped_frames(&self) -> u64 {
        self.dropped_frames.load(Ordering::Relaxed)
    }
}
