//! The robot: its model, kinematics, collision guard and safety limits. It knows no protocol.
//!
//! `load` turns `[chains]` or a URDF into one [`Description`]: [`Motor`]s, a kinematic [`Tree`] and
//! the [`Limb`]s that copy a person. A [`Robot`] is that, with its settings. [`Kinematics`] places the
//! whole tree for the [`CollisionGuard`], and [`Ik`] solves one limb. Every goal passes through [`Safety`].

pub mod collision;
mod description;
mod desk_arm;
mod gripper;
mod ik;
mod joint_positions;
mod kinematics;
mod limb;
mod load;
mod model;
mod motor;
pub mod motor_csv;
mod nominal;
mod placed_urdf;
mod postures;
mod rotation;
mod safety;
mod serial_chain;
mod tree;
mod validate;
mod warnings;

pub use collision::{Collision, CollisionGuard};
pub use description::Description;
pub use desk_arm::{Aim, DeskArm};
pub use gripper::Gripper;
pub use ik::{Ik, Target};
pub use joint_positions::{JointPositions, MotorIndex};
pub use kinematics::Kinematics;
pub use limb::{Bone, Limb, LimbLayout};
pub use load::standby::clear_poses;
pub use model::{Robot, warnings};
pub use motor::{AngleRange, FoundAt, Motor};
pub use nominal::nominal_calibration;
pub use placed_urdf::PlacedUrdf;
pub use postures::ArmPosture;
pub use rotation::{JointAngles, frame_of};
pub use safety::{Condition, Goals, JointCommand, JointState, Pace, Progress, Safety};
pub use tree::{LinkPoint, Part, Tree};
pub use validate::check_calibrated;
