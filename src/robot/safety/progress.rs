//! The one rule for whether the robot has got to where it was sent.

use crate::robot::Robot;

struct Tuning {
    /// Radians from its target at which a joint is exactly there.
    exact: f64,
    /// Radians from its target at which a joint that still moves is nearly there.
    near: f64,
    /// Radians that sag may keep a stopped joint from its target, besides the collision margin's share.
    sag: f64,
    /// Radians a second below which a joint is still.
    still_speed: f64,
    /// Seconds of stillness after which a joint that is short of its target has stopped.
    pause: f64,
    /// A robot that slides to and fro along a collision limit never stands still. It counts as stopped
    /// after this many seconds under the same commands, or more if it makes under a radian a second.
    longest_move: f64,
}

const TUNING: Tuning = Tuning {
    exact: 0.001,
    near: 0.1,
    sag: 0.15,
    still_speed: 0.01,
    pause: 0.25,
    longest_move: 15.0,
};

/// How the goals stand to the last commands. A joint is not waited for beyond where its servo can
/// take it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Moving,
    /// Still moving, but within a few degrees.
    Arriving,
    /// There, or stopped as near as the collision margin allows.
    Arrived,
    /// Stopped further away, since the rest of the way is barred.
    Blocked,
}

impl Progress {
    pub fn is_near(self) -> bool {
        matches!(self, Self::Arriving | Self::Arrived)
    }

    pub fn has_stopped(self) -> bool {
        matches!(self, Self::Arrived | Self::Blocked)
    }
}

/// One joint on its way to its target.
#[derive(Clone, Copy, Default)]
struct Approach {
    /// Radians that are left.
    shortfall: f64,
    /// Seconds for which it has stood still under this command.
    still_for: f64,
    is_moving: bool,
}

pub struct ProgressWatch {
    joints: Vec<Approach>,
    /// Radians from its target at which a joint that has stopped has arrived.
    tolerance: f64,
    /// Seconds for which the commands have been the same, and for which a move may last.
    spent: f64,
    allowance: f64,
}

impl ProgressWatch {
    pub fn new(robot: &Robot) -> Self {
        // The margin becomes an angle at half a forearm's radius.
        let tolerance = TUNING.sag + robot.collision_margin() / (robot.forearm() / 2.0);
        let joints = vec![Approach::default(); robot.motors().len()];
        let allowance = TUNING.longest_move / robot.slowest_limits().0.min(1.0);
        Self { joints, tolerance, spent: 0.0, allowance }
    }

    /// Call it when a joint's target has changed.
    pub fn restart(&mut self, joint: usize) {
        (self.joints[joint].still_for, self.spent) = (0.0, 0.0);
    }

    /// Takes each joint's shortfall and speed after a step. One that is waited for has no speed.
    pub fn update(&mut self, joints: impl Iterator<Item = (f64, Option<f64>)>, elapsed: f64) {
        for (joint, (shortfall, speed)) in self.joints.iter_mut().zip(joints) {
            let is_moving = speed.is_none_or(|speed| speed >= TUNING.still_speed);
            let still_for = if is_moving { 0.0 } else { joint.still_for + elapsed };
            *joint = Approach { shortfall, still_for, is_moving };
        }
        self.spent += elapsed;
    }

    pub fn is_still(&self) -> bool {
        self.joints.iter().all(|joint| !joint.is_moving)
    }

    pub fn progress(&self, is_included: impl Fn(usize) -> bool) -> Progress {
        let joints = || (0..).zip(&self.joints).filter(|(index, _)| is_included(*index));
        let shortfall = joints().map(|(_, joint)| joint.shortfall).fold(0.0, f64::max);
        let is_there = shortfall < TUNING.exact && joints().all(|(_, joint)| !joint.is_moving);
        let has_stopped = is_there
            || self.spent > self.allowance
            || joints().all(|(_, joint)| joint.still_for >= TUNING.pause);
        match has_stopped {
            true if shortfall < self.tolerance => Progress::Arrived,
            true => Progress::Blocked,
            false if shortfall < TUNING.near => Progress::Arriving,
            false => Progress::Moving,
        }
    }
}
