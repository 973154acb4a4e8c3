//! The end of a run: the way to the rest pose, and whether the robot has really got there.

use anyhow::{Result, bail};

use super::move_to::MoveTo;
use super::rest::Rest;
use crate::robot::{
    Collision, Condition, JointCommand, JointPositions, JointState, MotorIndex, Pace, Robot, Safety,
};
use crate::text::Problems;

/// Seconds for which the servos may trail goals that have stopped.
const SETTLING: f64 = 0.25;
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
        let (rest, mut safety) = (Rest::new(robot), Safety::new(robot, from, 0.0));
        let mut move_to = MoveTo::new(robot.rest_pose(), robot.start_pose());
        for step in 1_u32.. {
            safety
                .step(JointCommand::towards(move_to.target(), Pace::Slow), f64::from(step) * STEP);
            if move_to.advance(&safety, rest.is_near(&safety.goals().pose)) {
                break;
            }
        }
        rest.is_near(&safety.goals().pose)
    };
    if from.is_some_and(arrives) {
        return Ok(());
    }
    let message = format!(
        "in the [rest] pose {collision}, so the robot could not be parked; nothing has moved\n  \
         Change that pose. If the real robot has room, correct {}",
        collision.source(robot)
    );
    Err(Problems::one(&robot.files.config_name, None, message))
}

pub struct Parking {
    move_to: MoveTo,
    /// Seconds since the goals stopped. `None` while they move.
    stopped_for: Option<f64>,
    /// Seconds spent waiting with a faulty servo, and with none. They are counted apart, so that
    /// one that recovers at the last moment does not end the wait.
    waited: f64,
    waited_soundly: f64,
}

impl Parking {
    /// An arm that works at a desk goes by way of its start pose, over whatever stands there.
    pub fn new(rest: &Rest, goals: &JointPositions) -> Self {
        let robot = &rest.robot;
        let mut move_to = MoveTo::new(robot.rest_pose(), robot.start_pose());
        if !robot.desk_arms().is_empty() && !rest.is_near(goals) {
            move_to.take_detour();
        }
        Self { move_to, stopped_for: None, waited: 0.0, waited_soundly: 0.0 }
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
        rest: &Rest,
        safety: &Safety,
        states: &[Option<JointState>],
        elapsed: f64,
    ) -> Result<bool> {
        let goals = &safety.goals().pose;
        if !self.move_to.advance(safety, rest.is_near(goals)) {
            self.stopped_for = None;
            return Ok(false);
        }
        let stopped_for =
            *self.stopped_for.insert(self.stopped_for.map_or(0.0, |time| time + elapsed));
        let joints = || {
            (0..).map(MotorIndex).zip(states).filter_map(|(index, state)| Some((index, (*state)?)))
        };
        // On a slow link, one round of readings may take longer than the timeout.
        let is_unread = |state: JointState| {
            state.age > stopped_for - SETTLING
                && !matches!(state.condition, Condition::Restarting | Condition::Unreachable)
        };
        if joints().any(|(_, state)| is_unread(state)) {
            return Ok(false);
        }
        let is_sound =
            |state: JointState| state.condition == Condition::Following && !state.has_stalled;
        let is_at_rest =
            joints().all(|(index, state)| rest.is_reached(index, &state, goals[index]));
        let are_sound = joints().all(|(_, state)| is_sound(state));
        let waited = if are_sound { &mut self.waited_soundly } else { &mut self.waited };
        *waited += elapsed;
        if is_at_rest || *waited < TIMEOUT {
            return Ok(is_at_rest);
        }
        // A faulty joint that is nearly at rest may be what bars another's way.
        let culprits = joints()
            .filter(|&(index, state)| {
                !is_sound(state) || !rest.is_reached(index, &state, goals[index])
            })
            .map(|(index, state)| rest.describe(index, &state));
        bail!(
            "the robot could not be parked, so the servos still hold\n  {}.\n  \
             Support the arms before switching the robot off, or free them and run the program again.",
            Vec::from_iter(culprits).join(".\n  ")
        )
    }
}
