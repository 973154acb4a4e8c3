//! Stand-ins for the hardware.

pub mod bench;
pub mod control_bench;
pub mod scene;
pub mod servos;
