//! The controller on a simulated clock, driving simulated servos whose every goal is checked.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::control::{Controller, DueStep, Mode};
use crate::robot::{JointPositions, Kinematics, Motor, Robot};
use crate::sensor::ticks::FrameTimes;
use crate::servo::Transport;
use crate::sim::scene::{Person, Renderer, Room, Viewpoint};
use crate::sim::servos::{RegisterWrite, SimBus, SimServo};
use crate::skeleton::{SkeletonFrame, User, UserId};
use crate::telemetry::{Event, Phase, Reader, Telemetry};
use crate::units::{MotorValue, ServoId};

pub const FRAME: f64 = 1.0 / 30.0;
/// Radians by which the simulated arms sag at most.
pub const SAG: f64 = 0.05;
/// Makes up for the rounding between the controller's seconds and the simulated clock.
const ROUNDING: Duration = Duration::from_micros(1);

pub struct SimHarness {
    /// Limited to what its servos can do.
    pub robot: Robot,
    pub sim: SimBus,
    pub controller: Controller,
    /// Everything that was told since this was last emptied.
    pub events: Vec<Event>,
    pub goals_checked: u64,
    /// Seconds that each [`Self::step`] lasts.
    pub frame_period: f64,
    pub telemetry: Arc<Telemetry>,
    /// The most seconds from a step until its goals had crossed the wire.
    #[cfg(test)]
    pub longest_delay: f64,
    reader: Reader<Event>,
    scene: Renderer,
    frames: u64,
    times: FrameTimes,
    /// When the controller last stepped, and the seconds since the step before.
    last_step: (f64, f64),
    /// Each servo's last goal, with the times of its arrival and of the step that decided it.
    last_goals: HashMap<ServoId, (Duration, f64, MotorValue)>,
}

impl SimHarness {
    /// `sim` must have a stepped clock.
    pub fn new(robot: &Robot, sim: SimBus, mode: impl Mode + 'static) -> Result<Self> {
        sim.take_writes();
        let telemetry = Arc::new(Telemetry::default());
        let reader = telemetry.events.reader();
        let servos = sim.connect(robot)?;
        let robot = servos.robot().clone();
        let now = sim.now().as_secs_f64();
        Ok(Self {
            telemetry: Arc::clone(&telemetry),
            controller: Controller::new(&robot, Box::new(servos), Box::new(mode), telemetry, now)?,
            robot,
            sim,
            events: Vec::new(),
            goals_checked: 0,
            frame_period: FRAME,
            #[cfg(test)]
            longest_delay: 0.0,
            reader,
            scene: Renderer::new(&Room::bare(), Viewpoint::default()),
            frames: 0,
            times: FrameTimes::default(),
            last_step: (f64::NEG_INFINITY, FRAME),
            last_goals: HashMap::new(),
        })
    }

    pub fn now(&self) -> f64 {
        self.sim.now().as_secs_f64()
    }

    pub fn phase(&self) -> Phase {
        self.controller.status().phase
    }

    /// The person as a perfect tracker would report them.
    pub fn user(&self, id: u32, person: &Person) -> User {
        User { id: UserId(id.into()), skeleton: self.scene.skeleton(person) }
    }

    /// One frame's time, in which these users are seen, or no frame comes.
    pub fn step(&mut self, users: Option<Vec<User>>) -> Result<()> {
        let now = self.now();
        let frame = users.map(|users| {
            // A Kinect's counter, which wraps every 71.6 s.
            let ticks = (now * 60e6) as u64 as u32;
            self.frames += 1;
            SkeletonFrame { index: self.frames - 1, time: self.times.next(ticks, now), users }
        });
        let end = self.sim.now() + Duration::from_secs_f64(self.frame_period);
        let mut outcome = self.step_controller(frame);
        while let Some(left) = end.checked_sub(self.sim.now()).filter(|left| !left.is_zero()) {
            let wait = self.controller.poll(self.now());
            self.sim.wait(wait.max(ROUNDING).min(left));
            match self.controller.due_step(self.now()) {
                // The next call takes a step that is due at the end.
                _ if self.controller.is_stopped() || self.sim.now() + ROUNDING >= end => {}
                Some(DueStep::Tick) => {
                    self.check_writes()?;
                    outcome = outcome.and(self.step_controller(None));
                }
                Some(DueStep::Intermediate) => {
                    self.check_writes()?;
                    let now = self.note_step();
                    self.controller.intermediate_step(now);
                }
                None => {}
            }
        }
        self.check_writes().and(outcome)
    }

    /// Steps with no frames until `is_reached`. Returns the seconds.
    pub fn wait_until(&mut self, is_reached: impl Fn(&Controller) -> bool) -> Result<f64> {
        let began = self.now();
        while !is_reached(&self.controller) {
            ensure!(self.now() < began + 60.0, "stuck for a minute: {}", self.controller.status());
            self.step(None)?;
        }
        Ok(self.now() - began)
    }

    /// Where the servos' shafts are.
    pub fn pose(&self) -> JointPositions {
        let angle = |motor: &Motor| self.servo(motor, |servo| servo.angle(motor));
        self.robot.motors().iter().map(angle).collect()
    }

    pub fn limp_servos(&self) -> usize {
        let mut count = 0;
        self.sim.for_each_servo(|servo| count += usize::from(servo.is_limp()));
        count
    }

    /// Degrees between the robot's arm bones and those of somebody who faces the sensor, at worst.
    pub fn error_from(&self, person: &Person) -> f64 {
        let (kinematics, skeleton) =
            (Kinematics::new(self.robot.tree(), &self.pose()), self.scene.skeleton(person));
        let bones =
            self.robot.limbs().iter().flat_map(|it| it.bones.iter().zip(it.points.windows(2)));
        let errors = bones.map(|(bone, ends)| {
            let wanted = skeleton[bone.to].position - skeleton[bone.from].position;
            (kinematics.point(ends[1]) - kinematics.point(ends[0])).angle(&wanted).to_degrees()
        });
        errors.reduce(f64::max).unwrap_or(f64::INFINITY)
    }

    pub fn servo<T>(&self, motor: &Motor, action: impl FnOnce(&mut SimServo) -> T) -> T {
        self.sim.with_servo(motor.id, action).expect("each motor has a servo")
    }

    fn step_controller(&mut self, frame: Option<SkeletonFrame>) -> Result<()> {
        let now = self.note_step();
        let frame = frame.map(|frame| self.telemetry.skeletons.push(now, frame));
        self.controller.step(now, frame.as_deref());
        let outcome = self.controller.finish_step(now);
        self.events.extend(self.reader.unread().map(|event| event.item.clone()));
        outcome
    }

    /// Returns the time.
    fn note_step(&mut self) -> f64 {
        let now = self.now();
        self.last_step = (now, now - self.last_step.0);
        now
    }

    fn check_writes(&mut self) -> Result<()> {
        let (now, _) = self.last_step;
        ensure!(self.sim.collisions() == 0, "a packet was sent over a reply at {now:.2} s");
        for write in self.sim.take_writes() {
            self.check(&write).with_context(|| format!("servo {} at {now:.2} s", write.id))?;
        }
        Ok(())
    }

    fn check(&mut self, write: &RegisterWrite) -> Result<()> {
        let first = self.sim.with_servo(write.id, |servo| servo.coupled_to).flatten();
        let motor = self.robot.motors().iter().find(|it| it.id == first.unwrap_or(write.id));
        let motor = motor.context("it is none of the robot's")?;
        let max_speed = self.robot.general.max_speed;
        let torque_enable = write.layout().torque_enable;
        ensure!(write.address >= torque_enable.address.into(), "its EEPROM was written");
        ensure!(write.value(torque_enable) <= Some(1), "its torque was set to neither on nor off");
        if let Some(speed) = write.speed() {
            let unit = self.servo(motor, |it| it.speed_unit() / it.model.radian_per_unit());
            let joint_speed = f64::from(speed) * unit * motor.radians_per_unit();
            ensure!(speed > 0 && joint_speed <= max_speed + 1e-9, "it was given the speed {speed}");
        }
        let Some(goal) = write.goal() else { return Ok(()) };
        let (lowest, highest) = motor.value_range();
        ensure!((lowest..=highest).contains(&goal), "its goal {goal} is out of range");

        // A goal goes on from the last one or, after a fault, from where the servo was just read.
        let position = write.position.clamp(lowest, highest);
        let (stepped_at, step) = self.last_step;
        let last = self.last_goals.insert(motor.id, (write.at, stepped_at, goal));
        let (at, decided_at, last) = last.unwrap_or((write.at, stepped_at, position));
        // After a packet that was lost, a goal has moved for two steps, however long each waited for the wire.
        let moved_for = step.max(stepped_at - decided_at).min(FRAME);
        let is_near = |from: MotorValue, least_seconds: f64| {
            let seconds = (write.at - at).as_secs_f64().clamp(least_seconds, 3.0 * FRAME);
            f64::from(goal.distance(from)) <= max_speed * seconds / motor.radians_per_unit() + 1.0
        };
        ensure!(
            is_near(last, moved_for) || is_near(position, FRAME),
            "its goal leapt from {last} to {goal}"
        );
        self.goals_checked += 1;
        #[cfg(test)]
        {
            self.longest_delay = self.longest_delay.max(write.at.as_secs_f64() - self.last_step.0);
        }
        Ok(())
    }
}
