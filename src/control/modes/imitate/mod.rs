//! The imitation mode: wait, in the start pose or with a mission, and copy whoever makes the start
//! gesture until they leave.

mod leaders;
mod offline;
mod start_gesture;
#[cfg(test)]
mod tests;

use self::leaders::LeaderSelector;
pub use self::offline::OfflineImitation;
use self::start_gesture::StartGesture;
use crate::control::{Mode, ModeInput, Setpoint};
use crate::mission::{Mission, Player, PlayerStep};
use crate::retarget::{HandsStatus, Retargeter};
use crate::robot::{JointPositions, Pace, Progress, Robot};
use crate::telemetry::{Event, Phase};

/// Seconds. A longer gap between frames is the sensor's absence, and is not held against the user.
const LONGEST_GAP: f64 = 0.35;
/// Seconds of a frame's age that are made up for. A busy machine must not lengthen the guess.
const OLDEST_FRAME: f64 = 0.05;

pub struct ImitateMode {
    robot: Robot,
    leaders: LeaderSelector,
    retargeter: Retargeter,
    /// The start pose, but for what follows a hand, which waits where it is.
    waiting: JointPositions,
    /// What the robot does while it has no leader.
    idle_mission: Option<Player>,
    frame_at: f64,
    leader_seen_at: f64,
    look_ahead: f64,
}

impl ImitateMode {
    pub fn new(robot: &Robot, needs_gesture: bool) -> Self {
        Self {
            robot: robot.clone(),
            leaders: LeaderSelector::new(needs_gesture),
            retargeter: Retargeter::new(robot, false),
            waiting: robot.start_pose().clone(),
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
            None => {
                let arms = self.robot.desk_arms().iter().flat_map(|arm| arm.motors.iter().copied());
                for motor in arms.chain(self.robot.grippers().iter().map(|gripper| gripper.motor)) {
                    self.waiting[motor] = self.retargeter.target()[motor];
                }
                Setpoint::Towards(&self.waiting, Pace::Slow)
            }
            Some(PlayerStep::Towards(pose)) => Setpoint::Towards(pose, Pace::Full),
            // A player that is blocked tries again, and one that repeats never finishes.
            Some(PlayerStep::Hold | PlayerStep::Blocked | PlayerStep::Finished) => Setpoint::Hold,
        }
    }
}

impl Mode for ImitateMode {
    fn first_pose(&self) -> Option<&JointPositions> {
        Some(self.robot.start_pose())
    }

    fn step(&mut self, input: ModeInput<'_>) -> Setpoint<'_> {
        let ModeInput {
            now,
            frame,
            frame_age,
            present,
            states,
            progress,
            is_mirrored,
            keys,
            events,
        } = input;
        let leader_before = self.leaders.leader();
        if let Some(frame) = frame {
            let elapsed = now - std::mem::replace(&mut self.frame_at, now);
            self.leaders.gesture = StartGesture::for_robot(&self.robot, is_mirrored);
            self.leaders.observe(&frame.users, elapsed.min(LONGEST_GAP), events);
        }
        let leader = self.leaders.leader();
        let seen = frame.and_then(|frame| {
            Some((frame.users.iter().find(|user| Some(user.id) == leader)?, frame.time))
        });
        let is_new = leader.is_some() && leader_before != leader;
        let has_returned = seen.is_some() && now - self.leader_seen_at > LONGEST_GAP;
        if is_new || progress.is_none() {
            self.retargeter.reset(present);
        }
        self.retargeter.set_mirror(is_mirrored);
        let pressed = keys.iter().filter_map(|&key| self.retargeter.press(key, now));
        events.extend(pressed.map(Event::Hands));
        events.extend(self.retargeter.release_keys(now).map(Event::Hands));
        if let Some(frame) = frame.filter(|_| seen.is_none()) {
            self.retargeter.retarget_nobody(frame.time);
        }
        if leader.is_none() {
            return self.wait(now, present, progress);
        }
        self.idle_mission.iter_mut().for_each(Player::rewind);
        if let Some((user, time)) = seen {
            self.retargeter.observe_robot(present, states);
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

    fn hands_status(&self) -> HandsStatus {
        self.retargeter.hands_status()
    }
}
