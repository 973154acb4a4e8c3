//! The stage that every movement passes through: range, speed, acceleration and self-collision.
//!
//! It alone limits speed, and the servos' own speeds come from it. Each joint follows a trapezoidal
//! velocity profile, planned anew at each step, with the target's velocity fed forward. The step is
//! then integrated in substeps, in each of which the collision guards may change the velocities.

mod limits;
mod measured;
#[cfg(test)]
mod tests;

use self::limits::Limits;
pub use self::measured::JointFeedback;
use self::measured::MeasuredGuard;
use super::{AngleRange, CollisionGuard, JointPositions, MotorIndex, Robot};

/// Seconds from the slow limits to the full ones.
const EASING_TIME: f64 = 1.0;
/// After a longer silence the robot has stopped, and must not make up for lost time with a leap.
const LONGEST_STEP: f64 = 0.1;
/// The collision guard looks ahead along straight lines, which holds only for short steps.
const LONGEST_SUBSTEP: f64 = 0.02;
/// Radians a second. A servo always gets enough speed to finish its move.
const LEAST_SERVO_SPEED: f64 = 0.5;
/// Links that are too close part at this many times their shortfall a second.
const PARTING_RATE: f64 = 4.0;
/// Seconds. After waiting for a joint this long, its target may be anywhere, so the robot eases in.
const LONGEST_WAIT: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// For going to the start pose and for parking.
    Slow,
    /// The configured limits. It eases in after [`Pace::Slow`], a reset or [`Safety::ease_in`].
    Full,
}

/// What to send to the servos.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Goals {
    /// Every angle is within its motor's range.
    pub pose: JointPositions,
    /// Radians a second for each motor: above 0, and at most `maxSpeed`.
    pub speeds: Vec<f64>,
}

/// What holds for one motor.
#[derive(Clone, Copy)]
struct JointLimits {
    /// Its calibrated range, less what the servo's own limits or an obstacle take away.
    range: AngleRange,
    /// These two are for the next step only.
    is_slow: bool,
    target_velocity: f64,
    /// The speed for this step from which it can still stop within its range.
    planned_speed: f64,
    /// Radians from its last target, as far as that was in its range.
    shortfall: f64,
    /// Seconds for which it has lagged.
    lagged_for: f64,
}

pub struct Safety {
    robot: Robot,
    guard: CollisionGuard,
    /// `None` until a servo has been heard from.
    measured: Option<MeasuredGuard>,
    joints: Vec<JointLimits>,
    /// Outside a motor's range only while it comes back from a measured pose.
    position: JointPositions,
    next: JointPositions,
    velocities: Vec<f64>,
    goals: Goals,
    time: f64,
    /// From 0 at the slow limits to 1 at the full ones.
    eased: f64,
    limits: Limits,
}

impl Safety {
    /// Starts at rest at `measured`. Times are seconds on any one clock.
    pub fn new(robot: &Robot, measured: &JointPositions, time: f64) -> Self {
        let (pose, zeros) = (robot.rest_pose(), vec![0.0; robot.motors().len()]);
        let joint = |range| JointLimits {
            range,
            is_slow: false,
            target_velocity: 0.0,
            planned_speed: 0.0,
            shortfall: 0.0,
            lagged_for: 0.0,
        };
        let mut safety = Self {
            robot: robot.clone(),
            guard: CollisionGuard::new(robot),
            measured: None,
            joints: robot.motors().iter().map(|motor| joint(motor.range)).collect(),
            position: pose.clone(),
            next: pose.clone(),
            velocities: zeros.clone(),
            goals: Goals { pose: pose.clone(), speeds: zeros },
            time,
            eased: 0.0,
            limits: Limits::at(robot, 0.0),
        };
        safety.reset(measured, time);
        safety
    }

    /// Starts again from where the servos are, which may be out of range or in collision.
    pub fn reset(&mut self, measured: &JointPositions, time: f64) {
        for (index, _) in self.robot.indexed().filter(|&(index, _)| measured[index].is_finite()) {
            self.position[index] = measured[index];
        }
        self.velocities.fill(0.0);
        self.goals.speeds.fill(0.0);
        (self.time, self.eased, self.limits) = (time, 0.0, Limits::at(&self.robot, 0.0));
        self.publish(0.0);
    }

    /// Takes what a servo says of its joint, and the range that is left to it. No other joint's
    /// movement changes, unless a collision calls for that.
    pub fn observe(&mut self, index: MotorIndex, state: JointFeedback, range: AngleRange) {
        self.measured.get_or_insert_with(|| MeasuredGuard::new(&self.robot)).states[index.0] =
            state;
        let joint = &mut self.joints[index.0];
        joint.range = range;
        match state {
            JointFeedback::Lagging { .. } => return,
            JointFeedback::Following { .. } if joint.lagged_for > LONGEST_WAIT => self.eased = 0.0,
            JointFeedback::Following { .. } => {}
            JointFeedback::Detached { angle } => {
                (self.position[index], self.goals.pose[index]) = (angle, range.clamp(angle));
                (self.velocities[index.0], self.goals.speeds[index.0]) = (0.0, 0.0);
            }
        }
        joint.lagged_for = 0.0;
    }

    /// Keeps one motor to the slow pace in the next step.
    pub fn slow_down(&mut self, index: MotorIndex) {
        self.joints[index.0].is_slow = true;
    }

    /// Tells the next step how fast its target moves, in radians a second for each motor. Without
    /// that it brakes for a target that stands, and so trails one that moves.
    pub fn feed_forward(&mut self, velocities: &[f64]) {
        for (joint, &velocity) in self.joints.iter_mut().zip(velocities) {
            joint.target_velocity = if velocity.is_finite() { velocity } else { 0.0 };
        }
    }

    /// Drops to the slow limits and comes back to the full ones: for a target that jumps.
    pub fn ease_in(&mut self) {
        self.eased = 0.0;
    }

    /// Allows the full limits at once: for a target that is known to begin where the robot is.
    pub fn skip_easing(&mut self) {
        self.eased = 1.0;
    }

    /// Moves towards `target` for the time since the last call. A target that is not a number
    /// stops its motor.
    pub fn step(&mut self, target: &JointPositions, pace: Pace, time: f64) -> &Goals {
        let elapsed = time - self.time;
        self.time = time;
        if elapsed.is_nan() || elapsed < 1e-6 {
            return &self.goals;
        }
        let elapsed = elapsed.min(LONGEST_STEP);
        self.eased = match pace {
            Pace::Slow => 0.0,
            Pace::Full => (self.eased + elapsed / EASING_TIME).min(1.0),
        };
        self.limits = Limits::at(&self.robot, self.eased);
        let substeps = (elapsed / LONGEST_SUBSTEP).ceil();
        self.accelerate(target, elapsed);
        for _ in 0..substeps as usize {
            self.advance(target, elapsed / substeps);
        }
        for (index, _) in self.robot.indexed() {
            let (state, angle) = (self.state(index), self.position[index]);
            let joint = &mut self.joints[index.0];
            (joint.is_slow, joint.target_velocity) = (false, 0.0);
            joint.shortfall = match state {
                JointFeedback::Detached { .. } => 0.0,
                _ => (joint.range.clamp(target[index]) - angle).abs().max(0.0),
            };
            if let JointFeedback::Lagging { .. } = state {
                joint.lagged_for += elapsed;
            }
        }
        self.publish(elapsed);
        &self.goals
    }

    /// The result of the last step or reset.
    pub fn goals(&self) -> &Goals {
        &self.goals
    }

    /// Whether nothing moves or is waited for: the target is reached, or something bars the way.
    pub fn is_still(&self) -> bool {
        self.velocities.iter().all(|velocity| velocity.abs() < 0.01)
            && self.joints.iter().all(|joint| joint.lagged_for == 0.0)
    }

    /// Radians by which a motor is short of its last target, for no fault of its own.
    pub fn shortfall(&self, index: MotorIndex) -> f64 {
        self.joints[index.0].shortfall
    }

    /// Whether a motor takes no goals, or something keeps it from that angle.
    pub fn is_hindered(&self, index: MotorIndex, angle: f64) -> bool {
        matches!(self.state(index), JointFeedback::Detached { .. })
            || self.joints[index.0].range.clamp(angle) != self.robot.motor(index).range.clamp(angle)
    }

    /// The greatest [`Self::shortfall`].
    pub fn distance_left(&self) -> f64 {
        self.joints.iter().map(|joint| joint.shortfall).fold(0.0, f64::max)
    }

    fn state(&self, index: MotorIndex) -> JointFeedback {
        state_in(self.measured.as_ref(), index)
    }

    /// One substep. It brakes for the ends of the ranges again, since a guard may speed a joint up.
    fn advance(&mut self, target: &JointPositions, step: f64) {
        let Self { robot, guard, measured, joints, position, next, velocities, limits, .. } = self;
        let full = Limits::at(robot, 1.0);
        let fastest =
            velocities.iter().fold(limits.speed, |most, velocity| velocity.abs().max(most));
        // A guard may slow a joint that stays as it was found. It sets one moving only to free an arm
        // that was found folded against the body, which a bent wrist could otherwise lock there.
        let is_folded = guard.has_pair_within_half_margin();
        let limit = |index: MotorIndex, velocity: f64| {
            let (range, angle) = (joints[index.0].range, position[index]);
            let full = full.of(robot.motor(index));
            let stays = robot.motor(index).stays && !is_folded;
            let fastest = if stays { joints[index.0].planned_speed } else { fastest };
            let room = |distance: f64| {
                let distance = distance.max(0.0);
                let planned = joints[index.0].planned_speed.min(distance / step);
                full.approach(distance, step).max(planned).min(fastest).min(full.speed)
            };
            velocity.clamp(-room(angle - range.min), room(range.max - angle))
        };
        for (index, _) in robot.indexed() {
            velocities[index.0] = limit(index, velocities[index.0]);
        }

        // Converts joint deceleration to linear deceleration, at half a forearm's radius. A robot
        // that is told to hold is not pushed apart.
        let lever = robot.forearm() / 2.0;
        let full = Limits { acceleration: robot.slowest_limits().1, ..full };
        let is_holding = target.angles().iter().all(|angle| !angle.is_finite());
        let least_rate = |room: f64| match room {
            0.0.. => -full.approach(room / lever, step) * lever,
            _ if is_holding => 0.0,
            _ => -room * PARTING_RATE,
        };
        let takes_goals =
            |index| !matches!(state_in(measured.as_ref(), index), JointFeedback::Detached { .. });
        guard.linearize(robot, position, takes_goals, least_rate);
        guard.constrain(velocities, limit);
        if let Some(measured) = measured {
            measured.linearize(robot, position, least_rate);
            measured.guard.constrain(velocities, limit);
            guard.constrain(velocities, limit);
            measured.allow_for_a_stall(velocities);
        }

        for _ in 0..4 {
            for (index, _) in robot.indexed() {
                next[index] = position[index] + velocities[index.0] * step;
            }
            if guard.allows(robot, next)
                && measured.as_mut().is_none_or(|it| it.allows(robot, next))
            {
                return position.clone_from(next);
            }
            velocities.iter_mut().for_each(|velocity| *velocity /= 2.0);
        }
        velocities.fill(0.0);
    }

    /// Changes each velocity towards the target's own, plus what closes the distance to it.
    fn accelerate(&mut self, target: &JointPositions, step: f64) {
        // Braking is always allowed its full strength, so that a drop of pace overshoots nothing.
        let [slow, full] = [0.0, 1.0].map(|eased| Limits::at(&self.robot, eased));
        for (index, motor) in self.robot.indexed() {
            let (joint, angle) = (self.joints[index.0], self.position[index]);
            let limits = if joint.is_slow { slow } else { self.limits }.of(motor);
            let full = full.of(motor);
            let follows = matches!(self.state(index), JointFeedback::Following { .. });
            let wanted = if follows && target[index].is_finite() {
                let own = if joint.is_slow { 0.0 } else { joint.target_velocity };
                let [from, to] = [step, 0.0].map(|it| joint.range.clamp(target[index] - own * it));
                let closing = limits.closing(from - angle, own, step);
                ((to - from) / step + closing).clamp(-limits.speed, limits.speed)
            } else {
                0.0
            };
            let velocity = &mut self.velocities[index.0];
            let [gentle, firm] = [limits.acceleration * step, full.acceleration * step];
            let slowing = velocity.abs().clamp(gentle, firm);
            let (down, up) = if *velocity > 0.0 { (slowing, gentle) } else { (gentle, slowing) };
            let room = |distance: f64| full.approach(distance.max(0.0), step);
            *velocity = wanted
                .clamp(*velocity - down, *velocity + up)
                .clamp(-room(angle - joint.range.min), room(joint.range.max - angle));
            self.joints[index.0].planned_speed = velocity.abs();
        }
    }

    fn publish(&mut self, elapsed: f64) {
        // A servo trails its goals, so it gets some speed in hand, and keeps it for a moment.
        const HEADROOM: f64 = 1.25;
        const FADING_TIME: f64 = 0.2;
        let fading = (-elapsed / FADING_TIME).exp();
        for (index, motor) in self.robot.indexed() {
            let angle = self.joints[index.0].range.clamp(self.position[index]);
            let moved =
                if elapsed > 0.0 { (angle - self.goals.pose[index]).abs() / elapsed } else { 0.0 };
            let needed = moved.max(self.velocities[index.0].abs());
            let speed = &mut self.goals.speeds[index.0];
            let wanted = (needed * HEADROOM).max(*speed * fading).max(LEAST_SERVO_SPEED);
            *speed = wanted.min(self.limits.speed.max(needed)).min(motor.allowed_speed);
            self.goals.pose[index] = angle;
        }
    }
}

/// With no servos to say otherwise, every joint is at its goal.
fn state_in(measured: Option<&MeasuredGuard>, index: MotorIndex) -> JointFeedback {
    measured.map_or(JointFeedback::Following { error: 0.0 }, |measured| measured.states[index.0])
}
