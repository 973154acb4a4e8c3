//! Chooses a limb's angles from frame to frame, so that it points as the user's does.
//!
//! Damped least squares follows one solution, and keeps still where a singularity leaves an angle
//! free. But most poses have several solutions, and the one followed may end at a limit. So others
//! are sought meanwhile, from random starts, and the limb swings over when that is worth its cost.

use std::f64::consts::{FRAC_PI_2, PI};

use fastrand::Rng;

use super::retargeter::hand_target;
use crate::robot::{AngleRange, Ik, JointPositions, Limb, Problem, Robot, Target};
use crate::skeleton::Vec3;

fn p(name: &str, default: f64) -> f64 {
    static P: std::sync::LazyLock<std::collections::HashMap<String, f64>> =
        std::sync::LazyLock::new(|| {
            std::env::vars()
                .filter_map(|(k, v)| Some((k.strip_prefix("P_")?.to_owned(), v.parse().ok()?)))
                .collect()
        });
    P.get(name).copied().unwrap_or(default)
}

const DEGREE: f64 = PI / 180.0;
/// Seconds. An angle with a leverage of L on the bones follows them with a lag of this over L².
const DAMPING_TIME: f64 = 0.0007;
/// An angle that is wholly free drifts home, by this share of the way in a second.
const HOMING_RATE: f64 = 0.15;
/// Nearer to its axis than this, a bone tells a joint mostly noise.
const NOISE_CONE: f64 = 8.0 * DEGREE;
/// Nearer to its axis than this, a bone is not thrown far by half a turn of the joint.
const FREE_CONE: f64 = 30.0 * DEGREE;
/// A joint this far from home is plainly on the other side.
const FAR_SIDE: f64 = 110.0 * DEGREE;
/// Radians of pointing error that a radian of movement is worth.
const MOVEMENT_COST: f64 = 0.02;
/// A swing to another solution must lessen the error by this much.
const LEAST_GAIN: f64 = 4.0 * DEGREE;
/// Radian-seconds of needless error, after which any swing is made.
const MOST_REGRET: f64 = 3.0 * DEGREE;
/// Random starts in each frame with an error, and in the first.
const STARTS: u32 = 2;
const FIRST_STARTS: u32 = 24;

/// All its slices have an entry for each of the limb's motors. Allocates nothing once it is made.
pub struct LimbSolver {
    search: Search,
    ranges: Vec<AngleRange>,
    /// The first bone that each angle aims, if any. While that is unseen, the angle is held.
    aims: Vec<Option<usize>>,
    home: Vec<f64>,
    /// Radians a second.
    speed: f64,
    /// The solution that is followed. `angles` makes its way there.
    goal: Vec<f64>,
    angles: Vec<f64>,
    /// The best other solution that is known.
    rival: Vec<f64>,
    trial: Vec<f64>,
    /// The error, summed over time, that the rival would have saved.
    regret: f64,
    /// The first bone's angle from each joint's axis, and how fast that shrinks.
    off_axis: Vec<(f64, f64)>,
    has_begun: bool,
    random: Rng,
}

/// The inverse kinematics, and its inputs that change from frame to frame.
struct Search {
    ik: Ik,
    bounds: Vec<AngleRange>,
    anchor: Vec<f64>,
}

impl Search {
    /// Improves `angles`, which are held to `anchor` with that stiffness. Returns their error.
    fn solve(&mut self, targets: &[Target], angles: &mut [f64], stiffness: f64, steps: u32) -> f64 {
        let problem = Problem { targets, bounds: &self.bounds, anchor: &self.anchor, stiffness };
        self.ik.solve(problem, angles, steps)
    }

    /// The same, held to where they are.
    fn refine(
        &mut self,
        targets: &[Target],
        angles: &mut [f64],
        stiffness: f64,
        steps: u32,
    ) -> f64 {
        self.anchor.copy_from_slice(angles);
        self.solve(targets, angles, stiffness, steps)
    }

    /// From a start that may be far from any solution, with free angles drawn to `anchor`.
    fn explore(&mut self, targets: &[Target], angles: &mut [f64], anchor: &[f64]) -> f64 {
        self.anchor.copy_from_slice(anchor);
        self.solve(targets, angles, p("EXPL", 0.001), p("STEPS", 10.0) as u32)
    }
}

impl LimbSolver {
    /// For a limb that is now as in `pose`.
    pub fn new(robot: &Robot, limb: &Limb, pose: &JointPositions) -> Self {
        let (angles, ranges) = (limb.angles(pose), robot.ranges(limb));
        let mut ik = Ik::new(&limb.chain, &angles);
        Self {
            aims: aims(limb, &mut ik, &ranges),
            search: Search { ik, bounds: ranges.clone(), anchor: angles.clone() },
            home: robot.home_angles(limb),
            speed: robot.config().general.max_speed,
            goal: angles.clone(),
            rival: angles.clone(),
            trial: angles.clone(),
            regret: 0.0,
            off_axis: vec![(0.0, 0.0); angles.len()],
            has_begun: false,
            random: Rng::with_seed(0),
            ranges,
            angles,
        }
    }

    /// The angles for targets that come `elapsed` seconds after the last. There must be one.
    pub fn step(&mut self, targets: &[Target], elapsed: f64) -> &[f64] {
        for (index, aim) in self.aims.iter().enumerate() {
            let is_free = targets.iter().any(|target| match target {
                Target::Direction { bone, .. } => Some(*bone) == *aim,
                Target::Position { .. } => aim.is_some(),
            });
            let held = AngleRange { min: self.angles[index], max: self.angles[index] };
            self.search.bounds[index] = if is_free { self.ranges[index] } else { held };
        }
        if !self.has_begun {
            self.begin(targets);
            return &self.angles;
        }
        let stiffness = p("DAMP", DAMPING_TIME) / elapsed;
        for ((anchor, goal), home) in self.search.anchor.iter_mut().zip(&self.goal).zip(&self.home)
        {
            *anchor = goal + (home - goal) * p("HOMING", HOMING_RATE) * elapsed;
        }
        let error = self.search.solve(targets, &mut self.goal, stiffness, 6);
        self.watch_axes(&targets[0], elapsed);
        if self.goes_home(targets, error) {
            self.regret = 0.0;
        } else {
            self.weigh_rival(targets, error, elapsed);
        }
        self.approach(targets, stiffness, self.speed * elapsed * p("SPEED", 1.0));
        &self.angles
    }

    /// Takes the best solution at once. Among equals it is the nearest.
    fn begin(&mut self, targets: &[Target]) {
        // Outweighs the few degrees by which one frame's noise makes either solution seem better.
        const PULL: f64 = 0.03;
        let mut least = f64::INFINITY;
        for start in 0..FIRST_STARTS {
            match start {
                0 => self.trial.copy_from_slice(&self.angles),
                1 => self.trial.copy_from_slice(&self.home),
                _ => self.scatter(),
            }
            self.search.explore(targets, &mut self.trial, &self.angles);
            let error = self.search.explore(targets, &mut self.trial, &self.angles);
            let cost = error + PULL * distance(&self.trial, &self.angles);
            if cost < least {
                least = cost;
                self.goal.copy_from_slice(&self.trial);
            }
        }
        let error = self.search.ik.error(targets, &self.goal);
        self.watch_axes(&targets[0], f64::INFINITY);
        self.goes_home(targets, error);
        for _ in 0..3 {
            self.search.refine(targets, &mut self.goal, 0.02, 4);
        }
        self.angles.copy_from_slice(&self.goal);
        self.has_begun = true;
    }

    fn scatter(&mut self) {
        let angles = self.trial.iter_mut().zip(&self.search.bounds);
        angles.for_each(|(angle, range)| *angle = range.lerp(self.random.f64()));
    }

    /// The angles that aim the first bone: a shoulder's or a hip's.
    fn root_angles(&self) -> impl Iterator<Item = usize> + use<'_> {
        (0..self.aims.len()).filter(|&index| self.aims[index] == Some(0))
    }

    fn watch_axes(&mut self, target: &Target, elapsed: f64) {
        const SMOOTHING_TIME: f64 = 0.1;
        for (index, (angle, closing)) in self.off_axis.iter_mut().enumerate() {
            if self.aims[index] == Some(0) {
                let last =
                    std::mem::replace(angle, self.search.ik.off_axis(target, &self.goal, index));
                let latest = (last - *angle) / elapsed;
                *closing += (latest - *closing) * (elapsed / SMOOTHING_TIME).min(1.0);
            }
        }
    }

    /// A solution far from home tends to end at a limit. So the limb changes to an equally good one
    /// on the home side while the bone is near the joint's axis, where that is cheap.
    fn goes_home(&mut self, targets: &[Target], error: f64) -> bool {
        let from_home = |angles: &[f64], index: usize| (angles[index] - self.home[index]).abs();
        let is_worth_a_look = |index: usize| {
            let is_near_axis = self.off_axis[index].0 < NOISE_CONE + FREE_CONE || !self.has_begun;
            from_home(&self.goal, index) > FRAC_PI_2 && is_near_axis
        };
        if !self.root_angles().any(is_worth_a_look) {
            return false;
        }
        self.trial.copy_from_slice(&self.home);
        let loss = self.search.explore(targets, &mut self.trial, &self.home) - error;
        let gain = |index: usize| from_home(&self.goal, index) - from_home(&self.trial, index);
        let swinging = self.root_angles().max_by(|&a, &b| gain(a).total_cmp(&gain(b)));
        let Some(index) = swinging.filter(|&index| gain(index) > FRAC_PI_2) else { return false };

        // A limb that crosses the axis is most often on its way down. Half of the swing should come
        // before it crosses, and half after.
        let (off_axis, closing) = self.off_axis[index];
        let lead = (closing * FRAC_PI_2 / self.speed).clamp(0.0, FREE_CONE);
        let crosses =
            off_axis < NOISE_CONE + lead * p("LEAD", 1.0) && loss < p("LOSS", 1.0) * DEGREE;
        // One that passed beside the axis is flipped: each of its joints is further from home.
        let is_flipped = from_home(&self.goal, index) > FAR_SIDE
            && self.root_angles().all(|index| gain(index) > p("FLIP", 4.0) * DEGREE)
            && (off_axis < FREE_CONE || !self.has_begun)
            && loss < LEAST_GAIN - DEGREE;
        if crosses || is_flipped {
            self.goal.copy_from_slice(&self.trial);
        }
        crosses || is_flipped
    }

    /// A swing takes the bones far off for a moment. It is made once staying has cost as much, so
    /// a brush with a limit causes none, and no wrong solution lasts.
    fn weigh_rival(&mut self, targets: &[Target], error: f64, elapsed: f64) {
        let least_gain = p("GAIN", 4.0) * DEGREE;
        if error < least_gain {
            self.regret = 0.0;
            return;
        }
        let mut least = self.search.refine(targets, &mut self.rival, 0.005, 3);
        for _ in 0..p("STARTS", STARTS as f64) as u32 {
            self.scatter();
            let found = self.search.explore(targets, &mut self.trial, &self.goal);
            let further = distance(&self.trial, &self.goal) - distance(&self.rival, &self.goal);
            if found + MOVEMENT_COST * further < least {
                least = found;
                self.rival.copy_from_slice(&self.trial);
            }
        }
        let gain = error - least - least_gain;
        if gain <= 0.0 {
            self.regret = 0.0;
            return;
        }
        self.regret += gain * elapsed;
        for ((halfway, a), b) in self.trial.iter_mut().zip(&self.goal).zip(&self.rival) {
            *halfway = a.midpoint(*b);
        }
        let detour = self.search.ik.error(targets, &self.trial) - error;
        let swing_time = distance(&self.goal, &self.rival) / self.speed;
        if self.regret > (detour * swing_time / p("THIRD", 3.0)).min(p("REGRET", 3.0) * DEGREE) {
            self.regret = 0.0;
            std::mem::swap(&mut self.goal, &mut self.rival);
        }
    }

    /// Moves no angle by more than `reach`, which the robot can match, so that the others make up
    /// for where the slowest really is. All stay in a box that closes on the goal.
    fn approach(&mut self, targets: &[Target], stiffness: f64, reach: f64) {
        let way = distance(&self.angles, &self.goal);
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
        self.search.refine(targets, &mut self.angles, stiffness, 3);
    }
}

/// The largest difference of any angle.
fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// For each angle, the first bone on which it has a real leverage in some pose. An offset lets a
/// joint that twists a bone also tilt it a little, which does not count.
fn aims(limb: &Limb, ik: &mut Ik, ranges: &[AngleRange]) -> Vec<Option<usize>> {
    const POSES: u32 = 12;
    const LEAST_LEVERAGE: f64 = 0.35;
    let (mut random, mut aims) = (Rng::with_seed(0), vec![None; ranges.len()]);
    for bone in (0..limb.bones.len()).rev() {
        let (target, bone, least) = match limb.follows_hand {
            true => (hand_target(limb, Vec3::zeros()), 0, 0.01),
            false => (Target::Direction { bone, direction: Vec3::x() }, bone, LEAST_LEVERAGE),
        };
        for _ in 0..POSES {
            let angles = Vec::from_iter(ranges.iter().map(|range| range.lerp(random.f64())));
            let leverages = aims.iter_mut().zip(ik.leverage(&target, &angles));
            leverages.filter(|(_, it)| *it > least).for_each(|(aim, _)| *aim = Some(bone));
        }
    }
    aims
}
