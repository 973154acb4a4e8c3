//! The stage that every movement passes through: range, speed, acceleration and self-collision.
//!
//! It alone limits speed, and the servos' own speeds come from it. Each joint follows a trapezoidal
//! velocity profile, planned anew at each step, with the target's velocity fed forward. The step is
//! then integrated in substeps, in each of which the collision guards may change the velocities.

mod joint;
mod limits;
mod measured;
mod progress;
#[cfg(test)]
mod tests;

pub use self::joint::{Condition, JointCommand, JointState, Pace};
use self::limits::Limits;
use self::measured::MeasuredGuard;
pub use self::progress::Progress;
use self::progress::ProgressWatch;
use super::{AngleRange, CollisionGuard, JointPositions, MotorIndex, Robot};

/// Times are seconds.
struct Tuning {
    /// The time from the slow limits to the full ones.
    easing_time: f64,
    /// After a longer silence the robot has stopped, and must not make up for lost time with a leap.
    longest_step: f64,
    /// The collision guard looks ahead along straight lines, which holds only for short steps.
    longest_substep: f64,
    /// Links that are too close part at this many times their shortfall a second.
    parting_rate: f64,
    /// After waiting for a joint this long, its target may be anywhere, so the robot eases in.
    longest_wait: f64,
    /// A servo trails its goals, so it is allowed this many times their speed. That allowance fades
    /// with this time constant, to no less than so many radians a second.
    speed_headroom: f64,
    speed_fading_time: f64,
    least_servo_speed: f64,
}

const TUNING: Tuning = Tuning {
    easing_time: 1.0,
    longest_step: 0.1,
    longest_substep: 0.02,
    parting_rate: 4.0,
    longest_wait: 0.3,
    speed_headroom: 1.25,
    speed_fading_time: 0.2,
    least_servo_speed: 0.5,
};

/// What to send to the servos.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Goals {
    /// Every angle is within its motor's range.
    pub pose: JointPositions,
    /// Radians a second for each motor: above 0, and at most `maxSpeed`.
    pub speeds: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Joint {
    command: JointCommand,
    condition: Condition,
    /// Its calibrated range, less what the servo's own limits or an obstacle take away.
    range: AngleRange,
    /// The speed for this step from which it can still stop within its range.
    planned_speed: f64,
    /// Seconds for which it has lagged.
    lagged_for: f64,
}

pub struct Safety {
    robot: Robot,
    guard: CollisionGuard,
    /// `None` until a servo has been heard from.
    measured: Option<MeasuredGuard>,
    watch: ProgressWatch,
    joints: Vec<Joint>,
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
    /// Starts at rest in that pose, which may be out of range or in collision. Times are seconds on
    /// any one clock.
    pub fn new(robot: &Robot, pose: &JointPositions, time: f64) -> Self {
        let zeros = vec![0.0; robot.motors().len()];
        let joint = |range| Joint {
            command: JointCommand::Hold,
            condition: Condition::Following,
            range,
            planned_speed: 0.0,
            lagged_for: 0.0,
        };
        let mut safety = Self {
            robot: robot.clone(),
            guard: CollisionGuard::new(robot),
            measured: None,
            watch: ProgressWatch::new(robot),
            joints: robot.motors().iter().map(|motor| joint(motor.range)).collect(),
            position: robot.rest_pose().clone(),
            next: pose.clone(),
            velocities: zeros.clone(),
            goals: Goals { pose: pose.clone(), speeds: zeros },
            time,
            eased: 0.0,
            limits: Limits::at(robot, 0.0),
        };
        for (index, _) in robot.indexed().filter(|&(index, _)| pose[index].is_finite()) {
            safety.position[index] = pose[index];
        }
        safety.publish(0.0);
        safety
    }

    /// Allows the full limits at once: for a target that is known to begin where the robot is.
    pub fn without_easing(self) -> Self {
        Self { eased: 1.0, ..self }
    }

    /// Takes what the servos say of the joints. A fault of one changes no other joint's movement,
    /// unless a collision calls for that.
    pub fn observe(&mut self, states: &[Option<JointState>]) {
        for (index, state) in (0..).map(MotorIndex).zip(states) {
            let Some(JointState { condition, angle, free_range, .. }) = *state else { continue };
            let measured = self.measured.get_or_insert_with(|| MeasuredGuard::new(&self.robot));
            measured.states[index.0] = *state;
            let joint = &mut self.joints[index.0];
            (joint.condition, joint.range) = (condition, free_range);
            match condition {
                Condition::Lagging => continue,
                Condition::Following if joint.lagged_for > TUNING.longest_wait => self.eased = 0.0,
                Condition::Following => {}
                _ => {
                    (self.position[index], self.goals.pose[index]) =
                        (angle, free_range.clamp(angle));
                    (self.velocities[index.0], self.goals.speeds[index.0]) = (0.0, 0.0);
                }
            }
            joint.lagged_for = 0.0;
        }
    }

    /// Carries out one command for each joint, for the time since the last call.
    pub fn step(
        &mut self,
        commands: impl IntoIterator<Item = JointCommand>,
        time: f64,
    ) -> Progress {
        for (index, (joint, command)) in self.joints.iter_mut().zip(commands).enumerate() {
            let before = std::mem::replace(&mut joint.command, command.checked());
            if before.angle() != joint.command.angle() {
                self.watch.restart(index);
            }
        }
        let has_pace = |pace| self.joints.iter().any(|joint| joint.command.pace() == Some(pace));
        let is_fast = has_pace(Pace::Full) || has_pace(Pace::EaseIn);
        if has_pace(Pace::EaseIn) || !is_fast {
            self.eased = 0.0;
        }
        let elapsed = time - std::mem::replace(&mut self.time, time);
        let elapsed = if elapsed >= 1e-6 { elapsed.min(TUNING.longest_step) } else { 0.0 };
        if elapsed > 0.0 {
            if is_fast {
                self.eased = (self.eased + elapsed / TUNING.easing_time).min(1.0);
            }
            self.limits = Limits::at(&self.robot, self.eased);
            self.accelerate(elapsed);
            let substeps = (elapsed / TUNING.longest_substep).ceil();
            (0..substeps as usize).for_each(|_| self.advance(elapsed / substeps));
            self.publish(elapsed);
        }
        self.watch_progress(elapsed);
        self.progress()
    }

    /// The result of the last step.
    pub fn goals(&self) -> &Goals {
        &self.goals
    }

    /// What the last step returned.
    pub fn progress(&self) -> Progress {
        self.watch.progress(|_| true)
    }

    /// The same, for some of the joints alone.
    pub fn progress_of(&self, is_included: impl Fn(MotorIndex) -> bool) -> Progress {
        self.watch.progress(|index| is_included(MotorIndex(index)))
    }

    /// Whether, in the last step, no joint moved or was waited for.
    pub fn is_still(&self) -> bool {
        self.watch.is_still()
    }

    /// Whether a motor takes no goals, or something keeps it from that angle.
    pub fn is_hindered(&self, index: MotorIndex, angle: f64) -> bool {
        let joint = &self.joints[index.0];
        !joint.condition.takes_goals()
            || joint.range.clamp(angle) != self.robot.motor(index).range.clamp(angle)
    }

    fn watch_progress(&mut self, elapsed: f64) {
        let joints = self.joints.iter_mut().zip(self.position.angles()).zip(&self.velocities);
        let approaches = joints.map(|((joint, angle), velocity)| {
            let is_lagging = joint.condition == Condition::Lagging;
            joint.lagged_for += if is_lagging { elapsed } else { 0.0 };
            let target = joint.command.angle().filter(|_| joint.condition.takes_goals());
            let shortfall = target.map_or(0.0, |target| (joint.range.clamp(target) - angle).abs());
            (shortfall, (!is_lagging).then_some(velocity.abs()))
        });
        self.watch.update(approaches, elapsed);
    }

    /// One substep. It brakes for the ends of the ranges again, since a guard may speed a joint up.
    fn advance(&mut self, step: f64) {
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
        let is_holding = joints.iter().all(|joint| joint.command == JointCommand::Hold);
        let least_rate = |room: f64| match room {
            0.0.. => -full.approach(room / lever, step) * lever,
            _ if is_holding => 0.0,
            _ => -room * TUNING.parting_rate,
        };
        let takes_goals = |index: MotorIndex| joints[index.0].condition.takes_goals();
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
    fn accelerate(&mut self, step: f64) {
        // Braking is always allowed its full strength, so that a drop of pace overshoots nothing.
        let [slow, full] = [0.0, 1.0].map(|eased| Limits::at(&self.robot, eased));
        for (index, motor) in self.robot.indexed() {
            let (joint, angle) = (self.joints[index.0], self.position[index]);
            let is_slow = joint.command.pace() == Some(Pace::Slow);
            let (limits, full) =
                (if is_slow { slow } else { self.limits }.of(motor), full.of(motor));
            let wanted = match (joint.command, joint.condition) {
                (
                    JointCommand::Reach { angle: target, velocity: own, .. },
                    Condition::Following,
                ) => {
                    let [from, to] = [step, 0.0].map(|ago| joint.range.clamp(target - own * ago));
                    let closing = limits.closing(from - angle, own, step);
                    ((to - from) / step + closing).clamp(-limits.speed, limits.speed)
                }
                _ => 0.0,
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
        let fading = (-elapsed / TUNING.speed_fading_time).exp();
        for (index, motor) in self.robot.indexed() {
            let angle = self.joints[index.0].range.clamp(self.position[index]);
            let moved =
                if elapsed > 0.0 { (angle - self.goals.pose[index]).abs() / elapsed } else { 0.0 };
            let needed = moved.max(self.velocities[index.0].abs());
            let speed = &mut self.goals.speeds[index.0];
            let wanted =
                (needed * TUNING.speed_headroom).max(*speed * fading).max(TUNING.least_servo_speed);
            *speed = wanted.min(self.limits.speed.max(needed)).min(motor.allowed_speed);
            self.goals.pose[index] = angle;
        }
    }
}
