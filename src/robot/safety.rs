//! The stage that every movement passes through: range, speed, acceleration and self-collision.

use super::collision::Guard;
use super::model::Robot;
use super::pose::{MotorIndex, Pose};

/// Radians a second at [`Pace::Slow`]: half a turn takes about three seconds.
const SLOW_SPEED: f64 = 1.1;
/// Seconds from the slow limits to the full ones.
const EASING_TIME: f64 = 1.0;
/// After a longer silence the robot has stopped, and must not make up for lost time with a leap.
const LONGEST_STEP: f64 = 0.1;
/// The collision guard looks ahead along straight lines, which holds only for short steps.
const LONGEST_SUBSTEP: f64 = 0.02;
/// Radians a second. A servo always gets enough speed to finish its move.
const LEAST_SERVO_SPEED: f64 = 0.5;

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
    pub pose: Pose,
    /// Radians a second for each motor: above 0, and at most `maxSpeed`.
    pub speeds: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Limits {
    speed: f64,
    acceleration: f64,
}

impl Limits {
    /// The fastest speed for this step that still allows a stop within `distance`.
    fn approach(self, distance: f64, step: f64) -> f64 {
        let change = self.acceleration * step;
        // It brakes over whole steps, each slower by `change`, the last at whatever is left.
        let steps = ((0.25 + 2.0 * distance / (change * step)).sqrt() - 0.5).floor();
        distance / (step * (steps + 1.0)) + change * steps / 2.0
    }
}

pub struct Safety {
    robot: Robot,
    guard: Guard,
    /// Outside a motor's range only while it comes back from a measured pose.
    position: Pose,
    next: Pose,
    velocities: Vec<f64>,
    goals: Goals,
    time: f64,
    /// From 0 at the slow limits to 1 at the full ones.
    eased: f64,
    limits: Limits,
}

impl Safety {
    /// Starts at rest at `measured`. Times are seconds on any one clock.
    pub fn new(robot: &Robot, measured: &Pose, time: f64) -> Safety {
        let (pose, zeros) = (robot.rest_pose(), vec![0.0; robot.motors().len()]);
        let mut safety = Safety {
            robot: robot.clone(),
            guard: Guard::new(robot),
            position: pose.clone(),
            next: pose.clone(),
            velocities: zeros.clone(),
            goals: Goals { pose: pose.clone(), speeds: zeros },
            time,
            eased: 0.0,
            limits: limits_at(robot, 0.0),
        };
        safety.reset(measured, time);
        safety
    }

    /// Starts again from where the servos are, which may be out of range or in collision.
    pub fn reset(&mut self, measured: &Pose, time: f64) {
        for (index, _) in self.robot.indexed().filter(|&(index, _)| measured[index].is_finite()) {
            self.position[index] = measured[index];
        }
        self.velocities.fill(0.0);
        self.goals.speeds.fill(0.0);
        (self.time, self.eased, self.limits) = (time, 0.0, limits_at(&self.robot, 0.0));
        self.publish(0.0);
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
    pub fn step(&mut self, target: &Pose, pace: Pace, time: f64) -> &Goals {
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
        self.limits = limits_at(&self.robot, self.eased);
        let substeps = (elapsed / LONGEST_SUBSTEP).ceil();
        for _ in 0..substeps as usize {
            self.advance(target, elapsed / substeps);
        }
        self.publish(elapsed);
        &self.goals
    }

    /// The result of the last step or reset.
    pub fn goals(&self) -> &Goals {
        &self.goals
    }

    /// Whether nothing moves: the target is reached, or a collision bars the way.
    pub fn is_still(&self) -> bool {
        self.velocities.iter().all(|velocity| velocity.abs() < 0.01)
    }

    fn advance(&mut self, target: &Pose, step: f64) {
        let Safety { robot, guard, position, next, velocities, limits, .. } = self;
        // Braking is always allowed its full strength, so that a drop of pace overshoots nothing.
        let full = limits_at(robot, 1.0);
        for (index, motor) in robot.indexed() {
            let goal = if target[index].is_finite() { target[index] } else { position[index] };
            let distance = motor.range.clamp(goal) - position[index];
            let wanted = limits.approach(distance.abs(), step).min(limits.speed).copysign(distance);
            let velocity = &mut velocities[index.0];
            let [gentle, firm] = [limits.acceleration * step, full.acceleration * step];
            let slowing = velocity.abs().clamp(gentle, firm);
            let (down, up) = if *velocity > 0.0 { (slowing, gentle) } else { (gentle, slowing) };
            *velocity = wanted.clamp(*velocity - down, *velocity + up);
        }

        let fastest =
            velocities.iter().fold(limits.speed, |most, velocity| velocity.abs().max(most));
        let limit = |index: MotorIndex, velocity: f64| {
            let (range, angle) = (robot.motor(index).range, position[index]);
            let room = |distance: f64| full.approach(distance.max(0.0), step).min(fastest);
            velocity.clamp(-room(angle - range.min), room(range.max - angle))
        };
        for (index, _) in robot.indexed() {
            velocities[index.0] = limit(index, velocities[index.0]);
        }
        // A gap is braked for as a motor would brake a lever of half a forearm.
        let lever = robot.config().body.forearm / 2.0;
        guard.survey(robot, position, |gap| full.approach(gap / lever, step) * lever);
        guard.deflect(velocities, limit);

        for _ in 0..4 {
            for (index, _) in robot.indexed() {
                next[index] = position[index] + velocities[index.0] * step;
            }
            if guard.allows(robot, next) {
                return position.clone_from(next);
            }
            velocities.iter_mut().for_each(|velocity| *velocity /= 2.0);
        }
        velocities.fill(0.0);
    }

    fn publish(&mut self, elapsed: f64) {
        // A servo trails its goals, so it gets some speed in hand, and keeps it for a moment.
        const HEADROOM: f64 = 1.25;
        const FADING_TIME: f64 = 0.2;
        let fading = (-elapsed / FADING_TIME).exp();
        for (index, motor) in self.robot.indexed() {
            let angle = motor.range.clamp(self.position[index]);
            let moved =
                if elapsed > 0.0 { (angle - self.goals.pose[index]).abs() / elapsed } else { 0.0 };
            let needed = moved.max(self.velocities[index.0].abs());
            let speed = &mut self.goals.speeds[index.0];
            let wanted = (needed * HEADROOM).max(*speed * fading).max(LEAST_SERVO_SPEED);
            *speed = wanted
                .min(self.limits.speed.max(needed))
                .min(self.robot.config().general.max_speed);
            self.goals.pose[index] = angle;
        }
    }
}

fn limits_at(robot: &Robot, eased: f64) -> Limits {
    /// Seconds to reach the slow speed.
    const SLOW_RAMP: f64 = 0.25;
    let general = &robot.config().general;
    let blend = |slow: f64, full: f64| slow.min(full) + (full - slow.min(full)) * eased * eased;
    Limits {
        speed: blend(SLOW_SPEED, general.max_speed),
        acceleration: blend(SLOW_SPEED / SLOW_RAMP, general.max_acceleration),
    }
}
