//! Stand-ins for the hardware.

pub mod bench;
pub mod scene;
pub mod servos;
