//! The controller: from start to parking, every goal that the robot gets is decided here.
//!
//! It is plain code that is told the time, so tests run it for simulated hours.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};

use super::actuators::Actuators;
use super::move_to::{self, MoveStatus, MoveTo};
use super::pacer::{DueStep, Pacer};
use super::parking::Parking;
use super::{Command, Mode, ModeInput, Setpoint, protection};
use crate::depth::Sensor;
use crate::robot::{JointPositions, Pace, Robot, Safety};
use crate::servo::driver::Driver;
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
    actuators: Actuators,
    pacer: Pacer,
    telemetry: Arc<Telemetry>,
    state: ControllerState,
    is_frozen: bool,
    is_mirrored: bool,
    sensor: Sensor,
    sensor_fault: Option<String>,
    /// The robot did not do what the mode last asked.
    was_interrupted: bool,
    /// A servo needs its arm lowered, and the operator has been told that the freeze prevents it.
    must_rest_while_frozen: bool,
    /// The last step's time, frame and target. A joint whose target is NaN holds still.
    time: f64,
    frame: Option<u64>,
    target: JointPositions,
    /// The target that is NaN for every joint.
    hold: JointPositions,
    /// The pose that the mode is shown.
    present: JointPositions,
    events: Vec<Event>,
}

impl Controller {
    /// Turns torque on, and moves nothing yet. With no driver it is a dry run.
    pub fn new(
        robot: &Robot,
        driver: Option<Driver>,
        mode: Box<dyn Mode>,
        telemetry: Arc<Telemetry>,
        now: f64,
    ) -> Result<Self> {
        let robot = &driver.as_ref().map_or_else(|| robot.clone(), |driver| driver.limit(robot));
        let actuators = Actuators::enable(robot, driver)?;
        let measured = actuators.measured(mode.first_pose().unwrap_or(robot.rest_pose()));
        let first = mode.first_pose().unwrap_or(&measured);
        let move_to = MoveTo::new(robot, first, robot.rest_pose(), move_to::NEAR);
        let hold: JointPositions = robot.motors().iter().map(|_| f64::NAN).collect();
        Ok(Self {
            robot: robot.clone(),
            safety: Safety::new(robot, &measured, now),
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
            must_rest_while_frozen: false,
            time: now,
            frame: None,
            target: hold.clone(),
            hold,
            present: measured,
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
            Command::Rearm => {
                let count = self.actuators.driver.as_mut().map_or(0, Driver::rearm);
                self.events.push(Event::Rearming(count));
            }
            Command::Quit => {
                self.set_frozen(false);
                self.park();
            }
            Command::Abort if self.is_frozen && !self.actuators.is_dry_run() => {
                self.stop_holding()?;
                bail!(
                    "the robot is frozen, so it was not parked, and the servos still hold\n  \
                     Support the arms before switching the robot off, or run the program again."
                );
            }
            Command::Finish | Command::Abort => self.park(),
            Command::Halt => {
                self.events.extend((!self.actuators.is_dry_run()).then_some(Event::Halted));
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
        let pace = self.choose_target(now, frame);
        self.actuators.write_goals(self.safety.step(&self.target, pace, now));
    }

    /// Follows each [`Self::step`]: takes the servos' events, moves on to the next state when it is
    /// time, and writes the telemetry.
    pub fn finish_step(&mut self, now: f64) -> Result<()> {
        let elapsed = (now - std::mem::replace(&mut self.time, now)).min(LONGEST_STEP);
        self.record_motion(now, self.frame);

        self.was_interrupted |= self.actuators.take_events(&mut self.events);
        let is_overstressed =
            protection::release_at_rest(&self.robot, &mut self.actuators, &self.safety);
        let was_told =
            std::mem::replace(&mut self.must_rest_while_frozen, is_overstressed && self.is_frozen);
        if self.must_rest_while_frozen && !was_told {
            self.events.push(Event::MustRestWhileFrozen);
        }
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
        let pace = self.choose_target(now, None);
        self.actuators.write_intermediate_goals(self.safety.step(&self.target, pace, now));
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
        let poll_in = self.actuators.poll(goals_in);
        let step_in = goals_in.map(|it| it.max(self.actuators.wire_busy_for().unwrap_or_default()));
        poll_in.into_iter().chain(step_in).fold(until(self.pacer.tick_at()), Duration::min)
    }

    /// The step to take now, if no frame has come. An intermediate step waits for the wire, so that
    /// its goals are fresh when they go out.
    pub fn due_step(&self, now: f64) -> Option<DueStep> {
        if now >= self.pacer.tick_at() {
            return Some(DueStep::Tick);
        }
        let is_due = now >= self.intermediate_step_at(now)?;
        (is_due && self.actuators.wire_busy_for().is_none()).then_some(DueStep::Intermediate)
    }

    fn intermediate_step_at(&self, now: f64) -> Option<f64> {
        if self.is_stopped() || self.safety.is_still() {
            return None;
        }
        self.pacer.intermediate_step_at(now, self.actuators.intermediate_period()?.as_secs_f64())
    }

    /// Sets the target, and returns the pace at which to go there.
    fn choose_target(&mut self, now: f64, frame: Option<&Stamped<SkeletonFrame>>) -> Pace {
        self.actuators.report_feedback(&mut self.safety);
        let pace = match &self.state {
            ControllerState::Starting(move_to) => {
                self.target.clone_from(move_to.target());
                Pace::Slow
            }
            ControllerState::Parking(parking) => {
                self.target.clone_from(parking.target());
                Pace::Slow
            }
            ControllerState::Running | ControllerState::Stopped => self.step_mode(now, frame),
        };
        if self.is_held() {
            self.target.clone_from(&self.hold);
        }
        if !self.is_frozen {
            protection::lower(&self.robot, &self.actuators, &mut self.target, &mut self.safety);
        }
        pace
    }

    fn record_motion(&self, now: f64, frame: Option<u64>) {
        let goals = self.safety.goals().clone();
        let target =
            Some(&self.target).filter(|target| !target.angles().iter().all(|a| a.is_nan()));
        let values = self.actuators.values(&goals.pose);
        self.telemetry.motion.push(now, Motion { frame, target: target.cloned(), goals, values });
    }

    fn set_frozen(&mut self, is_frozen: bool) {
        self.is_frozen = is_frozen;
        self.actuators.driver.iter_mut().for_each(|driver| driver.set_frozen(is_frozen));
    }

    fn is_held(&self) -> bool {
        self.is_frozen
            || !self.actuators.is_online()
            || (self.is_running() && self.sensor_fault.is_some())
    }

    /// The mode is asked even while the robot holds, so that it sees people come and go.
    fn step_mode(&mut self, now: f64, frame: Option<&Stamped<SkeletonFrame>>) -> Pace {
        let is_held = self.is_held();
        let is_interrupted = std::mem::replace(&mut self.was_interrupted, is_held) || is_held;
        // A mission goes on with the other joints, and does not wait for one that is out of action.
        for (index, _) in self.robot.indexed() {
            let asked = self.target[index];
            let is_excused =
                !is_interrupted && asked.is_finite() && self.safety.is_hindered(index, asked);
            self.present[index] = if is_excused { asked } else { self.safety.goals().pose[index] };
        }
        let setpoint = self.mode.step(ModeInput {
            now,
            frame: frame.map(|frame| &frame.item),
            frame_age: frame.map_or(0.0, |frame| now - frame.time),
            present: &self.present,
            is_interrupted,
            is_mirrored: self.is_mirrored,
            events: &mut self.events,
        });
        setpoint.prepare(&mut self.safety);
        if is_interrupted {
            self.safety.ease_in();
        }
        let (target, pace) = setpoint.target().unwrap_or((&self.hold, Pace::Full));
        self.target.clone_from(target);
        if matches!(setpoint, Setpoint::Finished) {
            self.park();
        }
        pace
    }

    fn advance_state(&mut self, elapsed: f64) -> Result<()> {
        let is_held = self.is_held();
        let has_parked = match &mut self.state {
            ControllerState::Parking(parking) if !self.actuators.is_online() => {
                parking.wait_for_bus(elapsed).map(|()| false)
            }
            _ if is_held => return Ok(()),
            ControllerState::Parking(parking) => {
                parking.advance(&self.safety, &self.actuators, elapsed)
            }
            ControllerState::Starting(move_to) => {
                if move_to.advance(&self.safety, elapsed) != MoveStatus::Moving {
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
            let ids = Vec::from_iter(bearing.iter().map(|&motor| self.robot.motor(motor).id));
            self.actuators.driver.iter_mut().try_for_each(|driver| driver.torque_off(&ids))?;
            self.events.push(if ids.is_empty() { Event::Parked } else { Event::ParkedStanding });
        }
        Ok(())
    }

    /// A frozen robot sets out when it is resumed.
    fn park(&mut self) {
        if self.actuators.is_dry_run() {
            self.state = ControllerState::Stopped;
        } else if !matches!(self.state, ControllerState::Parking(_)) {
            // Whatever was in a joint's way may have gone.
            self.actuators.driver.iter_mut().for_each(Driver::retry_stalled);
            self.state = ControllerState::Parking(Parking::new(&self.robot, &self.actuators));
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
        self.actuators
            .driver
            .iter_mut()
            .filter(|_| !self.safety.is_still())
            .try_for_each(Driver::halt)
    }
}
