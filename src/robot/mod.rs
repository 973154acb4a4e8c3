//! The robot: its model, kinematics, collision guard and safety limits. It knows no protocol.

pub mod collision;
mod joint_positions;
mod kinematics;
mod limb;
mod model;
mod motor;
pub mod motor_csv;
mod rotation;
mod safety;
mod validate;
mod warnings;

pub use collision::{Collision, CollisionGuard};
pub use joint_positions::{JointPositions, MotorIndex};
pub use kinematics::Kinematics;
#[cfg(feature = "window")]
pub use kinematics::Part;
pub use limb::{Bone, Limb, Segment};
pub use model::Robot;
pub use motor::{AngleRange, Motor};
pub use rotation::{JointAngles, Rotation};
pub use safety::{Goals, JointFeedback, Pace, Safety};
pub use validate::check_calibrated;
pub use warnings::warnings;
