//! The calling thread's priority. Only Linux is asked for one.

/// Returns whether it was granted.
#[cfg(target_os = "linux")]
pub fn raise_priority() -> bool {
    use thread_priority::{
        RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy,
        set_thread_priority_and_policy, thread_native_id,
    };
    /// Below the kernel's interrupt threads, at 50, on which USB depends.
    const REAL_TIME_LEVEL: u8 = 20;
    REAL_TIME_LEVEL.try_into().is_ok_and(|level| {
        let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
        let priority = ThreadPriority::Crossplatform(level);
        set_thread_priority_and_policy(thread_native_id(), priority, policy).is_ok()
    })
}

#[cfg(not(target_os = "linux"))]
pub fn raise_priority() -> bool {
    false
}

/// Returns whether it was granted. Only Linux keeps a niceness for each thread.
pub fn lower_priority() -> bool {
    const NICENESS: i32 = 5;
    cfg!(target_os = "linux") && rustix::process::nice(NICENESS).is_ok()
}

/// They are fine enough already.
pub fn use_fine_timers() {}
