//! Actuators whose servos are another program's: it asks for the goals, and sends them on.
//!
//! That program may stop asking at any time, and it may send its servos no speed. So the goals wait
//! while nobody asks, and no value is further from the one before it than the joint's speed allows.
//! The robot is taken to be at the values that were last handed over, unless a request says where it is.

use std::sync::Arc;
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;

use super::Actuators;
use crate::robot::{Condition, JointState, Robot};
use crate::telemetry::Motion;
use crate::units::MotorValue;

/// If the goals have not been asked for in this time, the robot waits.
const PATIENCE: Duration = Duration::from_millis(250);
/// The goals are renewed this often, so that they are even at whatever rate they are asked for.
const GOAL_PERIOD: Duration = Duration::from_millis(10);
/// Seconds by which a servo is taken to trail its goals, and radians by which a sound one may sag.
const TRAILING_TIME: f64 = 0.12;
const ALLOWED_SAG: f64 = 0.35;

/// What was last handed over.
struct Handed {
    /// In the order of the motors.
    values: Vec<MotorValue>,
    /// Radians: where those should have put each joint by now, and how far it was found from there.
    expected: Vec<f64>,
    errors: Vec<f64>,
    /// `None` before the first request.
    at: Option<Instant>,
    /// The time of the controller's step that they came from.
    step_time: f64,
    /// After a pause, or from a pose out of range, the values are on their way to the goals, which wait.
    is_catching_up: bool,
}

impl Handed {
    fn is_stale(&self, now: Instant) -> bool {
        self.at.is_none_or(|at| now.saturating_duration_since(at) > PATIENCE)
    }
}

/// The controller has one clone, and whoever answers the requests has another.
#[derive(Clone)]
pub struct Relay {
    robot: Arc<Robot>,
    handed: Arc<ArcSwap<Handed>>,
}

impl Relay {
    /// `found` is each servo's value at the start, which may be out of its range.
    pub fn new(robot: &Robot, found: Vec<MotorValue>) -> Self {
        let angles = robot.motors().iter().zip(&found).map(|(motor, &value)| motor.angle(value));
        let (expected, errors) = (angles.collect(), vec![0.0; found.len()]);
        let handed = Handed {
            values: found,
            expected,
            errors,
            at: None,
            step_time: 0.0,
            is_catching_up: true,
        };
        Self { robot: Arc::new(robot.clone()), handed: Arc::new(ArcSwap::from_pointee(handed)) }
    }

    /// The values to hand over for the controller's step at `step_time`. The first are those that
    /// were found, and the first after a pause repeat the last. `measured` is where the servos are.
    pub fn hand_over(
        &self,
        motion: &Motion,
        step_time: f64,
        measured: Option<&[MotorValue]>,
        now: Instant,
    ) -> Vec<MotorValue> {
        let last = self.handed.load();
        let was_paused = last.is_stale(now);
        let elapsed = if was_paused { 0.0 } else { step_time - last.step_time };
        let elapsed = elapsed.clamp(0.0, PATIENCE.as_secs_f64());
        let values = Vec::from_iter(self.robot.indexed().map(|(index, motor)| {
            let reach = motion.goals.speeds[index.0] * elapsed / motor.radians_per_unit();
            let (from, reach) = (last.values[index.0].0, reach.ceil() as u16);
            MotorValue(
                motion.values[index.0]
                    .0
                    .clamp(from.saturating_sub(reach), from.saturating_add(reach)),
            )
        }));
        let is_catching_up = (was_paused || last.is_catching_up) && values != motion.values;
        let waited = last.at.map_or(0.0, |at| now.saturating_duration_since(at).as_secs_f64());
        let still_to_go = (-waited / TRAILING_TIME).exp();
        let joints = self.robot.indexed().map(|(index, motor)| {
            let goal = motor.angle(last.values[index.0]);
            let expected = goal + (last.expected[index.0] - goal) * still_to_go;
            (expected, measured.map_or(0.0, |measured| motor.angle(measured[index.0]) - expected))
        });
        let (expected, errors) = joints.unzip();
        let handed = Handed {
            values: values.clone(),
            expected,
            errors,
            at: Some(now),
            step_time,
            is_catching_up,
        };
        self.handed.store(Arc::new(handed));
        values
    }

    fn read_at(&self, now: Instant, states: &mut [Option<JointState>]) {
        let handed = self.handed.load();
        let must_wait = handed.is_catching_up || handed.is_stale(now);
        for (index, motor) in self.robot.indexed() {
            let error = handed.errors[index.0];
            states[index.0] = Some(JointState {
                condition: if must_wait { Condition::Lagging } else { Condition::Following },
                angle: motor.angle(handed.values[index.0]) + error,
                age: 0.0,
                error,
                allowed_sag: ALLOWED_SAG,
                range: motor.range,
                free_range: motor.range,
                has_stalled: false,
                must_rest: false,
            });
        }
    }
}

impl Actuators for Relay {
    fn read(&mut self, states: &mut [Option<JointState>]) {
        self.read_at(Instant::now(), states);
    }

    fn poll(&mut self, goals_in: Option<Duration>) -> Duration {
        goals_in.unwrap_or(Duration::MAX)
    }

    fn intermediate_period(&self) -> Option<Duration> {
        Some(GOAL_PERIOD)
    }

    fn is_ready(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Calibration, Config};
    use crate::robot::{JointCommand, Pace, Safety};

    /// The robot goes from beyond its range to its start pose and back, with seeded gaps between requests.
    #[test]
    fn no_value_leaps_at_the_start_or_after_a_pause_and_the_robot_arrives() {
        let robot = Robot::new(&Config::built_in(), &Calibration::built_in()).unwrap();
        let values_at = |pose: &crate::robot::JointPositions| {
            Vec::from_iter(robot.indexed().map(|(index, motor)| motor.value(pose[index])))
        };
        for seed in 0..4 {
            let (mut random, began) = (fastrand::Rng::with_seed(seed), Instant::now());
            let mut last = values_at(robot.rest_pose());
            let elbow = robot.find("left_elbow_fold").unwrap();
            last[elbow.0] = MotorValue(robot.motor(elbow).value_range().0.0 - 60);
            let relay = Relay::new(&robot, last.clone());
            let found = robot.indexed().map(|(index, motor)| motor.angle(last[index.0])).collect();
            let mut safety = Safety::new(&robot, &found, 0.0);
            let (mut states, mut asked_at, mut next_request) = (vec![None; last.len()], -100, 50);
            for step in 1..3000 {
                let (time, now) = (f64::from(step) / 100.0, began + GOAL_PERIOD * step as u32);
                relay.read_at(now, &mut states);
                safety.observe(&states);
                let progress =
                    safety.step(JointCommand::towards(robot.start_pose(), Pace::Full), time);
                if step < next_request {
                    continue;
                }
                let (goals, values) = (safety.goals().clone(), values_at(&safety.goals().pose));
                let motion = Motion { frame: None, target: None, goals, progress, values };
                let handed = relay.hand_over(&motion, time, None, now);
                let seconds =
                    if step - asked_at > 25 { 0.0 } else { f64::from(step - asked_at) / 100.0 };
                for (index, motor) in robot.indexed() {
                    let allowed = (motor.max_speed * seconds / motor.radians_per_unit()).ceil();
                    assert!(
                        f64::from(handed[index.0].distance(last[index.0])) <= allowed,
                        "{seed}: {step}"
                    );
                    // The goals have not run on without the servos, by more than it takes to stop.
                    let lead = motor.turn(motion.values[index.0].distance(handed[index.0]).into());
                    assert!(lead.abs() < motor.max_speed * 0.4, "{seed}: {step}: {lead}");
                }
                let gap = if step < 1500 && random.u8(..15) == 0 { 150 } else { random.i32(2..=5) };
                (last, asked_at, next_request) = (handed, step, step + gap);
            }
            assert_eq!(last, values_at(robot.start_pose()));
        }
    }

    #[test]
    fn a_servo_that_sags_has_that_error_and_one_that_only_trails_has_little() {
        let robot = Robot::new(&Config::built_in(), &Calibration::built_in()).unwrap();
        let (elbow, safety) =
            (robot.find("left_elbow_fold").unwrap(), Safety::new(&robot, robot.rest_pose(), 0.0));
        let rest = Vec::from_iter(
            robot.indexed().map(|(index, motor)| motor.value(robot.rest_pose()[index])),
        );
        for sag in [0, 20] {
            let (relay, began) = (Relay::new(&robot, rest.clone()), Instant::now());
            let (mut goals, mut states) = (safety.goals().clone(), vec![None; rest.len()]);
            goals.speeds.fill(5.0);
            // The elbow turns at 1 radian a second, and its servo is 0.13 s behind.
            let at = |step: u16| {
                let mut values = rest.clone();
                values[elbow.0].0 += 2 * step;
                values
            };
            for step in 0..100 {
                let (goals, progress) = (goals.clone(), safety.progress());
                let motion =
                    Motion { frame: None, target: None, goals, progress, values: at(step) };
                let (mut measured, now) =
                    (at(step.saturating_sub(13)), began + GOAL_PERIOD * step.into());
                measured[elbow.0].0 -= sag;
                relay.hand_over(&motion, f64::from(step) / 100.0, Some(&measured), now);
                relay.read_at(now, &mut states);
            }
            let error = states[elbow.0].unwrap().error;
            assert!((error + robot.motor(elbow).turn(sag.into())).abs() < 0.02, "{error}");
        }
    }
}
