//! From a person's skeleton to the robot's angles.

mod bones;
mod raw;
mod retargeter;
mod solver;

pub use bones::mirrored;
pub use raw::raw_angles;
pub use retargeter::Retargeter;
