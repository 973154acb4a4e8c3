//! The robot: its model, kinematics, collision guard and safety limits. It knows no protocol.
//!
//! A [`Robot`] joins a configuration and a calibration into [`Motor`]s, a kinematic [`Tree`] and the
//! [`Limb`]s that copy a person. [`Kinematics`] places the whole tree for the [`CollisionGuard`], and
//! [`Ik`] solves one limb's [`SerialChain`]. Every goal passes through [`Safety`].

mod balance;
pub mod collision;
mod ik;
mod joint_positions;
mod kinematics;
mod limb;
mod model;
mod motor;
pub mod motor_csv;
mod nominal;
mod postures;
mod rotation;
mod safety;
mod serial_chain;
mod standby;
mod tree;
mod validate;
mod warnings;

pub use collision::{Collision, CollisionGuard};
pub use ik::{Ik, Problem, Target};
pub use joint_positions::{JointPositions, MotorIndex};
pub use kinematics::Kinematics;
pub use limb::{Bone, Limb, TrunkJoint};
pub use model::Robot;
pub use motor::{AngleRange, FoundAt, Motor};
pub use nominal::nominal_calibration;
pub use postures::ArmPosture;
pub use rotation::{JointAngles, Rotation};
pub use safety::{Condition, Goals, JointCommand, JointState, Pace, Progress, Safety};
pub use serial_chain::SerialChain;
pub use standby::clear_poses;
pub use tree::{LinkPoint, Part, Tree};
pub use validate::check_calibrated;
pub use warnings::warnings;
