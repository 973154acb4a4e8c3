//! Chooses one joint's angles, within its limits, so that the next bone points as the user's does.
//!
//! Given a twist, the best fold has a closed form, so the choice is among a few twists: the present
//! one, the formulas' and its second solution half a turn away. Near the singularity, where the
//! bone lies along the twist's axis, any twist will do, and the one that serves the next joint wins.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::robot::{AngleRange, JointAngles, Rotation};
use crate::skeleton::Vec3;

const DEGREE: f64 = PI / 180.0;
/// Nearer to the axis than this, a bone's twist is mostly noise.
const NOISE_CONE: f64 = 8.0 * DEGREE;
/// Nearer to the axis than this, the twist may serve the next joint.
const FREE_CONE: f64 = 30.0 * DEGREE;
/// Radians of pointing error that a radian of twist is worth, outside and on the axis.
const TWIST_COST: (f64, f64) = (0.02, 0.35);
/// A twist this far from the hanging one is plainly on the other side.
const FAR_SIDE: f64 = 110.0 * DEGREE;
/// A swing to the other solution must lessen the error by this much.
const LEAST_GAIN: f64 = 4.0 * DEGREE;

/// A joint's limits, and where its bone should point.
#[derive(Clone, Copy)]
pub struct JointTarget {
    pub twist: AngleRange,
    pub fold: AngleRange,
    /// A unit vector, in the camera's frame.
    pub direction: Vec3,
}

impl JointTarget {
    /// The best fold at this twist, and the angle that it leaves between the two bones.
    fn solve(&self, local: Vec3, twist: f64) -> (JointAngles, f64) {
        let (sin, cos) = twist.sin_cos();
        let across = local.y * sin - local.z * cos;
        let fold = self.fold.limit(across.atan2(local.x));
        let (sin, cos) = fold.sin_cos();
        (JointAngles { twist, fold }, (local.x * cos + across * sin).clamp(-1.0, 1.0).acos())
    }

    /// The least error that this joint can reach from a frame.
    fn least_error(&self, frame: &Rotation) -> f64 {
        let local = frame.to_local(self.direction);
        let exact = JointAngles::towards(local).twist;
        let error = |twist| self.solve(local, self.twist.limit(twist)).1;
        error(exact).min(error(exact + PI))
    }
}

/// The time since the last frame, and how fast the robot is.
#[derive(Clone, Copy)]
pub struct TimeStep {
    pub elapsed: f64,
    /// Radians a second.
    pub speed: f64,
    /// From 1 for a direction seen once to 0 for a smoothed one.
    pub rawness: f64,
}

impl TimeStep {
    /// Seconds for a twist to go half a turn.
    fn swing_time(self) -> f64 {
        PI / self.speed
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    angles: JointAngles,
    /// Of this bone and the next together.
    error: f64,
    cost: f64,
}

/// What one joint remembers from frame to frame.
#[derive(Clone, Debug)]
pub struct JointSolver {
    /// The twist of the hanging limb.
    home: f64,
    /// The twist that was chosen. `angles.twist` makes its way there.
    goal: f64,
    pub angles: JointAngles,
    /// The error, summed over time, that the other solution would have saved.
    summed_error: f64,
    /// The bone's angle from the axis, and how fast that shrinks. `None` until the first frame.
    off_axis: Option<(f64, f64)>,
    /// The robot really has the first `angles`, so the first choice should spare it a swing.
    is_resuming: bool,
}

impl JointSolver {
    pub fn new(home: f64, angles: JointAngles, is_resuming: bool) -> Self {
        Self { home, goal: angles.twist, angles, summed_error: 0.0, off_axis: None, is_resuming }
    }

    /// For a joint without a twist motor, which turns as the user's does.
    pub fn copy_twist(&mut self, frame: &Rotation, bone: &JointTarget) {
        let local = frame.to_local(bone.direction);
        let is_defined = local.yz().norm() > (NOISE_CONE / 2.0).sin();
        let twist = if is_defined { JointAngles::towards(local).twist } else { self.angles.twist };
        self.angles = bone.solve(local, twist).0;
    }

    pub fn update(
        &mut self,
        frame: &Rotation,
        bone: &JointTarget,
        next: Option<&JointTarget>,
        step: TimeStep,
    ) {
        let local = frame.to_local(bone.direction);
        let off_axis = local.yz().norm().atan2(local.x.abs());
        self.home = bone.twist.limit(self.home);
        let rate = |twist: f64| {
            let (angles, error) = bone.solve(local, twist);
            (angles, error + next.map_or(0.0, |next| next.least_error(&frame.rotated(angles))))
        };
        let twists = self.twists(bone, local, next.is_some() && off_axis < FREE_CONE);

        let twist = match self.off_axis.replace((off_axis, 0.0)) {
            None => {
                self.goal = self.first_choice(twists, rate, off_axis);
                self.goal
            }
            Some((last, closing)) => {
                let latest = (last - off_axis) / step.elapsed;
                let closing = closing + (latest - closing) * (step.elapsed / 0.1).min(1.0);
                self.off_axis = Some((off_axis, closing));
                // Half of a swing should come before the bone crosses the axis, and half after.
                let lead = (closing * step.swing_time() / 2.0).clamp(0.0, FREE_CONE);
                let can_cross = bone.fold.min < -NOISE_CONE && off_axis < NOISE_CONE + lead;
                self.goal = self.choose(twists, rate, off_axis, can_cross, step);
                self.approach(off_axis, step)
            }
        };
        self.angles = bone.solve(local, twist).0;
    }

    /// The twists worth trying, each within the motor's range.
    fn twists(
        &self,
        bone: &JointTarget,
        local: Vec3,
        is_free: bool,
    ) -> impl Iterator<Item = f64> + use<> {
        const NUDGE: f64 = 0.15;
        let (range, goal) = (bone.twist, self.goal);
        let exact = JointAngles::towards(local).twist;
        let nearest = exact - ((exact - goal) / PI).round() * PI;
        let solutions = [0.0, -1.0, 1.0, -2.0, 2.0].map(|halves| nearest + halves * PI);
        let spread =
            [0.0, 0.2, 0.4, 0.6, 0.8, 1.0].map(|share| range.min + share * (range.max - range.min));
        let others =
            [goal - NUDGE, goal + NUDGE].into_iter().chain(spread).filter(move |_| is_free);
        // A solution over a quarter turn beyond a limit is no nearer than its twin.
        let in_reach = solutions
            .into_iter()
            .filter(move |&twist| (range.clamp(twist) - twist).abs() <= FRAC_PI_2);
        [goal, self.home]
            .into_iter()
            .chain(in_reach)
            .chain(others)
            .map(move |twist| range.clamp(twist))
    }

    /// Whether the joint folds backwards from the far side, which is the long way to a hanging limb.
    fn is_flipped(&self, angles: JointAngles) -> bool {
        angles.fold < -NOISE_CONE / 2.0 && (angles.twist - self.home).abs() > FAR_SIDE
    }

    /// The best twist. Among equals it is the nearest to the robot's if that has a pose already,
    /// else the formulas', or near the axis the hanging one.
    fn first_choice(
        &self,
        twists: impl Iterator<Item = f64>,
        rate: impl Fn(f64) -> (JointAngles, f64),
        off_axis: f64,
    ) -> f64 {
        // Radians of error for each radian of twist, and for folding backwards. Both outweigh the
        // few degrees by which one frame's noise makes either solution seem better.
        const PULL: f64 = 0.03;
        const BACKWARDS: f64 = 0.2;
        let noise = if off_axis < 1.5 * NOISE_CONE { 2.0 * off_axis + 3.0 * DEGREE } else { 0.0 };
        let anchor = if self.is_resuming { self.goal } else { self.home };
        let cost = |twist: f64| {
            let ((angles, error), distance) = (rate(twist), (twist - anchor).abs());
            let is_unwanted = match self.is_resuming {
                true => self.is_flipped(angles),
                false => angles.fold < 0.0 && off_axis > 2.0 * NOISE_CONE,
            };
            let moving = if distance > 0.0 { noise + PULL * distance } else { 0.0 };
            error + moving + if is_unwanted { BACKWARDS } else { 0.0 }
        };
        let costs = twists.map(|twist| (twist, cost(twist)));
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(self.goal, |(twist, _)| twist)
    }

    fn choose(
        &mut self,
        twists: impl Iterator<Item = f64>,
        rate: impl Fn(f64) -> (JointAngles, f64),
        off_axis: f64,
        can_cross: bool,
        step: TimeStep,
    ) -> f64 {
        let noisiness = (1.0 - off_axis / (NOISE_CONE * (1.0 + 2.0 * step.rawness))).max(0.0);
        let twist_cost = TWIST_COST.0 + TWIST_COST.1 * noisiness;
        let none = Candidate { angles: self.angles, error: f64::INFINITY, cost: f64::INFINITY };
        let [mut near, mut far, mut homeward, mut home_side] = [none; 4];
        for twist in twists {
            let ((angles, error), distance) = (rate(twist), (twist - self.goal).abs());
            let from_home = (twist - self.home).abs();
            let offer = |best: &mut Candidate, cost: f64| {
                if cost < best.cost {
                    *best = Candidate { angles, error, cost };
                }
            };
            if distance <= FRAC_PI_2 {
                offer(&mut near, error + twist_cost * distance);
            } else {
                offer(&mut far, error + TWIST_COST.0 * distance);
            }
            if from_home + FRAC_PI_2 < (self.goal - self.home).abs() {
                offer(&mut homeward, error + TWIST_COST.0 * from_home);
            }
            if from_home < FRAC_PI_2 {
                offer(&mut home_side, error + TWIST_COST.0 * from_home);
            }
        }

        // A limb that crosses the axis is most often on its way down, so it changes to the hanging
        // solution here, where that is cheap. One that already has it never swings.
        if can_cross && homeward.error < near.error + DEGREE {
            return homeward.angles.twist;
        }
        // One that passes beside the axis, or through it with a noisy twist, can be flipped. That
        // ends at a limit, so it is turned back early.
        let is_flipped = self.is_flipped(near.angles) && off_axis < FREE_CONE;
        if is_flipped && home_side.error < near.error + LEAST_GAIN - DEGREE {
            return home_side.angles.twist;
        }
        // Elsewhere a swing takes the bone far off for a moment. It is made once staying has cost
        // as much, so a brush with a limit causes none, and no wrong solution lasts.
        let gain = near.error - far.error - LEAST_GAIN - twist_cost * noisiness;
        let swing_cost = (off_axis - near.error).max(0.0) * step.swing_time() / 3.0;
        self.summed_error = if gain > 0.0 { self.summed_error + gain * step.elapsed } else { 0.0 };
        if self.summed_error > swing_cost {
            self.summed_error = 0.0;
            return far.angles.twist;
        }
        near.angles.twist
    }

    /// The twist for this frame. It stays at a speed that the robot can match, so that the fold and
    /// the later joints make up for where the twist really is.
    fn approach(&self, off_axis: f64, step: TimeStep) -> f64 {
        /// Near the axis, small changes are followed at only this many times their size a second.
        const SLOWEST_RATE: f64 = 4.0;
        const HALF_DAMPED: f64 = 20.0 * DEGREE;
        let distance = self.goal - self.angles.twist;
        let firmness = (off_axis / HALF_DAMPED).powi(2) + (distance / FRAC_PI_2 * 2.0).powi(2);
        let rate = SLOWEST_RATE + 20.0 * firmness;
        let reach = step.speed * step.elapsed;
        self.angles.twist + (distance * (rate * step.elapsed).min(1.0)).clamp(-reach, reach)
    }
}
