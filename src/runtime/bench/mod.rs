//! Whole runs, for the benchmarks: a day on the simulated clock, and minutes on the real threads.

mod control;
mod live;
mod mishap;
mod soak;
mod taped;

pub use self::control::skeleton_to_packet;
pub use self::live::{Figures, LiveRun};
pub use self::soak::Soak;
pub use self::taped::measure_recorded;

/// The process's resident memory in megabytes. `None` where there is no `/proc`.
pub fn resident_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}
