//! Tests that run the real binary. They are one crate, so that they are linked once.
//!
//! Those that need a pseudo-terminal or a signal run only on Unix.
#![cfg_attr(windows, allow(dead_code, unused_imports, reason = "helpers of the Unix tests"))]

mod buses;
mod calibrate;
mod check;
mod doctor;
mod files;
mod following;
mod goals;
mod handover;
mod hands;
mod help;
#[cfg(unix)]
mod lerobot;
mod modes;
mod offsets;
mod recording;
mod run;
#[cfg(unix)]
mod servos;
mod stored_files;
mod support;
mod talk;
mod urdf;
