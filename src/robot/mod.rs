//! The robot: its calibrated motors, its safety limits and the driver of its servos.

pub mod driver;
