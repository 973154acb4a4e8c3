//! From a person's skeleton to the robot's angles.

mod aim;
mod bones;
mod follower;
mod raw;

pub use bones::mirrored;
pub use follower::Follower;
pub use raw::raw_angles;
