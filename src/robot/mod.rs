//! The robot: its model, kinematics, collision guard and safety limits. It knows no protocol.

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
mod warnings;

pub use collision::{Collision, Guard};
pub use euler::{Base, Bend};
pub use limb::{Bone, Limb, Segment};
pub use model::Robot;
pub use motor::{AngleRange, Motor};
pub use pose::{MotorIndex, Pose};
pub use safety::{Goals, JointState, Pace, Safety};
#[cfg(feature = "window")]
pub use shape::Part;
pub use shape::Shape;
pub use validate::check_calibrated;
pub use warnings::warnings;
