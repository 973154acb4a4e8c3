//! Switching between IK branches: when a limb leaves the solution that it follows for another.

use std::f64::consts::{FRAC_PI_2, PI};

use super::{DEGREE, LimbSolver, OffAxis, TUNING, Targets, distance};
use crate::robot::{Ik, Target};

/// Angles are radians. A swing's gain is the pointing error that it saves.
struct SwingTuning {
    /// The gain that a swing needs if it costs nothing, and if it is wide.
    least_gain: f64,
    wide_gain: f64,
    /// A swing is wide from this product of its seconds and the error that it adds halfway.
    wide: f64,
    /// The gain is capped and smoothed over these seconds, so that a wild frame causes no swing.
    greatest_gain: f64,
    smoothing_time: f64,
    /// A swing that takes a joint this much further from home must be undone later. If it is twice
    /// as wide as a wide one, it needs `return_cost` more gain.
    leaving_home: f64,
    return_cost: f64,
    /// A joint this far from home is plainly on the other side.
    far_side: f64,
    /// A swing past an axis is given at least the time that this turn takes.
    least_turn: f64,
    /// It may add this much error if the limb is heading home. Otherwise it must save `least_saving`.
    greatest_loss: f64,
    least_saving: f64,
    /// Random starts of the search for another branch: in each frame, and for a limb that is stuck.
    starts: u32,
    stuck_starts: u32,
}

const SWING: SwingTuning = SwingTuning {
    least_gain: 4.0 * DEGREE,
    wide_gain: 11.0 * DEGREE,
    wide: 25.0 * DEGREE,
    greatest_gain: 45.0 * DEGREE,
    smoothing_time: 0.3,
    leaving_home: 150.0 * DEGREE,
    return_cost: 20.0 * DEGREE,
    far_side: 110.0 * DEGREE,
    least_turn: 120.0 * DEGREE,
    greatest_loss: 6.0 * DEGREE,
    least_saving: 12.0 * DEGREE,
    starts: 2,
    stuck_starts: 11,
};

impl LimbSolver {
    /// For a limb that an obstacle keeps at `present`: goes on from there to a solution that it
    /// `can_reach`, if one is plainly better than staying.
    pub fn avoid_obstacle(
        &mut self,
        targets: &[Target],
        present: &[f64],
        mut can_reach: impl FnMut(&[f64]) -> bool,
    ) {
        if can_reach(&self.goal) {
            return;
        }
        self.aims.free(&mut self.ik, targets, present);
        let mut least = self.ik.error(targets, present) - 2.0 * SWING.wide_gain;
        for start in 0..=SWING.stuck_starts {
            match start {
                0 => self.trial.copy_from_slice(&self.home),
                _ => self.ik.randomize(&mut self.trial),
            }
            let error = self.ik.explore(targets, &mut self.trial, TUNING.search_steps, present);
            if error < least && can_reach(&self.trial) {
                least = error - SWING.least_gain;
                self.goal.copy_from_slice(&self.trial);
                self.angles.copy_from_slice(present);
            }
        }
    }

    /// A bone that is about to pass near a joint's axis leaves the limb far from home, or at a limit.
    /// So the limb sets out early for the home side, and is halfway there when the bone is nearest.
    pub(super) fn swings_past_axis(
        &mut self,
        targets: &[Target],
        targets_in: impl Fn(f64) -> Targets,
    ) -> bool {
        let was_predicted = std::mem::take(&mut self.predicts_pass);
        let Self { ik, aims, home, goal, speed, trial, later, axes, .. } = self;
        let is_near = |&index: &usize| axes[index].angle < 2.0 * TUNING.free_cone;
        let Some(index) = aims.root_angles().find(is_near) else { return false };
        let duration = (goal[index] - home[index]).abs().max(SWING.least_turn) / *speed;
        let (halfway, end) = (targets_in(duration / 2.0), targets_in(duration));
        let mut off_axis = |targets: &[Target]| {
            aims.target_of(index, targets).map_or(PI, |target| ik.off_axis(target, goal, index))
        };
        let nearest = off_axis(&halfway);
        // Noise alone may seem to carry a bone out of the noise cone, but not twice as far.
        if nearest > TUNING.free_cone || off_axis(&end) < nearest.max(2.0 * TUNING.noise_cone) {
            return false;
        }
        later.copy_from_slice(goal);
        ik.solve(&halfway, later, 4, |_, angle| (angle, Ik::WEAK));
        let if_kept = ik.solve(&end, later, 6, |_, angle| (angle, Ik::WEAK));
        trial.copy_from_slice(home);
        let loss = ik.explore(&end, trial, TUNING.search_steps, home) - if_kept;
        let nearer = nearer_home(home, later, trial, index);
        let is_homeward = ik.error(&end, home) < ik.error(targets, home);
        let is_better = (is_homeward && loss < SWING.greatest_loss && nearer > 80.0 * DEGREE)
            || (loss < -SWING.least_saving && nearer > 0.0);
        // One frame's velocity may be noise.
        self.predicts_pass = is_better;
        if is_better && was_predicted {
            std::mem::swap(goal, trial);
        }
        is_better && was_predicted
    }

    /// A solution far from home tends to end at a limit. So the limb changes to an equally good one
    /// on the home side while the bone is near the joint's axis, where that is cheap.
    pub(super) fn goes_home(&mut self, targets: &[Target], error: f64) -> bool {
        let Self { ik, aims, home, goal, angles, trial, axes, has_begun, .. } = self;
        // A limb that has far to go in any case may as well go there.
        let is_setting_out = !*has_begun || distance(angles, goal) > 2.0 * TUNING.free_cone;
        let from_home = |index: usize| (goal[index] - home[index]).abs();
        let is_worth_a_look = |index: usize| {
            let is_near_axis =
                axes[index].angle < TUNING.noise_cone + TUNING.free_cone || is_setting_out;
            from_home(index) > FRAC_PI_2 && is_near_axis
        };
        if !aims.root_angles().any(is_worth_a_look) {
            return false;
        }
        trial.copy_from_slice(home);
        // After the first frame it must be an exact solution, or the limb would keep sliding back.
        let firmness = |index: usize| if *has_begun { 0.0 } else { axes[index].stiffness() };
        let spring = |index: usize, _| (home[index], Ik::WEAK + firmness(index));
        let loss = ik.solve(targets, trial, TUNING.search_steps, spring) - error;
        let nearer = |index: usize| nearer_home(home, goal, trial, index);
        let swinging = aims.root_angles().max_by(|&a, &b| nearer(a).total_cmp(&nearer(b)));
        let Some(index) = swinging.filter(|&index| nearer(index) > FRAC_PI_2) else { return false };

        // A limb that crosses the axis is most often on its way down. Half of the swing should come
        // before it crosses, and half after.
        let OffAxis { angle: off_axis, closing } = axes[index];
        let lead = (closing * FRAC_PI_2 / self.speed).clamp(0.0, TUNING.free_cone);
        let crosses = match *has_begun {
            true => off_axis < TUNING.noise_cone + lead && loss < DEGREE,
            // In a first frame, all of so small an angle may be noise.
            false => off_axis < 1.5 * TUNING.noise_cone && loss < 2.0 * off_axis + SWING.least_gain,
        };
        // One that passed beside the axis is flipped: each of its joints is further from home.
        let is_flipped = from_home(index) > SWING.far_side
            && aims.root_angles().all(|index| nearer(index) > TUNING.noise_cone / 2.0)
            && (off_axis < TUNING.free_cone || is_setting_out)
            && loss < SWING.least_gain - DEGREE;
        if crosses || is_flipped {
            std::mem::swap(goal, trial);
        }
        crosses || is_flipped
    }

    /// Other solutions are sought from random starts. A swing takes the bones far off for a moment,
    /// so the wider it is, the more it must gain. The threshold rises for a branch that has long
    /// been near it, so that noise swings no limb that keeps still.
    pub(super) fn takes_alternative(
        &mut self,
        targets: &[Target],
        error: f64,
        elapsed: f64,
        mut is_clear: impl FnMut(&[f64]) -> bool,
    ) -> bool {
        let Self { ik, aims, home, goal, alternative, trial, .. } = self;
        if error < SWING.least_gain {
            self.gain = 0.0;
            return false;
        }
        let mut least = ik.solve(targets, alternative, 3, |_, angle| (angle, 0.005));
        for _ in 0..SWING.starts {
            ik.randomize(trial);
            let found = ik.explore(targets, trial, TUNING.search_steps, goal);
            let longer_way = distance(trial, goal) - distance(alternative, goal);
            if found + TUNING.movement_cost * longer_way < least {
                least = found;
                std::mem::swap(alternative, trial);
            }
        }
        let gain = (error - least).clamp(0.0, SWING.greatest_gain);
        self.gain += (gain - self.gain) * (elapsed / SWING.smoothing_time).min(1.0);

        for ((halfway, a), b) in trial.iter_mut().zip(&*goal).zip(&*alternative) {
            *halfway = a.midpoint(*b);
        }
        let detour = ik.error(targets, trial) - error;
        let width = detour * distance(goal, alternative) / self.speed / SWING.wide;
        let further = |index: usize| nearer_home(home, alternative, goal, index);
        let leaves_home = aims.root_angles().any(|index| further(index) > SWING.leaving_home);
        let extra = width.clamp(0.0, 1.0) * (SWING.wide_gain - SWING.least_gain)
            + if leaves_home { (width - 1.0).clamp(0.0, 1.0) * SWING.return_cost } else { 0.0 };
        let is_nearly_enough = self.gain > SWING.least_gain + 0.7 * extra;
        self.time_near_threshold =
            if is_nearly_enough { self.time_near_threshold + elapsed } else { 0.0 };
        let extra =
            if self.time_near_threshold > SWING.smoothing_time { 1.4 * extra } else { extra };
        let is_worth_it = self.gain.min(gain) > SWING.least_gain + extra;
        if is_worth_it && !is_clear(alternative) && is_clear(goal) {
            alternative.copy_from_slice(goal);
            return false;
        }
        if is_worth_it {
            std::mem::swap(goal, alternative);
        }
        is_worth_it
    }
}

/// By how much the angle with that index is nearer to `home` in `to` than in `from`.
fn nearer_home(home: &[f64], from: &[f64], to: &[f64], index: usize) -> f64 {
    (from[index] - home[index]).abs() - (to[index] - home[index]).abs()
}
