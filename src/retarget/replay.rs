//! What the robot would be sent for a recorded stream of skeletons, with no clock and no bus.

use super::follower::Follower;
use crate::robot::{Goals, Pace, Robot, Safety};
use crate::skeleton::{Joint, SkeletonFrame, User, UserId};

/// Seconds without the user after which the robot eases in, as it does for a new one.
const LONGEST_GAP: f64 = 0.5;

pub struct Replay {
    robot: Robot,
    follower: Follower,
    safety: Safety,
    /// Who was followed last, and when.
    last: Option<(UserId, f64)>,
}

impl Replay {
    pub fn new(robot: &Robot, mirror: bool) -> Replay {
        let safety = Safety::new(robot, robot.start_pose(), 0.0);
        Replay { robot: robot.clone(), follower: Follower::new(robot, mirror), safety, last: None }
    }

    /// The user who was followed last if they are still there, else the nearest.
    pub fn user<'a>(&self, frame: &'a SkeletonFrame) -> Option<&'a User> {
        let known = frame.users.iter().find(|user| self.last.is_some_and(|(id, _)| id == user.id));
        known.or_else(|| frame.users.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))))
    }

    /// The goals for this frame, starting from the first frame's pose. `None` if nobody is in it.
    pub fn step(&mut self, frame: &SkeletonFrame) -> Option<&Goals> {
        let (user, time) = (self.user(frame)?, frame.time);
        match self.last.replace((user.id, time)) {
            None => {
                self.follower.follow(&user.skeleton, time);
                self.begin(time);
                return Some(self.safety.goals());
            }
            Some((id, seen)) if id != user.id || time - seen > LONGEST_GAP => {
                self.follower.reset(&self.safety.goals().pose);
                self.safety.ease_in();
            }
            Some(_) => {}
        }
        let target = self.follower.follow(&user.skeleton, time);
        Some(self.safety.step(target, Pace::Full, time))
    }

    /// Puts the robot in the first frame's pose, or as near as it gets without a collision.
    fn begin(&mut self, time: f64) {
        const SETTLING_STEPS: u32 = 100;
        let target = self.follower.target();
        if self.robot.collision(target).is_none() {
            self.safety.reset(target, time);
        } else {
            for step in 1..=SETTLING_STEPS {
                self.safety.step(target, Pace::Full, f64::from(step) / 30.0);
            }
            self.safety.reset(&self.safety.goals().pose.clone(), time);
        }
        self.safety.skip_easing();
    }
}

/// The mean depth of the joints that are seen.
fn distance(user: &User) -> f64 {
    let seen =
        Joint::ALL.iter().map(|&joint| user.skeleton[joint]).filter(|joint| joint.is_usable());
    let (sum, count) =
        seen.fold((0.0, 0.0), |(sum, count), joint| (sum + joint.position.z, count + 1.0));
    if count > 0.0 { sum / count } else { f64::INFINITY }
}
