//! Motion retargeting: from a person's skeleton to the robot's joint positions.
//!
//! For each skeleton the [`Retargeter`] keeps the `bones` that can be trusted, filters their
//! directions and predicts them (`tracked_limb`), and has a `solver` find each limb's angles by
//! inverse kinematics. The `trunk` and the `hands` follow by themselves, and `prediction`
//! extrapolates the result between frames.
//!
//! [`raw_angles`] is the closed form for `[chains]`, with no state and no limits.

mod bones;
mod hands;
mod noise;
mod obstacles;
mod prediction;
mod raw;
mod retargeter;
mod solver;
mod tracked_limb;
mod trunk;

pub use bones::{mirrored, sees_a_limb};
pub use hands::{HandEvent, HandKey, HandsStatus};
pub use prediction::MovingPose;
pub use raw::raw_angles;
pub use retargeter::Retargeter;
