//! Stand-ins for the hardware.

pub mod scene;
pub mod servos;
