//! A person stands before a Kinect, and a Dynamixel humanoid torso copies their arms.
//!
//! The product is the `acroban-kinect` program. This library exists for its tests and benchmarks.

mod cli;
mod config;
mod depth;
mod dynamixel;
#[cfg(any(fuzzing, test))]
pub mod fuzz;
mod handover;
mod history;
mod mission;
mod recording;
mod retarget;
mod robot;
mod runtime;
mod segment;
mod sensor;
mod servo;
mod sim;
mod skeleton;
mod skeleton_csv;
mod text;
mod tracker;
#[cfg(feature = "window")]
mod viewer;

pub use cli::main;

/// What the benchmarks call. No part of the library's promise.
#[doc(hidden)]
pub mod bench {
    pub use crate::handover::bench::{handover_planner, handover_sampler};
    pub use crate::recording::bench::{export_recording, replay_recording, write_recording};
    pub use crate::runtime::bench::{
        Figures, LiveRun, Soak, measure_recorded, resident_megabytes, skeleton_to_packet,
    };
    pub use crate::sim::bench::tracker_frames;
}
