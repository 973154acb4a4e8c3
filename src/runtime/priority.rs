//! Scheduling priorities. A refusal is no error: the thread goes on as it was.

use crate::platform;
use crate::telemetry::{Priority, Task};

pub fn wanted(task: Task) -> Priority {
    match task {
        Task::Control => Priority::RealTime,
        Task::Terminal | Task::Window | Task::Recorder => Priority::Low,
        _ => Priority::Normal,
    }
}

/// Returns what the calling thread was granted.
pub fn request(wanted: Priority) -> Priority {
    let is_granted = match wanted {
        Priority::Normal => true,
        Priority::Low => platform::lower_priority(),
        Priority::RealTime => platform::raise_priority(),
    };
    if is_granted { wanted } else { Priority::Normal }
}
