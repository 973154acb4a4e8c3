//! A limb's way to its goal, when that is further than the robot can move in one step.
//!
//! No angle moves or gathers speed faster than the robot can, so that the others make up for where
//! the slowest really is. All stay in a box that closes on the goal. Braking is left to `Safety`.

use super::{LimbSolver, TUNING, distance};
use crate::robot::{AngleRange, Target};

impl LimbSolver {
    /// Sets `later` to the angles after moving towards `trial` for `time` seconds, as near to the
    /// targets as they can be. An angle's mean speed may exceed its last by `speed_gain`.
    pub(super) fn approach(&mut self, targets: &[Target], time: f64, speed_gain: f64) {
        let Self { ik, angles, velocities, trial: goal, later, speed, swing_left, .. } = self;
        let reach = |index: usize| {
            let distance = |velocity: f64| (velocity.max(0.0) + speed_gain).min(*speed) * time;
            let (angle, velocity) = (angles[index], velocities[index]);
            AngleRange { min: angle - distance(-velocity), max: angle + distance(velocity) }
        };
        let shortfall = |index: usize| (reach(index).clamp(goal[index]) - goal[index]).abs();
        let left = (0..goal.len()).map(shortfall).fold(0.0, f64::max);
        if left == 0.0 {
            return later.copy_from_slice(goal);
        }
        let (way, scheduled) = (distance(angles, goal), (*swing_left - *speed * time).max(0.0));
        let left = if *swing_left > 0.0 { left.min(scheduled) } else { left };
        for (index, (bounds, &goal)) in ik.bounds.iter_mut().zip(&*goal).enumerate() {
            let [min, max] = [-left, left].map(|by| bounds.clamp(reach(index).clamp(goal + by)));
            *bounds = AngleRange { min, max };
            later[index] = bounds.clamp(goal + (angles[index] - goal) * left / way);
        }
        ik.solve(targets, later, 3, |_, angle| (angle, TUNING.damping_time / time));
    }
}
