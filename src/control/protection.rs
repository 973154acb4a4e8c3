//! Taking the load off a servo that is too hot, or has too high a voltage.

use std::time::Duration;

use super::actuators::Actuators;
use crate::robot::{JointPositions, MotorIndex, Robot, Safety};

/// Whether `other` rests with `motor`: a limb's motor takes its limb along, and any other motor,
/// which may carry any limb, the whole robot.
fn rests_with(robot: &Robot, motor: MotorIndex, other: MotorIndex) -> bool {
    let limb = robot.limbs().iter().find(|limb| limb.motors.contains(&motor));
    limb.is_none_or(|limb| limb.motors.contains(&other))
}

fn overstressed(robot: &Robot, actuators: &Actuators) -> impl Iterator<Item = MotorIndex> {
    robot.indexed().map(|(index, _)| index).filter(|&index| actuators.must_rest(index))
}

/// Sends those motors' limbs slowly to the rest pose, whatever `target` asked of them.
pub fn lower(
    robot: &Robot,
    actuators: &Actuators,
    target: &mut JointPositions,
    safety: &mut Safety,
) {
    for motor in overstressed(robot, actuators) {
        for (index, _) in robot.indexed().filter(|&(index, _)| rests_with(robot, motor, index)) {
            target[index] = robot.rest_pose()[index];
            safety.slow_down(index);
        }
    }
}

/// Lets those whose limbs have come to rest go limp, if they need to. True if any has yet to.
pub fn release_at_rest(robot: &Robot, actuators: &mut Actuators, safety: &Safety) -> bool {
    /// Radians. A limb whose goals are this near has been lowered, though other limbs still move.
    const LOWERED: f64 = 0.02;
    let goals = &safety.goals().pose;
    let mut is_any_raised = false;
    for motor in Vec::from_iter(overstressed(robot, actuators)) {
        let is_in_limb = |index| rests_with(robot, motor, index);
        let is_on_its_way = !safety.is_still()
            && robot
                .indexed()
                .any(|(index, _)| is_in_limb(index) && safety.shortfall(index) > LOWERED);
        if actuators
            .check_rest(goals, Duration::ZERO)
            .any(|it| is_in_limb(it.index) && !it.is_at_rest)
        {
            is_any_raised = true;
        } else if !is_on_its_way {
            actuators.release_at_rest(motor);
        }
    }
    is_any_raised
}
