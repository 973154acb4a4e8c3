//! The controller: from start to parking, every goal that the robot gets is decided here.
//!
//! It is plain code that is told the time, so tests run it for simulated hours.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};

use super::move_to::MoveTo;
use super::pacer::{DueStep, Pacer};
use super::parking::Parking;
use super::rest::{self, Rest};
use super::{Command, Mode, ModeInput, Setpoint, protection};
use crate::actuators::{Actuators, Order, Torque};
use crate::depth::Sensor;
use crate::retarget::HandKey;
use crate::robot::{JointCommand, JointPositions, JointState, Pace, Progress, Robot, Safety};
use crate::skeleton::SkeletonFrame;
use crate::telemetry::{Event, Motion, Phase, Stamped, Status, Telemetry};

/// Seconds. A longer pause between two steps counts as this much.
const LONGEST_STEP: f64 = 0.1;

enum ControllerState {
    Starting(MoveTo),
    Running,
    Parking(Parking),
    Stopped,
}

pub struct Controller {
    robot: Robot,
    mode: Box<dyn Mode>,
    safety: Safety,
    rest: Rest,
    actuators: Box<dyn Actuators>,
    pacer: Pacer,
    telemetry: Arc<Telemetry>,
    state: ControllerState,
    is_frozen: bool,
    is_mirrored: bool,
    sensor: Sensor,
    sensor_fault: Option<String>,
    /// The robot did not do what the mode last asked.
    was_interrupted: bool,
    /// In the last step a limb was lowered to spare a servo, though it was asked to be elsewhere.
    is_diverted: bool,
    /// A servo needs its arm lowered, and the operator has been told that the freeze prevents it.
    must_rest_while_frozen: bool,
    /// The last step's time and frame, what it knew of each joint, and what it asked of each.
    time: f64,
    frame: Option<u64>,
    states: Vec<Option<JointState>>,
    commands: Vec<JointCommand>,
    /// The pose that the mode is shown.
    present: JointPositions,
    /// The keys that the mode has yet to be given.
    keys: Vec<HandKey>,
    events: Vec<Event>,
}

impl Controller {
    /// Turns torque on, and moves nothing yet.
    pub fn new(
        robot: &Robot,
        mut actuators: Box<dyn Actuators>,
        mode: Box<dyn Mode>,
        telemetry: Arc<Telemetry>,
        now: f64,
    ) -> Result<Self> {
        actuators.set_torque(Torque::On)?;
        let mut states = vec![None; robot.motors().len()];
        actuators.read(&mut states);
        let assumed = mode.first_pose().unwrap_or(robot.rest_pose()).angles();
        let angles = states.iter().zip(assumed);
        let measured =
            angles.map(|(state, &assumed)| state.map_or(assumed, |state| state.angle)).collect();
        let move_to = MoveTo::new(mode.first_pose().unwrap_or(&measured), robot.rest_pose());
        Ok(Self {
            robot: robot.clone(),
            safety: Safety::new(robot, &measured, now),
            rest: Rest::new(robot),
            mode,
            actuators,
            pacer: Pacer::new(now),
            telemetry,
            state: ControllerState::Starting(move_to),
            is_frozen: false,
            is_mirrored: false,
            sensor: Sensor::default(),
            sensor_fault: None,
            was_interrupted: true,
            is_diverted: false,
            must_rest_while_frozen: false,
            time: now,
            frame: None,
            commands: vec![JointCommand::Hold; states.len()],
            states,
            present: measured,
            keys: Vec::new(),
            events: Vec::new(),
        })
    }

    pub fn mirrored(self, is_mirrored: bool) -> Self {
        Self { is_mirrored, ..self }
    }

    /// Names the sensor in its events.
    pub fn seeing_with(self, sensor: Sensor) -> Self {
        Self { sensor, ..self }
    }

    pub fn status(&self) -> Status {
        Status {
            phase: match self.state {
                ControllerState::Starting(_) => Phase::Starting,
                ControllerState::Running => self.mode.phase(),
                ControllerState::Parking(_) => Phase::Parking,
                ControllerState::Stopped => Phase::Stopped,
            },
            is_frozen: self.is_frozen,
            is_mirrored: self.is_mirrored,
            hands: self.mode.hands_status(),
            sensor: self.sensor,
            sensor_fault: self.sensor_fault.clone(),
            is_bus_lost: !self.actuators.is_online(),
        }
    }

    pub fn is_running(&self) -> bool {
        matches!(self.state, ControllerState::Running)
    }

    pub fn is_stopped(&self) -> bool {
        matches!(self.state, ControllerState::Stopped)
    }

    pub fn handle(&mut self, command: Command) -> Result<()> {
        log::debug!("command: {command:?}");
        match command {
            _ if self.is_stopped() => {}
            Command::Freeze if self.is_frozen => {}
            Command::ToggleFreeze | Command::Freeze => {
                self.set_frozen(!self.is_frozen);
                self.events.push(Event::Frozen(self.is_frozen));
            }
            Command::ToggleMirror => {
                self.is_mirrored = !self.is_mirrored;
                self.was_interrupted = true;
                self.events.push(Event::Mirrored(self.is_mirrored));
            }
            // A key must not move a robot that holds, now or later.
            Command::Hand(_) if self.is_held() || !self.is_running() => {}
            Command::Hand(key) => self.keys.push(key),
            Command::Rearm => self.events.push(Event::Rearming(self.actuators.rearm())),
            Command::Quit => {
                self.set_frozen(false);
                self.park();
            }
            Command::Abort if self.is_frozen && self.has_servos() => {
                self.stop_holding()?;
                bail!(
                    "the robot is frozen, so it was not parked, and the servos still hold\n  \
                     Support the arms before switching the robot off, or run the program again."
                );
            }
            Command::Finish | Command::Abort => self.park(),
            Command::Halt => {
                self.events.extend(self.has_servos().then_some(Event::Halted));
                return self.stop_holding();
            }
        }
        Ok(())
    }

    /// After a panic in a step: trusts nothing that the step may have left half done, and ends the
    /// run as [`Command::Abort`] does. The mode is never asked again.
    pub fn abort_after_panic(&mut self, now: f64) -> Result<()> {
        self.safety = Safety::new(&self.robot, &self.safety.goals().pose, now);
        self.handle(Command::Abort)
    }

    /// The robot holds still from now until the next frame.
    pub fn lose_sensor(&mut self, reason: String) {
        if self.is_running() && self.sensor_fault.is_none() {
            self.events.push(Event::SensorLost(self.sensor, reason.clone()));
            self.sensor_fault = Some(reason);
        }
    }

    /// For a frame or a [`DueStep::Tick`]: decides the goals and sends them. All that can wait is
    /// left to [`Self::finish_step`].
    pub fn step(&mut self, now: f64, frame: Option<&Stamped<SkeletonFrame>>) {
        if frame.is_some() && self.sensor_fault.take().is_some() {
            self.events.push(Event::SensorBack(self.sensor));
        }
        self.frame = frame.map(|frame| frame.item.index);
        if self.is_stopped() {
            return;
        }
        self.pacer.begin_cycle(now, frame.is_some());
        self.decide_goals(now, frame);
        self.actuators.write(self.safety.goals(), false);
    }

    /// Follows each [`Self::step`]: takes the servos' events, moves on to the next state when it is
    /// time, and writes the telemetry.
    pub fn finish_step(&mut self, now: f64) -> Result<()> {
        let elapsed = (now - std::mem::replace(&mut self.time, now)).min(LONGEST_STEP);
        self.record_motion(now, self.frame);

        self.was_interrupted |= self.actuators.take_events(&mut self.events);
        self.release_lowered_joints();
        let result = self.advance_state(elapsed);
        if let Some(readings) = self.actuators.readings() {
            self.telemetry.readings.push(now, readings);
        }
        self.telemetry.status.push(now, self.status());
        for event in self.events.drain(..) {
            log::debug!("{event:?}");
            self.telemetry.events.push(now, event);
        }
        result
    }

    /// For a [`DueStep::Intermediate`]: decides the goals, sends them and records them. All else is
    /// left to the next frame or tick.
    pub fn intermediate_step(&mut self, now: f64) {
        self.pacer.note_intermediate_step(now);
        self.decide_goals(now, None);
        self.actuators.write(self.safety.goals(), true);
        self.record_motion(now, None);
    }

    /// Reads the servos between two steps, and never waits. Returns the time after which to look
    /// for a [`Self::due_step`], and to call it again.
    pub fn poll(&mut self, now: f64) -> Duration {
        if self.is_stopped() {
            return Duration::MAX;
        }
        let until = |time: f64| Duration::try_from_secs_f64(time - now).unwrap_or_default();
        let goals_in = self.intermediate_step_at(now).map(until);
        self.actuators.poll(goals_in).min(until(self.pacer.tick_at()))
    }

    /// The step to take now, if no frame has come. An intermediate step waits until the actuators
    /// are ready, so that its goals are fresh when they go out.
    pub fn due_step(&self, now: f64) -> Option<DueStep> {
        if now >= self.pacer.tick_at() {
            return Some(DueStep::Tick);
        }
        let is_due = now >= self.intermediate_step_at(now)?;
        (is_due && self.actuators.is_ready()).then_some(DueStep::Intermediate)
    }

    fn intermediate_step_at(&self, now: f64) -> Option<f64> {
        if self.is_stopped() || self.safety.is_still() {
            return None;
        }
        self.pacer.intermediate_step_at(now, self.actuators.intermediate_period()?.as_secs_f64())
    }

    fn decide_goals(&mut self, now: f64, frame: Option<&Stamped<SkeletonFrame>>) {
        self.actuators.read(&mut self.states);
        self.safety.observe(&self.states);
        if self.is_running() {
            self.step_mode(now, frame);
        }
        // The mode may have just finished, and parking is judged by this step.
        for (command, (index, _)) in self.commands.iter_mut().zip(self.robot.indexed()) {
            *command = match &self.state {
                ControllerState::Starting(move_to) => {
                    JointCommand::to(move_to.target()[index], Pace::Slow)
                }
                ControllerState::Parking(parking) => {
                    rest::lowering(&self.robot, parking.target(), index)
                }
                ControllerState::Running | ControllerState::Stopped => break,
            };
        }
        if self.is_held() {
            self.commands.fill(JointCommand::Hold);
        }
        self.is_diverted = false;
        for motor in protection::overstressed(&self.states).filter(|_| !self.is_frozen) {
            self.is_diverted |= protection::lower(&self.robot, motor, &mut self.commands);
        }
        self.safety.step(self.commands.iter().copied(), now);
    }

    fn record_motion(&self, now: f64, frame: Option<u64>) {
        let (goals, progress) = (self.safety.goals().clone(), self.safety.progress());
        let asked = self.commands.iter().zip(goals.pose.angles());
        let is_holding = self.commands.iter().all(|&command| command == JointCommand::Hold);
        let target = (!is_holding)
            .then(|| asked.map(|(command, &goal)| command.angle().unwrap_or(goal)).collect());
        let values =
            self.robot.indexed().map(|(index, motor)| motor.value(goals.pose[index])).collect();
        self.telemetry.motion.push(now, Motion { frame, target, goals, progress, values });
    }

    /// Lets the overstressed joints go limp whose limbs are at rest, and tells if a freeze keeps any up.
    fn release_lowered_joints(&mut self) {
        let mut is_kept_up = false;
        for motor in protection::overstressed(&self.states) {
            if protection::is_raised(&self.rest, motor, &self.safety, &self.states) {
                is_kept_up = self.is_frozen;
            } else if protection::has_stopped(&self.robot, motor, &self.safety) {
                self.actuators.order(Order::Release(motor));
            }
        }
        if !std::mem::replace(&mut self.must_rest_while_frozen, is_kept_up) && is_kept_up {
            self.events.push(Event::MustRestWhileFrozen);
        }
    }

    fn set_frozen(&mut self, is_frozen: bool) {
        self.is_frozen = is_frozen;
        self.actuators.order(Order::Freeze(is_frozen));
    }

    /// False in a dry run.
    fn has_servos(&self) -> bool {
        self.states.iter().any(Option::is_some)
    }

    fn is_held(&self) -> bool {
        self.is_frozen
            || !self.actuators.is_online()
            || (self.is_running() && self.sensor_fault.is_some())
    }

    /// The mode is asked even while the robot holds, so that it sees people come and go.
    fn step_mode(&mut self, now: f64, frame: Option<&Stamped<SkeletonFrame>>) {
        let is_held = self.is_held();
        let is_interrupted = std::mem::replace(&mut self.was_interrupted, is_held) || is_held;
        // The mode goes on with the other joints, and does not plan around one that is out of action.
        for (index, _) in self.robot.indexed() {
            let asked = self.commands[index.0].angle();
            let excused =
                asked.filter(|&asked| !is_interrupted && self.safety.is_hindered(index, asked));
            self.present[index] = excused.unwrap_or(self.safety.goals().pose[index]);
        }
        let progress = match self.safety.progress() {
            Progress::Arriving if self.is_diverted => Progress::Moving,
            Progress::Arrived if self.is_diverted => Progress::Blocked,
            progress => progress,
        };
        let setpoint = self.mode.step(ModeInput {
            now,
            frame: frame.map(|frame| &frame.item),
            frame_age: frame.map_or(0.0, |frame| now - frame.time),
            present: &self.present,
            states: &self.states,
            progress: (!is_interrupted).then_some(progress),
            is_mirrored: self.is_mirrored,
            keys: &self.keys,
            events: &mut self.events,
        });
        self.keys.clear();
        for (index, _) in self.robot.indexed() {
            let command = &mut self.commands[index.0];
            *command = setpoint.command(index);
            if let JointCommand::Reach { pace: pace @ Pace::Full, .. } = command
                && is_interrupted
            {
                *pace = Pace::EaseIn;
            }
        }
        if matches!(setpoint, Setpoint::Finished) {
            self.park();
        }
    }

    fn advance_state(&mut self, elapsed: f64) -> Result<()> {
        let is_held = self.is_held();
        let has_parked = match &mut self.state {
            ControllerState::Parking(parking) if !self.actuators.is_online() => {
                parking.wait_for_bus(elapsed).map(|()| false)
            }
            _ if is_held => return Ok(()),
            ControllerState::Parking(parking) => {
                parking.advance(&self.rest, &self.safety, &self.states, elapsed)
            }
            ControllerState::Starting(move_to) => {
                if move_to.advance(&self.safety, self.safety.progress() == Progress::Arrived) {
                    self.state = ControllerState::Running;
                    self.events.push(Event::Started);
                }
                return Ok(());
            }
            ControllerState::Running | ControllerState::Stopped => return Ok(()),
        };
        // Without torque, arms that are still up would fall, so any failure leaves them holding.
        if has_parked.inspect_err(|_| self.state = ControllerState::Stopped)? {
            self.state = ControllerState::Stopped;
            let bearing = self.robot.bearing_motors();
            self.actuators.set_torque(Torque::Off { kept: bearing })?;
            self.events.push(if bearing.is_empty() {
                Event::Parked
            } else {
                Event::ParkedStanding
            });
        }
        Ok(())
    }

    /// A frozen robot sets out when it is resumed.
    fn park(&mut self) {
        if !self.has_servos() {
            self.state = ControllerState::Stopped;
        } else if !matches!(self.state, ControllerState::Parking(_)) {
            // Whatever was in a joint's way may have gone.
            self.actuators.order(Order::RetryStalled);
            self.state =
                ControllerState::Parking(Parking::new(&self.rest, &self.safety.goals().pose));
            self.events.push(if self.is_frozen {
                Event::FinishedWhileFrozen
            } else {
                Event::Parking
            });
        }
    }

    fn stop_holding(&mut self) -> Result<()> {
        self.state = ControllerState::Stopped;
        // A robot that stands keeps its goals. Given its positions instead, it would sag once more.
        if self.safety.is_still() { Ok(()) } else { self.actuators.set_torque(Torque::Halt) }
    }
}
