//! Stand-ins for the hardware.

pub mod servos;
