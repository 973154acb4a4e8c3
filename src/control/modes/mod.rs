//! The modes, one of which proposes the robot's setpoint throughout a run.

mod handover;
mod imitate;
mod jog;
mod mission;

pub use handover::HandoverMode;
pub use imitate::{ImitateMode, OfflineImitation};
pub use jog::{JogMode, JogTarget};
pub use mission::MissionMode;
