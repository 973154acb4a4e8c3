//! Chooses a limb's angles from frame to frame, so that it points as the user's does.
//!
//! Damped least squares follows one solution, and keeps still where a singularity leaves an angle
//! free. But most poses have several solutions, and the one followed may end at a limit. So others
//! are sought meanwhile, from random starts, and the limb swings over when that is worth its cost.
//! "Home" is the limb's most natural pose, which settles what the person's leaves free.

use std::f64::consts::{FRAC_PI_2, PI};

use super::search::Search;
use crate::robot::{JointPositions, Limb, Robot, Target};

const DEGREE: f64 = PI / 180.0;
/// Seconds. An angle with a leverage of L on the bones follows them with a lag of this over L².
const DAMPING_TIME: f64 = 0.0001;
/// What is added for an angle whose bone lies on its axis, and so tells it only noise.
const NOISE_DAMPING_TIME: f64 = 0.005;
/// An angle that is wholly free drifts home, by this share of the way in a second.
const HOMING_RATE: f64 = 0.15;
/// The bone's angles from a joint's axis within which it is mostly noise, and within which half a
/// turn of the joint does not throw it far.
const NOISE_CONE: f64 = 10.0 * DEGREE;
const FREE_CONE: f64 = 30.0 * DEGREE;
/// A joint this far from home is plainly on the other side.
const FAR_SIDE: f64 = 110.0 * DEGREE;
/// Radians of pointing error that a radian of movement is worth.
const MOVEMENT_COST: f64 = 0.025;
/// By how much a swing must lessen the error: one that costs nothing, and the widest.
const LEAST_GAIN: (f64, f64) = (4.0 * DEGREE, 11.0 * DEGREE);

/// All its slices have an entry for each of the limb's motors. Allocates nothing once it is made.
pub struct LimbSolver {
    search: Search,
    home: Vec<f64>,
    /// Radians a second.
    speed: f64,
    /// The solution that is followed. `angles` makes its way there.
    goal: Vec<f64>,
    angles: Vec<f64>,
    /// The best other solution that is known, and by how much it has lately been better.
    rival: Vec<f64>,
    gain: f64,
    /// Seconds for which that has been nearly enough for a swing.
    hesitation: f64,
    trial: Vec<f64>,
    axes: Vec<OffAxis>,
    has_begun: bool,
}

/// The angle between a joint's axis and the bone that it aims.
#[derive(Clone, Copy, Default)]
struct OffAxis {
    angle: f64,
    /// Radians a second by which it shrinks.
    closing: f64,
}

impl OffAxis {
    /// From 1 on the axis to 0 outside that cone.
    fn nearness(self, cone: f64) -> f64 {
        (1.0 - self.angle / cone).max(0.0)
    }

    /// Enough to keep a first frame's noise from turning the joint.
    fn stiffness(self) -> f64 {
        (0.4 * self.nearness(NOISE_CONE)).min(0.1)
    }
}

impl LimbSolver {
    /// For a limb that is now as in `pose`.
    pub fn new(robot: &Robot, limb: &Limb, pose: &JointPositions) -> Self {
        let angles = limb.angles(pose);
        Self {
            search: Search::new(limb, robot.ranges(limb), &angles),
            home: robot.home_angles(limb),
            speed: robot.config().general.max_speed,
            goal: angles.clone(),
            rival: angles.clone(),
            gain: 0.0,
            hesitation: 0.0,
            trial: angles.clone(),
            axes: vec![OffAxis::default(); angles.len()],
            has_begun: false,
            angles,
        }
    }

    /// The angles for targets that come `elapsed` seconds after the last. An angle whose bone has
    /// no target is held. `is_clear` tells whether some angles hit nothing.
    pub fn step(
        &mut self,
        targets: &[Target],
        elapsed: f64,
        is_clear: impl FnMut(&[f64]) -> bool,
    ) -> &[f64] {
        self.search.free(targets, &self.angles);
        if !self.has_begun {
            self.begin(targets);
            return &self.angles;
        }
        self.watch_axes(targets, elapsed);
        let error = self.search.solve(targets, &mut self.goal, 6, |index, angle| {
            let damping = DAMPING_TIME + NOISE_DAMPING_TIME * self.axes[index].nearness(FREE_CONE);
            (angle + (self.home[index] - angle) * HOMING_RATE * elapsed, damping / elapsed)
        });
        if self.goes_home(targets, error) || self.takes_rival(targets, error, elapsed, is_clear) {
            self.gain = 0.0;
        }
        self.approach(targets, elapsed);
        &self.angles
    }

    /// For a limb that an obstacle keeps at `present`: goes on from there to a solution that it
    /// `can_reach`, if one is plainly better than staying.
    pub fn go_round(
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
                _ => self.search.scatter(&mut self.trial),
            }
            let error = self.search.explore(targets, &mut self.trial, present);
            if error < least && can_reach(&self.trial) {
                least = error - LEAST_GAIN.0;
                self.goal.copy_from_slice(&self.trial);
                self.angles.copy_from_slice(present);
            }
        }
    }

    /// Takes the best solution at once. Among equals it is the nearest.
    fn begin(&mut self, targets: &[Target]) {
        const STARTS: u32 = 24;
        let mut least = f64::INFINITY;
        for start in 0..STARTS {
            match start {
                0 => self.trial.copy_from_slice(&self.angles),
                1 => self.trial.copy_from_slice(&self.home),
                _ => self.search.scatter(&mut self.trial),
            }
            let error = self.search.explore(targets, &mut self.trial, &self.angles);
            let cost = error + MOVEMENT_COST * distance(&self.trial, &self.angles);
            if cost < least {
                least = cost;
                self.goal.copy_from_slice(&self.trial);
            }
        }
        self.watch_axes(targets, f64::INFINITY);
        // One frame's noise must not choose an angle that the pose leaves free.
        let error = self.search.solve(targets, &mut self.goal, 20, |index, angle| {
            match self.axes[index].stiffness() {
                0.0 => (angle, 1e-4),
                stiffness => (self.angles[index], stiffness),
            }
        });
        if self.goes_home(targets, error) {
            let spring = |index: usize, angle| (angle, 1e-4 + self.axes[index].stiffness());
            self.search.solve(targets, &mut self.goal, 20, spring);
        }
        self.angles.copy_from_slice(&self.goal);
        self.has_begun = true;
    }

    fn watch_axes(&mut self, targets: &[Target], elapsed: f64) {
        const SMOOTHING_TIME: f64 = 0.1;
        for (index, axis) in self.axes.iter_mut().enumerate() {
            let Some(target) = self.search.target_of(index, targets) else { continue };
            let angle = self.search.ik.off_axis(target, &self.goal, index);
            let latest = (std::mem::replace(&mut axis.angle, angle) - angle) / elapsed;
            axis.closing += (latest - axis.closing) * (elapsed / SMOOTHING_TIME).min(1.0);
        }
    }

    /// A solution far from home tends to end at a limit. So the limb changes to an equally good one
    /// on the home side while the bone is near the joint's axis, where that is cheap.
    fn goes_home(&mut self, targets: &[Target], error: f64) -> bool {
        let Self { search, home, goal, trial, axes, has_begun, .. } = self;
        let from_home = |angles: &[f64], index: usize| (angles[index] - home[index]).abs();
        let is_worth_a_look = |index: usize| {
            let is_near_axis = axes[index].angle < NOISE_CONE + FREE_CONE || !*has_begun;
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
        let lead = (closing * FRAC_PI_2 / self.speed).clamp(0.0, FREE_CONE);
        let crosses = match *has_begun {
            true => off_axis < NOISE_CONE + lead && loss < DEGREE,
            // In a first frame, all of so small an angle may be noise.
            false => off_axis < 1.5 * NOISE_CONE && loss < 2.0 * off_axis + LEAST_GAIN.0,
        };
        // One that passed beside the axis is flipped: each of its joints is further from home.
        let is_flipped = from_home(goal, index) > FAR_SIDE
            && search.root_angles().all(|index| nearer(index) > NOISE_CONE / 2.0)
            && (off_axis < FREE_CONE || !*has_begun)
            && loss < LEAST_GAIN.0 - DEGREE;
        if crosses || is_flipped {
            std::mem::swap(goal, trial);
        }
        crosses || is_flipped
    }

    /// A swing takes the bones far off for a moment, so the wider it is, the more it must gain. It
    /// is made within a moment or must gain more, so that noise swings no limb that keeps still.
    fn takes_rival(
        &mut self,
        targets: &[Target],
        error: f64,
        elapsed: f64,
        mut is_clear: impl FnMut(&[f64]) -> bool,
    ) -> bool {
        const STARTS: u32 = 2;
        /// The gain is smoothed over these seconds and capped, so that a wild frame causes no swing.
        const SMOOTHING_TIME: f64 = 0.3;
        const GREATEST_GAIN: f64 = 25.0 * DEGREE;
        /// Radians of detour times seconds, for a swing that is among the widest.
        const WIDEST: f64 = 25.0 * DEGREE;
        let Self { search, goal, rival, trial, .. } = self;
        if error < LEAST_GAIN.0 {
            self.gain = 0.0;
            return false;
        }
        let mut least = search.solve(targets, rival, 3, |_, angle| (angle, 0.005));
        for _ in 0..STARTS {
            search.scatter(trial);
            let found = search.explore(targets, trial, goal);
            if found + MOVEMENT_COST * (distance(trial, goal) - distance(rival, goal)) < least {
                least = found;
                std::mem::swap(rival, trial);
            }
        }
        let gain = (error - least).clamp(0.0, GREATEST_GAIN);
        self.gain += (gain - self.gain) * (elapsed / SMOOTHING_TIME).min(1.0);

        for ((halfway, a), b) in trial.iter_mut().zip(&*goal).zip(&*rival) {
            *halfway = a.midpoint(*b);
        }
        let detour = search.ik.error(targets, trial) - error;
        let width = (detour * distance(goal, rival) / self.speed / WIDEST).clamp(0.0, 1.0);
        let extra = width * (LEAST_GAIN.1 - LEAST_GAIN.0);
        let is_nearly_enough = self.gain > LEAST_GAIN.0 + 0.7 * extra;
        self.hesitation = if is_nearly_enough { self.hesitation + elapsed } else { 0.0 };
        let extra = if self.hesitation > SMOOTHING_TIME { 1.4 * extra } else { extra };
        let is_worth_it = self.gain.min(gain) > LEAST_GAIN.0 + extra;
        if is_worth_it && !is_clear(rival) && is_clear(goal) {
            rival.copy_from_slice(goal);
            return false;
        }
        if is_worth_it {
            std::mem::swap(goal, rival);
        }
        is_worth_it
    }

    /// Moves no angle faster than the robot can, so that the others make up for where the slowest
    /// really is. All stay in a box that closes on the goal.
    fn approach(&mut self, targets: &[Target], elapsed: f64) {
        let (way, reach) = (distance(&self.angles, &self.goal), self.speed * elapsed);
        if way <= reach {
            return self.angles.copy_from_slice(&self.goal);
        }
        let moves = self.angles.iter_mut().zip(&self.goal).zip(&mut self.search.bounds);
        for ((angle, goal), bounds) in moves {
            let (before, left) = (*angle, way - reach);
            *angle = bounds.clamp(before + (goal - before) * reach / way);
            bounds.min = bounds.min.max(before - reach).max(goal - left).min(*angle);
            bounds.max = bounds.max.min(before + reach).min(goal + left).max(*angle);
        }
        self.search.solve(targets, &mut self.angles, 3, |_, angle| (angle, DAMPING_TIME / elapsed));
    }
}

/// The largest difference of any angle.
fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}
