//! What the targets in `.fuzz/` call. Built only for them and for the tests.
//!
//! Each function takes any bytes, and panics if the program would, or if it breaks a promise.

mod files;
mod replies;
#[cfg(test)]
mod tests;

pub use files::{calibration, config, dump, mission, scene};
pub use replies::status;
