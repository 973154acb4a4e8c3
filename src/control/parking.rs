//! The end of a run: the way to the rest pose, and whether the robot has really got there.

use std::time::Duration;

use anyhow::{Result, bail};

use super::actuators::Actuators;
use super::move_to::{MoveStatus, MoveTo, NEAR};
use crate::robot::{Collision, JointPositions, Pace, Robot, Safety};
use crate::servo::driver::Condition;
use crate::text::Problems;

/// Seconds for which a lost bus is waited for, or servos that have yet to arrive or to answer.
const TIMEOUT: f64 = 3.0;

/// Fails if the rest pose is so deep in a collision that the guard would keep the robot from
/// parking. It finds out by going there from the start pose, or from arms that are stretched out.
pub fn check_way_to_rest(robot: &Robot) -> Result<(), Problems> {
    const STEP: f64 = 0.05;
    let Some(collision) = Collision::find(robot, robot.rest_pose()) else { return Ok(()) };
    let stretched = robot.in_posture([[1.0, 0.0, 0.2]; 2], robot.start_pose());
    let is_clear = |pose: &&JointPositions| Collision::find(robot, pose).is_none();
    let from = [robot.start_pose(), &stretched].into_iter().find(is_clear);
    let arrives = |from: &JointPositions| {
        let mut safety = Safety::new(robot, from, 0.0);
        let mut move_to = MoveTo::new(robot, robot.rest_pose(), robot.start_pose(), NEAR);
        let mut statuses = (1..).map(|step: u32| {
            safety.step(move_to.target(), Pace::Slow, f64::from(step) * STEP);
            move_to.advance(&safety, STEP)
        });
        statuses.find(|status| *status != MoveStatus::Moving) == Some(MoveStatus::Arrived)
    };
    if from.is_some_and(arrives) {
        return Ok(());
    }
    let message = format!(
        "in the [rest] pose {collision}, so the robot could not be parked; nothing has moved\n  \
         Change that pose. If the real robot has room, correct {}",
        collision.source(robot)
    );
    Err(Problems::one(robot.config().document.name(), None, message))
}

pub struct Parking {
    move_to: MoveTo,
    /// When the goals first stopped moving, on the servos' clock.
    arrived_at: Option<Duration>,
    /// Seconds spent waiting with a faulty servo, and with none. They are counted apart, so that
    /// one that recovers at the last moment does not end the wait.
    waited: f64,
    waited_soundly: f64,
}

impl Parking {
    pub fn new(robot: &Robot, actuators: &Actuators) -> Self {
        let move_to =
            MoveTo::new(robot, robot.rest_pose(), robot.start_pose(), actuators.near_rest);
        Self { move_to, arrived_at: None, waited: 0.0, waited_soundly: 0.0 }
    }

    pub fn target(&self) -> &JointPositions {
        self.move_to.target()
    }

    /// Call it after each step in which the servos are out of reach.
    pub fn wait_for_bus(&mut self, elapsed: f64) -> Result<()> {
        self.waited += elapsed;
        if self.waited > TIMEOUT {
            bail!(
                "the robot could not be parked, because its servos cannot be reached\n  \
                 They may still hold. Support the arms and switch the robot off."
            );
        }
        Ok(())
    }

    /// Call it after each step towards [`Self::target`]. True once every joint has been read at
    /// rest. The error names those that cannot get there.
    pub fn advance(
        &mut self,
        safety: &Safety,
        actuators: &Actuators,
        elapsed: f64,
    ) -> Result<bool> {
        if self.move_to.advance(safety, elapsed) == MoveStatus::Moving {
            return Ok(false);
        }
        let since = *self.arrived_at.get_or_insert(actuators.now());
        let checks = || actuators.check_rest(&safety.goals().pose, since);
        // On a slow link, one round of readings may take longer than the timeout.
        if checks().any(|check| check.condition == Condition::Unread) {
            return Ok(false);
        }
        let is_at_rest = checks().all(|check| check.is_at_rest);
        let is_sound = checks().all(|check| check.condition == Condition::Following);
        let waited = if is_sound { &mut self.waited_soundly } else { &mut self.waited };
        *waited += elapsed;
        if is_at_rest || *waited < TIMEOUT {
            return Ok(is_at_rest);
        }
        // A faulty joint that is nearly at rest may be what bars another's way.
        let culprits = checks().filter(|it| !it.is_at_rest || it.condition != Condition::Following);
        let culprits: Vec<_> = culprits.map(|check| check.to_string()).collect();
        bail!(
            "the robot could not be parked, so the servos still hold\n  {}.\n  \
             Support the arms before switching the robot off, or free them and run the program again.",
            culprits.join(".\n  ")
        )
    }
}
