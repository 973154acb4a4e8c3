//! From a person's skeleton to the robot's angles.

mod aim;
mod bones;
mod follower;
mod raw;
mod replay;
mod smoothing;
#[cfg(test)]
mod tests;

pub use bones::mirrored;
pub use follower::Follower;
pub use raw::raw_angles;
pub use replay::Replay;
