//! The imitation mode: wait, in the start pose or with a mission, and copy whoever raises both arms
//! until they leave.

mod leaders;
mod offline;
mod start_gesture;
#[cfg(test)]
mod tests;

use self::leaders::LeaderSelector;
pub use self::offline::OfflineImitation;
use crate::control::{Mode, ModeInput, Setpoint};
use crate::mission::{Mission, Player, PlayerStep};
use crate::retarget::Retargeter;
use crate::robot::{JointPositions, Pace, Progress, Robot};
use crate::telemetry::Phase;

/// Seconds. A longer gap between frames is the sensor's absence, and is not held against the user.
const LONGEST_GAP: f64 = 0.35;
/// Seconds of a frame's age that are made up for. A busy machine must not lengthen the guess.
const OLDEST_FRAME: f64 = 0.05;

pub struct ImitateMode {
    leaders: LeaderSelector,
    retargeter: Retargeter,
    start: JointPositions,
    /// What the robot does while it has no leader.
    idle_mission: Option<Player>,
    frame_at: f64,
    leader_seen_at: f64,
    look_ahead: f64,
}

impl ImitateMode {
    pub fn new(robot: &Robot, needs_gesture: bool) -> Self {
        Self {
            leaders: LeaderSelector::new(needs_gesture),
            retargeter: Retargeter::new(robot, false),
            start: robot.start_pose().clone(),
            idle_mission: None,
            frame_at: f64::NEG_INFINITY,
            leader_seen_at: f64::NEG_INFINITY,
            look_ahead: robot.general.look_ahead,
        }
    }

    /// The robot repeats that mission until a user is ready, and begins it again after each one.
    pub fn with_idle_mission(self, robot: &Robot, mission: Option<Mission>) -> Self {
        Self { idle_mission: mission.map(|mission| Player::new(robot, mission, true)), ..self }
    }

    fn wait(
        &mut self,
        now: f64,
        present: &JointPositions,
        progress: Option<Progress>,
    ) -> Setpoint<'_> {
        match self.idle_mission.as_mut().map(|player| player.step(now, present, progress)) {
            None => Setpoint::Towards(&self.start, Pace::Slow),
            Some(PlayerStep::Towards(pose)) => Setpoint::Towards(pose, Pace::Full),
            // A player that is blocked tries again, and one that repeats never finishes.
            Some(PlayerStep::Hold | PlayerStep::Blocked | PlayerStep::Finished) => Setpoint::Hold,
        }
    }
}

impl Mode for ImitateMode {
    fn first_pose(&self) -> Option<&JointPositions> {
        Some(&self.start)
    }

    fn step(&mut self, input: ModeInput<'_>) -> Setpoint<'_> {
        let ModeInput { now, frame, frame_age, present, progress, is_mirrored, events } = input;
        let leader_before = self.leaders.leader();
        if let Some(frame) = frame {
            let elapsed = now - std::mem::replace(&mut self.frame_at, now);
            self.leaders.observe(&frame.users, elapsed.min(LONGEST_GAP), events);
        }
        let Some(leader) = self.leaders.leader() else {
            return self.wait(now, present, progress);
        };
        self.idle_mission.iter_mut().for_each(Player::rewind);
        let seen = frame.and_then(|frame| {
            Some((frame.users.iter().find(|user| user.id == leader)?, frame.time))
        });
        let is_new = leader_before != Some(leader);
        let has_returned = seen.is_some() && now - self.leader_seen_at > LONGEST_GAP;
        if is_new || progress.is_none() {
            self.retargeter.reset(present);
        }
        self.retargeter.set_mirror(is_mirrored);
        if let Some((user, time)) = seen {
            self.retargeter.observe_robot(present);
            self.retargeter.set_look_ahead(frame_age.min(OLDEST_FRAME) + self.look_ahead);
            self.retargeter.retarget(&user.skeleton, time);
            self.leader_seen_at = now;
        }
        if is_new || has_returned {
            Setpoint::Towards(self.retargeter.target(), Pace::EaseIn)
        } else {
            Setpoint::Following(self.retargeter.predict(now - self.leader_seen_at))
        }
    }

    fn phase(&self) -> Phase {
        self.leaders.phase()
    }
}
