//! The modes, one of which proposes the robot's setpoint throughout a run.

mod handover;
mod imitate;
mod jog;
mod mission;

pub use handover::Handover;
pub use imitate::{Demonstration, Replay};
pub use jog::{Manual, Request};
pub use mission::Playback;
