//! The live program: its threads and clock, and the control that they drive.

mod clock;
mod control;
mod demonstration;
mod errand;
mod feed;
mod handle;
mod mode;
mod newest;
mod priority;
mod servos;
mod session;
mod signals;
mod source;
#[cfg(test)]
mod tests;

pub use self::clock::Clock;
pub use self::demonstration::Demonstration;
pub use self::handle::Handle;
pub use self::session::{Plan, Session};
pub use self::source::{Input, Source};
