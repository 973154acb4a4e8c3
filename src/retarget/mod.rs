//! From a person's skeleton to the robot's angles.

mod bones;
mod obstacles;
mod raw;
mod retargeter;
mod search;
mod solver;
mod trunk;

pub use bones::{mirrored, sees_a_limb};
pub use raw::raw_angles;
pub use retargeter::Retargeter;
