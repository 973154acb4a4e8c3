//! The robot: its calibrated motors, its safety limits and the driver of its servos.

pub mod driver;

pub mod calibrate;
mod collision;
mod euler;
mod limb;
mod model;
mod motor;
pub mod motor_csv;
mod pose;
mod safety;
mod shape;
mod validate;

pub use collision::{Collision, Guard};
pub use euler::{Base, Bend};
pub use limb::{Bone, Limb, Segment};
pub use model::Robot;
pub use motor::{AngleRange, Motor};
pub use pose::{MotorIndex, Pose};
pub use safety::{Goals, JointState, Pace, Safety};
#[cfg(feature = "window")]
pub use shape::Part;
pub use shape::{Capsule, Shape};
pub use validate::check_calibrated;
