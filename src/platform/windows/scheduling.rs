//! The calling thread's priority, and the resolution of timers.

use windows_sys::Win32::Media::timeBeginPeriod;
use windows_sys::Win32::System::Threading::{
    GetCurrentProcess, GetCurrentThread, PROCESS_POWER_THROTTLING_CURRENT_VERSION,
    PROCESS_POWER_THROTTLING_EXECUTION_SPEED, PROCESS_POWER_THROTTLING_IGNORE_TIMER_RESOLUTION,
    PROCESS_POWER_THROTTLING_STATE, ProcessPowerThrottling, SetProcessInformation,
    SetThreadPriority, THREAD_PRIORITY, THREAD_PRIORITY_BELOW_NORMAL,
    THREAD_PRIORITY_TIME_CRITICAL,
};

/// Returns whether it was granted.
pub fn raise_priority() -> bool {
    set_priority(THREAD_PRIORITY_TIME_CRITICAL)
}

/// Returns whether it was granted.
pub fn lower_priority() -> bool {
    set_priority(THREAD_PRIORITY_BELOW_NORMAL)
}

fn set_priority(priority: THREAD_PRIORITY) -> bool {
    // SAFETY: the calling thread's pseudo-handle is always valid.
    unsafe { SetThreadPriority(GetCurrentThread(), priority) != 0 }
}

/// Waits otherwise end on a tick of 15.6 ms, which is longer than the time between two goals.
/// Windows 11 goes back to that while the program's window is hidden, unless it is told not to.
pub fn use_fine_timers() {
    let unthrottled = PROCESS_POWER_THROTTLING_STATE {
        Version: PROCESS_POWER_THROTTLING_CURRENT_VERSION,
        ControlMask: PROCESS_POWER_THROTTLING_EXECUTION_SPEED
            | PROCESS_POWER_THROTTLING_IGNORE_TIMER_RESOLUTION,
        StateMask: 0,
    };
    let (state, size) = ((&raw const unthrottled).cast(), size_of_val(&unthrottled) as u32);
    // SAFETY: the pseudo-handle is valid, and the structure is the one for this class, of that size.
    unsafe {
        timeBeginPeriod(1);
        SetProcessInformation(GetCurrentProcess(), ProcessPowerThrottling, state, size);
    }
}
