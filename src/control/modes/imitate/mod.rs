//! The demonstration: wait, in the start pose or with a mission, and copy whoever raises both arms
//! until they leave.

mod audience;
mod offline;
mod start_pose;
#[cfg(test)]
mod tests;

use self::audience::Audience;
pub use self::offline::Replay;
use crate::control::{Aim, Mode, Situation};
use crate::mission::{Cue, Mission, Player};
use crate::retarget::Follower;
use crate::robot::{Pace, Pose, Robot};
use crate::telemetry::Phase;

/// Seconds. A longer gap between frames is the sensor's absence, and is not held against the user.
const LONGEST_GAP: f64 = 0.35;

pub struct Demonstration {
    audience: Audience,
    follower: Follower,
    start: Pose,
    /// What the robot does while it has no leader.
    pastime: Option<Player>,
    frame_at: f64,
    leader_seen_at: f64,
}

impl Demonstration {
    pub fn new(robot: &Robot, needs_pose: bool) -> Demonstration {
        Demonstration {
            audience: Audience::new(needs_pose),
            follower: Follower::new(robot, false),
            start: robot.start_pose().clone(),
            pastime: None,
            frame_at: f64::NEG_INFINITY,
            leader_seen_at: f64::NEG_INFINITY,
        }
    }

    /// The robot repeats that mission until a user is ready, and begins it again after each one.
    pub fn with_idle_mission(self, robot: &Robot, mission: Option<Mission>) -> Demonstration {
        Demonstration { pastime: mission.map(|mission| Player::new(robot, mission, true)), ..self }
    }

    fn wait(&mut self, now: f64, present: &Pose, is_interrupted: bool) -> Aim<'_> {
        match self.pastime.as_mut().map(|player| player.step(now, present, is_interrupted)) {
            None => Aim::Towards(&self.start, Pace::Slow),
            Some(Cue::Towards(pose)) => Aim::Towards(pose, Pace::Full),
            // A player that is blocked tries again, and one that repeats never finishes.
            Some(Cue::Hold | Cue::Blocked | Cue::Finished) => Aim::Hold,
        }
    }
}

impl Mode for Demonstration {
    fn first_pose(&self) -> Option<&Pose> {
        Some(&self.start)
    }

    fn step(&mut self, situation: Situation<'_>) -> Aim<'_> {
        let Situation { now, frame, present, is_interrupted, is_mirrored, events } = situation;
        let leader_before = self.audience.leader();
        if let Some(frame) = frame {
            let elapsed = now - std::mem::replace(&mut self.frame_at, now);
            self.audience.observe(&frame.users, elapsed.min(LONGEST_GAP), events);
        }
        let Some(leader) = self.audience.leader() else {
            return self.wait(now, present, is_interrupted);
        };
        self.pastime.iter_mut().for_each(Player::rewind);
        let seen = frame.and_then(|frame| {
            Some((frame.users.iter().find(|user| user.id == leader)?, frame.time))
        });
        let is_new = leader_before != Some(leader);
        let has_returned = seen.is_some() && now - self.leader_seen_at > LONGEST_GAP;
        if is_new || is_interrupted {
            self.follower.reset(present);
        }
        self.follower.set_mirror(is_mirrored);
        if let Some((user, time)) = seen {
            self.follower.follow(&user.skeleton, time);
            self.leader_seen_at = now;
        }
        if is_new || has_returned {
            Aim::EaseInto(self.follower.target())
        } else {
            Aim::Towards(self.follower.target(), Pace::Full)
        }
    }

    fn phase(&self) -> Phase {
        self.audience.phase()
    }
}
