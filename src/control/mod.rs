//! The controller and its modes. Nothing here has a thread or a clock: `runtime` drives it.

mod command;
mod controller;
mod mode;
pub mod modes;
mod move_to;
mod pacer;
mod parking;
mod protection;
mod rest;
#[cfg(test)]
mod tests;

pub use command::Command;
pub use controller::Controller;
pub use mode::{Mode, ModeInput, Setpoint};
pub use pacer::DueStep;
pub use parking::check_way_to_rest;
