//! The live program: its threads and clock, and the control that they drive.

pub mod bench;
mod clock;
mod control;
mod demonstration;
mod errand;
mod feed;
mod handle;
mod handover;
mod manual;
mod mode;
mod newest;
mod parking;
mod playback;
mod priority;
mod rerun;
mod resting;
mod rig;
mod servos;
mod session;
mod signals;
mod source;
mod taping;
#[cfg(test)]
mod tests;

pub use self::clock::Clock;
pub use self::demonstration::Demonstration;
pub use self::handle::Handle;
pub use self::handover::Handover;
pub use self::manual::{Manual, Request};
pub use self::playback::Playback;
pub use self::rerun::Rerun;
pub use self::session::{Plan, Session};
pub use self::source::{Input, Source};
pub use self::taping::Taping;
