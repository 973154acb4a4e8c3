//! Scaffolding for the tests, the benchmarks and the fuzzer. It is built only for them, and is no
//! part of the library's promise.

mod control;
mod fault_injection;
pub(crate) mod fixtures;
pub mod fuzz;
mod handover;
mod live;
mod recording;
pub(crate) mod recording_fixture;
pub(crate) mod sampling_planner;
pub(crate) mod sim_harness;
mod soak;
#[cfg(test)]
pub(crate) mod stick_robot;
mod tracker;

pub use self::control::{skeleton_to_packet, skeleton_to_packet_for_urdf};
pub use self::handover::{handover_planner, handover_sampler};
pub use self::live::{Figures, LiveRun, measure_recorded};
pub use self::recording::{export_recording, replay_recording, write_recording};
pub use self::soak::Soak;
pub use self::tracker::tracker_frames;

/// The process's resident memory in megabytes. `None` where there is no `/proc`.
pub fn resident_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}
