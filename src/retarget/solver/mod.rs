//! Chooses a limb's angles from frame to frame, so that it points as the user's does.
//!
//! Damped least squares follows one solution, and keeps still where a singularity leaves an angle
//! free. But most poses have several solutions (IK branches), and the one followed may end at a
//! limit, so the limb sometimes switches to another: a "swing". A limb that needs time to get to its
//! solution makes for where the person's will be by then. "Home" is the limb's most natural pose,
//! which resolves the redundancy that the person's leaves.

mod aims;
mod approach;
mod swing;

use self::aims::Aims;
use super::tracked_limb::Targets;
use crate::robot::{Ik, JointPositions, Limb, Robot, Target};

const DEGREE: f64 = std::f64::consts::PI / 180.0;

/// Times are seconds, and angles radians.
struct Tuning {
    /// A joint that turns its bone by L radians a radian lags the person by this over L².
    damping_time: f64,
    /// More damping, for a joint whose bone lies along its axis, where its angle is only noise.
    noise_damping_time: f64,
    /// Velocities are the mean over this time ahead, so that they fall before a limit is reached.
    velocity_horizon: f64,
    /// A limb that can reach its goal within this time is keeping up, and aims no further ahead.
    keeping_up: f64,
    /// The share of its distance from home by which a redundant angle drifts back in a second.
    homing_rate: f64,
    /// Within this angle of a joint's axis, a bone's direction about that axis is mostly noise.
    noise_cone: f64,
    /// Within this one, half a turn of the joint does not throw the bone far off.
    free_cone: f64,
    /// The pointing error that is as bad as a radian of movement.
    movement_cost: f64,
    /// Random starts of the search for a first solution, and steps from each start of any search.
    first_starts: u32,
    search_steps: u32,
}

const TUNING: Tuning = Tuning {
    damping_time: 0.0001,
    noise_damping_time: 0.006,
    velocity_horizon: 0.057,
    keeping_up: 0.065,
    homing_rate: 0.15,
    noise_cone: 10.0 * DEGREE,
    free_cone: 30.0 * DEGREE,
    movement_cost: 0.025,
    first_starts: 22,
    search_steps: 10,
};

/// All its slices have an entry for each of the limb's motors. Allocates nothing once it is made.
pub struct LimbSolver {
    ik: Ik,
    aims: Aims,
    home: Vec<f64>,
    /// What all of its motors can do, in radians a second and a second squared.
    speed: f64,
    acceleration: f64,
    /// The solution that is followed. `angles` makes its way there, lately at `velocities`.
    goal: Vec<f64>,
    angles: Vec<f64>,
    velocities: Vec<f64>,
    /// Radians that a swing has yet to go, by its schedule. A goal that wavers must not delay it.
    swing_left: f64,
    /// The best other IK branch that is known, and by how much it has lately lessened the error.
    alternative: Vec<f64>,
    gain: f64,
    /// How long that branch has been near the switching threshold.
    time_near_threshold: f64,
    /// Whether the last frame foresaw that a bone would pass a joint's axis.
    predicts_pass: bool,
    /// Room for two more poses.
    trial: Vec<f64>,
    later: Vec<f64>,
    axes: Vec<OffAxis>,
    has_begun: bool,
}

/// The angle between a joint's axis and the bone that it aims. At 0 the limb is at a singularity.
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

    fn damping_time(self) -> f64 {
        TUNING.damping_time + TUNING.noise_damping_time * self.nearness(TUNING.free_cone)
    }

    /// Enough to keep a first frame's noise from turning the joint.
    fn stiffness(self) -> f64 {
        (0.4 * self.nearness(TUNING.noise_cone)).min(0.1)
    }
}

impl LimbSolver {
    /// For a limb that is now as in `pose`.
    pub fn new(robot: &Robot, limb: &Limb, pose: &JointPositions) -> Self {
        let angles = limb.angles(pose);
        let (speed, acceleration) = robot.common_limits(limb.motors.iter().copied());
        Self {
            ik: limb.ik.clone(),
            aims: Aims::new(limb),
            home: limb.home.clone(),
            speed,
            acceleration,
            goal: angles.clone(),
            velocities: vec![0.0; angles.len()],
            swing_left: 0.0,
            alternative: angles.clone(),
            gain: 0.0,
            time_near_threshold: 0.0,
            predicts_pass: false,
            trial: angles.clone(),
            later: angles.clone(),
            axes: vec![OffAxis::default(); angles.len()],
            has_begun: false,
            angles,
        }
    }

    /// The angles `elapsed` seconds after the last. `targets` are those for now, and `targets_in`
    /// gives those for so many seconds later. An angle whose bone has no target is held. `is_clear`
    /// tells whether some angles hit nothing.
    pub fn step(
        &mut self,
        targets: &[Target],
        targets_in: impl Fn(f64) -> Targets,
        elapsed: f64,
        is_clear: impl FnMut(&[f64]) -> bool,
    ) -> &[f64] {
        self.aims.free(&mut self.ik, targets, &self.angles);
        if !self.has_begun {
            self.begin(targets);
            return &self.angles;
        }
        self.update_off_axis(targets, elapsed);
        let ahead = Some(self.time_to_arrival()).filter(|&time| time > 0.0).map(&targets_in);
        let on_arrival = ahead.as_deref().unwrap_or(targets);
        let error = self.ik.solve(on_arrival, &mut self.goal, 6, |index, angle| {
            let anchor = angle + (self.home[index] - angle) * TUNING.homing_rate * elapsed;
            (anchor, self.axes[index].damping_time() / elapsed)
        });
        if self.swings_past_axis(targets, &targets_in)
            || self.goes_home(on_arrival, error)
            || self.takes_alternative(on_arrival, error, elapsed, is_clear)
        {
            self.gain = 0.0;
            self.swing_left = distance(&self.angles, &self.goal);
        }
        self.trial.copy_from_slice(&self.goal);
        self.approach(targets, elapsed, self.acceleration * elapsed);
        self.swing_left -= self.speed * elapsed;
        for (index, &angle) in self.later.iter().enumerate() {
            self.velocities[index] =
                (angle - std::mem::replace(&mut self.angles[index], angle)) / elapsed;
        }
        &self.angles
    }

    /// Each angle's radians a second from the last step on, for the same `targets_in`.
    pub fn velocities(&mut self, targets_in: impl Fn(f64) -> Targets) -> impl Iterator<Item = f64> {
        let horizon = TUNING.velocity_horizon;
        let targets = &targets_in(horizon);
        self.aims.free(&mut self.ik, targets, &self.angles);
        self.trial.copy_from_slice(&self.goal);
        if self.time_to_arrival() < horizon {
            let spring = |index: usize, angle| (angle, self.axes[index].damping_time() / horizon);
            self.ik.solve(targets, &mut self.trial, 2, spring);
        }
        self.approach(targets, horizon, self.acceleration * horizon / 2.0);
        self.later.iter().zip(&self.angles).map(move |(later, now)| (later - now) / horizon)
    }

    /// Seconds until the limb gets to its goal, so how far ahead of the person that goal must be.
    fn time_to_arrival(&self) -> f64 {
        (distance(&self.angles, &self.goal) / self.speed - TUNING.keeping_up).max(0.0)
    }

    /// Takes the best solution at once. Among equals it is the nearest.
    fn begin(&mut self, targets: &[Target]) {
        let mut least = f64::INFINITY;
        for start in 0..2 + TUNING.first_starts {
            match start {
                0 => self.trial.copy_from_slice(&self.angles),
                1 => self.trial.copy_from_slice(&self.home),
                _ => self.ik.randomize(&mut self.trial),
            }
            let error =
                self.ik.explore(targets, &mut self.trial, TUNING.search_steps, &self.angles);
            let cost = error + TUNING.movement_cost * distance(&self.trial, &self.angles);
            if cost < least {
                least = cost;
                self.goal.copy_from_slice(&self.trial);
            }
        }
        self.update_off_axis(targets, f64::INFINITY);
        // One frame's noise must not choose an angle that the pose leaves free.
        let error = self.ik.solve(targets, &mut self.goal, 20, |index, angle| {
            match self.axes[index].stiffness() {
                0.0 => (angle, 1e-4),
                stiffness => (self.angles[index], stiffness),
            }
        });
        if self.goes_home(targets, error) {
            let spring = |index: usize, angle| (angle, 1e-4 + self.axes[index].stiffness());
            self.ik.solve(targets, &mut self.goal, 20, spring);
        }
        self.angles.copy_from_slice(&self.goal);
        self.has_begun = true;
    }

    fn update_off_axis(&mut self, targets: &[Target], elapsed: f64) {
        const SMOOTHING_TIME: f64 = 0.1;
        for (index, axis) in self.axes.iter_mut().enumerate() {
            let Some(target) = self.aims.target_of(index, targets) else { continue };
            let angle = self.ik.off_axis(target, &self.goal, index);
            let latest = (std::mem::replace(&mut axis.angle, angle) - angle) / elapsed;
            axis.closing += (latest - axis.closing) * (elapsed / SMOOTHING_TIME).min(1.0);
        }
    }
}

/// The largest difference of any angle.
fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}
