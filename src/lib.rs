//! A person stands before a Kinect, and a Dynamixel humanoid torso copies their arms.
//!
//! The product is the `acroban-kinect` program. This library exists for its tests and benchmarks.

// These macros panic when their stream has been closed. `cli::output` does not.
#![cfg_attr(not(test), warn(clippy::print_stdout, clippy::print_stderr))]

mod actuators;
mod cli;
mod config;
mod control;
mod depth;
mod geometry;
mod handover;
#[cfg(any(test, feature = "harness"))]
#[doc(hidden)]
pub mod harness;
mod imm;
mod import;
mod mission;
mod platform;
mod recording;
mod retarget;
mod robot;
mod runtime;
mod sensor;
mod servo;
#[cfg_attr(windows, allow(dead_code, reason = "much of it is for `servos`, which needs Unix"))]
mod sim;
mod skeleton;
mod source;
mod telemetry;
mod text;
mod tracker;
mod units;
mod urdf;
#[cfg(feature = "window")]
mod viewer;

pub use cli::main;
