//! From a person's skeleton to the robot's angles.

mod bones;
mod obstacles;
mod prediction;
mod raw;
mod retargeter;
mod solver;
mod tracked_limb;
mod trunk;

pub use bones::{mirrored, sees_a_limb};
pub use prediction::MovingPose;
pub use raw::raw_angles;
pub use retargeter::Retargeter;
