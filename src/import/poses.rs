//! Start and rest poses that are within the limits, and clear of the body and the table.

use super::Findings;
use crate::config::Calibration;
use crate::robot::{JointPositions, Robot, clear_poses};
use crate::text::Problems;

/// Sets both poses. They suit the real robot, which keeps estimated shapes further apart, unless no
/// pose does.
pub fn choose(found: &mut Findings) -> Result<(), Problems> {
    let on_screen = found.robot()?;
    let measured = Calibration { is_sample: false, ..on_screen.calibration().clone() };
    let real = Robot::new(on_screen.config(), &measured)?;
    let with_poses = |robot: Robot| Some((clear_poses(&robot)?, robot));
    let ([start, rest], robot) = with_poses(real).or_else(|| with_poses(on_screen)).ok_or_else(|| {
        let message = "no pose of the arms is clear of the body and of what the robot stands on\n  \
                       If the arms hang over an edge or from a stand, give the floor's height with --table. \
                       If a mesh's hull fills the space that they need, split that mesh";
        Problems::one(&found.urdf.file, None, message)
    })?;
    let named = |pose: JointPositions| {
        let motors = robot.following_motors();
        motors.map(|motor| (robot.motor(motor).name.clone(), pose[motor])).collect()
    };
    (found.start, found.rest) = (named(start), named(rest));
    Ok(())
}
