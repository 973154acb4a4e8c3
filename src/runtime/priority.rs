//! Scheduling priorities. A refusal is no error: the thread goes on as it was.

use crate::telemetry::{Priority, Task};

pub fn wanted(task: Task) -> Priority {
    match task {
        Task::Control => Priority::RealTime,
        Task::Terminal | Task::Window | Task::Recorder => Priority::Low,
        _ => Priority::Normal,
    }
}

/// Returns what the calling thread was granted.
#[cfg(target_os = "linux")]
pub fn request(wanted: Priority) -> Priority {
    use thread_priority::{
        RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy,
        set_thread_priority_and_policy, thread_native_id,
    };
    /// Below the kernel's interrupt threads, at 50, on which USB depends.
    const REAL_TIME_LEVEL: u8 = 20;
    const NICENESS: i32 = 5;

    let is_granted = match wanted {
        Priority::Normal => true,
        // Linux keeps a niceness for each thread.
        Priority::Low => rustix::process::nice(NICENESS).is_ok(),
        Priority::RealTime => REAL_TIME_LEVEL.try_into().is_ok_and(|level| {
            let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
            let priority = ThreadPriority::Crossplatform(level);
            set_thread_priority_and_policy(thread_native_id(), priority, policy).is_ok()
        }),
    };
    if is_granted { wanted } else { Priority::Normal }
}

#[cfg(not(target_os = "linux"))]
pub fn request(_wanted: Priority) -> Priority {
    Priority::Normal
}
