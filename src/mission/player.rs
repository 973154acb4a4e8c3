//! Plays a mission from wherever the robot is. It is told the time, and only proposes poses.

use super::Mission;
use super::trajectory::{Trajectory, gentle_time};
use crate::robot::{CollisionGuard, JointPositions, Progress, Robot};

/// Seconds. The safety limits ease in for this long after a stop, and so does the mission.
const EASING_TIME: f64 = 1.0;
/// Seconds. A longer pause between two steps counts as this much, so the target never leaps.
const LONGEST_STEP: f64 = 0.1;
const SHORTEST_LEG: f64 = 0.01;

#[derive(Debug, PartialEq)]
pub enum PlayerStep<'a> {
    Hold,
    /// To be followed at the full pace.
    Towards(&'a JointPositions),
    /// The robot cannot get to the mission without hitting itself. The next step tries again.
    Blocked,
    Finished,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "the robot cannot get to the mission's pose without hitting itself\n  \
     Begin the mission with a pose that is nearer to rest"
)]
pub struct Blocked;

/// The way from the robot's pose to the mission is planned, then taken.
enum PlayerState {
    Unplanned,
    Joining { way: Trajectory, spent: f64 },
    Playing,
}

pub struct Player {
    robot: Robot,
    guard: CollisionGuard,
    mission: Mission,
    repeats: bool,
    state: PlayerState,
    /// On the mission's trajectory.
    time: f64,
    /// Seconds of the mission for each second. Below 1 only just after a pause.
    rate: f64,
    stepped_at: f64,
    target: JointPositions,
}

impl Player {
    /// One that `repeats` goes from the last pose back to the first, and never finishes.
    pub fn new(robot: &Robot, mission: Mission, repeats: bool) -> Self {
        Self {
            robot: robot.clone(),
            guard: CollisionGuard::new(robot),
            mission,
            repeats,
            state: PlayerState::Unplanned,
            time: 0.0,
            rate: 1.0,
            stepped_at: 0.0,
            target: robot.rest_pose().clone(),
        }
    }

    /// The next step begins the mission again, from wherever the robot is by then.
    pub fn rewind(&mut self) {
        (self.state, self.time) = (PlayerState::Unplanned, 0.0);
    }

    /// From 0 until the first pose to 1 at the last.
    pub fn progress(&self) -> f64 {
        (self.time / self.mission.trajectory.duration().max(SHORTEST_LEG)).min(1.0)
    }

    /// `present` is the pose that the robot was last sent, and `progress` how that stands to the pose
    /// last proposed. While that is `None` the mission waits, and afterwards goes on from where it was.
    pub fn step(
        &mut self,
        now: f64,
        present: &JointPositions,
        progress: Option<Progress>,
    ) -> PlayerStep<'_> {
        let elapsed = (now - std::mem::replace(&mut self.stepped_at, now)).clamp(0.0, LONGEST_STEP);
        let Some(progress) = progress else {
            self.state = PlayerState::Unplanned;
            return PlayerStep::Hold;
        };
        match &mut self.state {
            PlayerState::Unplanned if self.time == 0.0 => {
                self.join(present, self.mission.lead_time.max(EASING_TIME), 1.0);
            }
            PlayerState::Unplanned => self.join(present, SHORTEST_LEG, 0.0),
            PlayerState::Joining { way, spent } => {
                *spent += elapsed;
                let late = *spent - way.duration();
                if late >= 0.0 && progress.is_near() {
                    self.state = PlayerState::Playing;
                    self.time += late.min(elapsed) * self.rate;
                } else if late >= 0.0 && progress == Progress::Blocked {
                    self.state = PlayerState::Unplanned;
                    return PlayerStep::Blocked;
                }
            }
            PlayerState::Playing => {
                self.rate = (self.rate + elapsed / EASING_TIME).min(1.0);
                let was_at_end = self.time >= self.mission.trajectory.duration();
                self.time += elapsed * self.rate;
                if was_at_end && progress.has_stopped() {
                    if !self.repeats {
                        return PlayerStep::Finished;
                    }
                    self.time = 0.0;
                    self.join(present, self.mission.lead_time.max(SHORTEST_LEG), 1.0);
                }
            }
        }
        match &self.state {
            PlayerState::Joining { way, spent } => way.sample(*spent, &mut self.target),
            _ => self.mission.trajectory.sample(self.time, &mut self.target),
        }
        PlayerStep::Towards(&self.target)
    }

    /// Plans a gentle way onto the mission: straight if that is clear, else round by the rest or
    /// the start pose. If none is clear, the safety limits make what they can of the straight one.
    fn join(&mut self, present: &JointPositions, least_time: f64, rate: f64) {
        let Self { robot, guard, mission, time, target, .. } = self;
        mission.trajectory.sample(*time, target);
        let (robot, target) = (&*robot, &*target);
        let leg = |from: &JointPositions, to: &JointPositions, least: f64| {
            gentle_time(from.distance(to), robot).max(least)
        };
        let straight = Trajectory::new(present, [(leg(present, target, least_time), target)]);
        let mut is_clear = |way: &Trajectory, legs: usize| {
            (0..legs).all(|leg| way.collision(leg, robot, guard).is_none())
        };
        let way = if is_clear(&straight, 1) {
            straight
        } else {
            let round = |via| {
                let out = (leg(present, via, EASING_TIME), via);
                Trajectory::new(present, [out, (leg(via, target, least_time), target)])
            };
            let mut detours = [robot.rest_pose(), robot.start_pose()].into_iter().map(round);
            detours.find(|way| is_clear(way, 2)).unwrap_or(straight)
        };
        (self.state, self.rate) = (PlayerState::Joining { way, spent: 0.0 }, rate);
    }
}
