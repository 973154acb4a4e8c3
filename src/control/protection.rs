//! Taking the load off a servo that is too hot, or has too high a voltage.

use super::rest::{self, Rest};
use crate::robot::{JointCommand, JointState, MotorIndex, Robot, Safety};

/// Whether `other` rests with `motor`: a limb's motor or its gripper takes the limb along, and any
/// other motor, which may carry any limb, the whole robot.
fn rests_with(robot: &Robot, motor: MotorIndex, other: MotorIndex) -> bool {
    let gripper = robot.grippers().iter().find(|gripper| gripper.motor == motor);
    let limb = robot.limbs().iter().find(|limb| limb.motors.contains(&motor));
    let limb = limb.or_else(|| robot.arm(gripper?.side));
    other == motor || limb.is_none_or(|limb| limb.motors.contains(&other))
}

/// The motors whose limbs must be lowered.
pub fn overstressed(states: &[Option<JointState>]) -> impl Iterator<Item = MotorIndex> {
    let must_rest = |index: &MotorIndex| states[index.0].is_some_and(|state| state.must_rest);
    (0..states.len()).map(MotorIndex).filter(must_rest)
}

/// Sends that motor's limb slowly to the rest pose. True if `commands` asked for another place.
pub fn lower(robot: &Robot, motor: MotorIndex, commands: &mut [JointCommand]) -> bool {
    let mut is_diverted = false;
    for (index, _) in robot.indexed().filter(|&(index, _)| rests_with(robot, motor, index)) {
        let rest = rest::lowering(robot, robot.rest_pose(), index);
        is_diverted |= std::mem::replace(&mut commands[index.0], rest).angle() != rest.angle();
    }
    is_diverted
}

/// Whether any joint of that motor's limb is away from rest.
pub fn is_raised(
    rest: &Rest,
    motor: MotorIndex,
    safety: &Safety,
    states: &[Option<JointState>],
) -> bool {
    let robot = &rest.robot;
    let mut limb = robot.indexed().filter(|&(index, _)| rests_with(robot, motor, index));
    limb.any(|(index, _)| {
        states[index.0]
            .is_some_and(|state| !rest.is_reached(index, &state, safety.goals().pose[index]))
    })
}

/// Whether that motor's limb has stopped, though other limbs may still move.
pub fn has_stopped(robot: &Robot, motor: MotorIndex, safety: &Safety) -> bool {
    safety.progress_of(|index| rests_with(robot, motor, index)).has_stopped()
}
