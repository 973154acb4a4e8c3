//! Switching between IK branches: when a limb leaves the solution that it follows for another.

use std::f64::consts::{FRAC_PI_2, PI};

use super::search::Search;
use super::{DEGREE, FREE_CONE, LimbSolver, MOVEMENT_COST, NOISE_CONE, OffAxis, Targets, distance};
use crate::robot::Target;

/// A joint this far from home is plainly on the other side.
const FAR_SIDE: f64 = 110.0 * DEGREE;
/// By how much a swing must lessen the error: one that costs nothing, and a wide one.
const LEAST_GAIN: (f64, f64) = (4.0 * DEGREE, 11.0 * DEGREE);

impl LimbSolver {
    /// For a limb that an obstacle keeps at `present`: goes on from there to a solution that it
    /// `can_reach`, if one is plainly better than staying.
    pub fn avoid_obstacle(
        &mut self,
        targets: &[Target],
        present: &[f64],
        mut can_reach: impl FnMut(&[f64]) -> bool,
    ) {
        const STARTS: u32 = 12;
        if can_reach(&self.goal) {
            return;
        }
        self.search.free(targets, present);
        let mut least = self.search.ik.error(targets, present) - 2.0 * LEAST_GAIN.1;
        for start in 0..STARTS {
            match start {
                0 => self.trial.copy_from_slice(&self.home),
                _ => self.search.randomize(&mut self.trial),
            }
            let error = self.search.explore(targets, &mut self.trial, present);
            if error < least && can_reach(&self.trial) {
                least = error - LEAST_GAIN.0;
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
        /// The least turn that is allowed time for.
        const LEAST_TURN: f64 = 120.0 * DEGREE;
        /// The error that the home side may cost, and must save unless the limb is on its way home.
        const GREATEST_LOSS: f64 = 6.0 * DEGREE;
        const LEAST_SAVING: f64 = 12.0 * DEGREE;
        let was_predicted = std::mem::take(&mut self.predicts_pass);
        let Self { search, home, goal, approach, trial, later, axes, .. } = self;
        let from_home = distance_from(home);
        let is_near = |&index: &usize| axes[index].angle < 2.0 * FREE_CONE;
        let Some(index) = search.root_angles().find(is_near) else { return false };
        let duration = from_home(goal, index).max(LEAST_TURN) / approach.speed;
        let (halfway, end) = (targets_in(duration / 2.0), targets_in(duration));
        let off_axis = |search: &mut Search, targets: &[Target]| {
            search.target_of(index, targets).map_or(PI, |it| search.ik.off_axis(it, goal, index))
        };
        let nearest = off_axis(search, &halfway);
        // Noise alone may seem to carry a bone out of the noise cone, but not twice as far.
        if nearest > FREE_CONE || off_axis(search, &end) < nearest.max(2.0 * NOISE_CONE) {
            return false;
        }
        later.copy_from_slice(goal);
        search.solve(&halfway, later, 4, |_, angle| (angle, 0.001));
        let if_kept = search.solve(&end, later, 6, |_, angle| (angle, 0.001));
        trial.copy_from_slice(home);
        let loss = search.solve(&end, trial, 10, |it, _| (home[it], 0.001)) - if_kept;
        let nearer = from_home(later, index) - from_home(trial, index);
        let is_homeward = search.ik.error(&end, home) < search.ik.error(targets, home);
        let is_better = (is_homeward && loss < GREATEST_LOSS && nearer > 80.0 * DEGREE)
            || (loss < -LEAST_SAVING && nearer > 0.0);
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
        let Self { search, home, goal, angles, trial, axes, has_begun, .. } = self;
        // A limb that has far to go in any case may as well go there.
        let is_setting_out = !*has_begun || distance(angles, goal) > 2.0 * FREE_CONE;
        let from_home = distance_from(home);
        let is_worth_a_look = |index: usize| {
            let is_near_axis = axes[index].angle < NOISE_CONE + FREE_CONE || is_setting_out;
            from_home(goal, index) > FRAC_PI_2 && is_near_axis
        };
        if !search.root_angles().any(is_worth_a_look) {
            return false;
        }
        trial.copy_from_slice(home);
        // Later, it must be a true solution, or the limb would slide back from it again and again.
        let firmness = |index: usize| if *has_begun { 0.0 } else { axes[index].stiffness() };
        let loss =
            search.solve(targets, trial, 10, |it, _| (home[it], 0.001 + firmness(it))) - error;
        let nearer = |index: usize| from_home(goal, index) - from_home(trial, index);
        let swinging = search.root_angles().max_by(|&a, &b| nearer(a).total_cmp(&nearer(b)));
        let Some(index) = swinging.filter(|&index| nearer(index) > FRAC_PI_2) else { return false };

        // A limb that crosses the axis is most often on its way down. Half of the swing should come
        // before it crosses, and half after.
        let OffAxis { angle: off_axis, closing } = axes[index];
        let lead = (closing * FRAC_PI_2 / self.approach.speed).clamp(0.0, FREE_CONE);
        let crosses = match *has_begun {
            true => off_axis < NOISE_CONE + lead && loss < DEGREE,
            // In a first frame, all of so small an angle may be noise.
            false => off_axis < 1.5 * NOISE_CONE && loss < 2.0 * off_axis + LEAST_GAIN.0,
        };
        // One that passed beside the axis is flipped: each of its joints is further from home.
        let is_flipped = from_home(goal, index) > FAR_SIDE
            && search.root_angles().all(|index| nearer(index) > NOISE_CONE / 2.0)
            && (off_axis < FREE_CONE || is_setting_out)
            && loss < LEAST_GAIN.0 - DEGREE;
        if crosses || is_flipped {
            std::mem::swap(goal, trial);
        }
        crosses || is_flipped
    }

    /// Other solutions are sought from random starts. A swing takes the bones far off for a moment,
    /// so the wider it is, the more it must gain. It is made within a moment or must gain more, so
    /// that noise swings no limb that keeps still.
    pub(super) fn takes_alternative(
        &mut self,
        targets: &[Target],
        error: f64,
        elapsed: f64,
        mut is_clear: impl FnMut(&[f64]) -> bool,
    ) -> bool {
        const STARTS: u32 = 2;
        /// The gain is smoothed over these seconds and capped, so that a wild frame causes no swing.
        const SMOOTHING_TIME: f64 = 0.3;
        const GREATEST_GAIN: f64 = 45.0 * DEGREE;
        /// Radians of detour times seconds, from which a swing is wide.
        const WIDE: f64 = 25.0 * DEGREE;
        /// A joint that turns so much further from home must swing back later too. If that swing
        /// is twice as wide as a wide one, it must gain this much more.
        const LEAVING_HOME: f64 = 150.0 * DEGREE;
        const RETURN_COST: f64 = 20.0 * DEGREE;
        let Self { search, home, goal, alternative, trial, .. } = self;
        if error < LEAST_GAIN.0 {
            self.gain = 0.0;
            return false;
        }
        let mut least = search.solve(targets, alternative, 3, |_, angle| (angle, 0.005));
        for _ in 0..STARTS {
            search.randomize(trial);
            let found = search.explore(targets, trial, goal);
            if found + MOVEMENT_COST * (distance(trial, goal) - distance(alternative, goal)) < least
            {
                least = found;
                std::mem::swap(alternative, trial);
            }
        }
        let gain = (error - least).clamp(0.0, GREATEST_GAIN);
        self.gain += (gain - self.gain) * (elapsed / SMOOTHING_TIME).min(1.0);

        for ((halfway, a), b) in trial.iter_mut().zip(&*goal).zip(&*alternative) {
            *halfway = a.midpoint(*b);
        }
        let detour = search.ik.error(targets, trial) - error;
        let width = detour * distance(goal, alternative) / self.approach.speed / WIDE;
        let from_home = distance_from(home);
        let further = |index: usize| from_home(alternative, index) - from_home(goal, index);
        let leaves_home = search.root_angles().any(|index| further(index) > LEAVING_HOME);
        let extra = width.clamp(0.0, 1.0) * (LEAST_GAIN.1 - LEAST_GAIN.0)
            + if leaves_home { (width - 1.0).clamp(0.0, 1.0) * RETURN_COST } else { 0.0 };
        let is_nearly_enough = self.gain > LEAST_GAIN.0 + 0.7 * extra;
        self.hesitation = if is_nearly_enough { self.hesitation + elapsed } else { 0.0 };
        let extra = if self.hesitation > SMOOTHING_TIME { 1.4 * extra } else { extra };
        let is_worth_it = self.gain.min(gain) > LEAST_GAIN.0 + extra;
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

/// How far the angle with an index is from the same one in `home`.
fn distance_from(home: &[f64]) -> impl Fn(&[f64], usize) -> f64 {
    move |angles, index| (angles[index] - home[index]).abs()
}
