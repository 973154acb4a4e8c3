//! The control: from start to parking, every goal that the robot gets is decided here.
//!
//! It is plain code that is told the time, so tests run it for simulated hours.

use std::sync::Arc;

use anyhow::{Result, bail};

use super::errand::{Errand, Progress};
use super::mode::{Aim, Mode, Situation};
use super::servos::Servos;
use crate::history::{Command, Event, History, Motion, Phase, Status};
use crate::robot::driver::Driver;
use crate::robot::{Pace, Pose, Robot, Safety};
use crate::skeleton::SkeletonFrame;

/// Seconds. A longer pause between two steps counts as this much.
const LONGEST_STEP: f64 = 0.1;
/// Seconds for which parking waits for a lost bus, or for servos that trail their goals.
const PATIENCE: f64 = 3.0;

enum Stage {
    Starting(Errand),
    Running,
    Parking { errand: Errand, waited: f64 },
    Stopped,
}

pub struct Control {
    robot: Robot,
    mode: Box<dyn Mode>,
    safety: Safety,
    servos: Servos,
    history: Arc<History>,
    stage: Stage,
    is_frozen: bool,
    is_mirrored: bool,
    sensor_fault: Option<String>,
    /// The robot did not do what the mode last asked.
    was_interrupted: bool,
    /// The last step's time, frame and target. No number at all is a target that holds.
    time: f64,
    frame: Option<u64>,
    target: Pose,
    hold: Pose,
    events: Vec<Event>,
}

impl Control {
    /// Turns torque on, and moves nothing yet. With no driver it is a dry run.
    pub fn new(
        robot: &Robot,
        driver: Option<Driver>,
        mode: Box<dyn Mode>,
        history: Arc<History>,
        now: f64,
    ) -> Result<Control> {
        let servos = Servos::engage(robot, driver)?;
        let measured = servos.measured(mode.first_pose().unwrap_or(robot.rest_pose()));
        let first = mode.first_pose().unwrap_or(&measured);
        let errand = Errand::new(first, robot.rest_pose(), robot.config().general.max_speed);
        let hold: Pose = robot.motors().iter().map(|_| f64::NAN).collect();
        Ok(Control {
            robot: robot.clone(),
            safety: Safety::new(robot, &measured, now),
            mode,
            servos,
            history,
            stage: Stage::Starting(errand),
            is_frozen: false,
            is_mirrored: false,
            sensor_fault: None,
            was_interrupted: true,
            time: now,
            frame: None,
            target: hold.clone(),
            hold,
            events: Vec::new(),
        })
    }

    pub fn mirrored(self, is_mirrored: bool) -> Control {
        Control { is_mirrored, ..self }
    }

    pub fn status(&self) -> Status {
        Status {
            phase: match self.stage {
                Stage::Starting(_) => Phase::Starting,
                Stage::Running => self.mode.phase(),
                Stage::Parking { .. } => Phase::Parking,
                Stage::Stopped => Phase::Stopped,
            },
            is_frozen: self.is_frozen,
            is_mirrored: self.is_mirrored,
            sensor_fault: self.sensor_fault.clone(),
            is_bus_lost: !self.servos.is_online(),
        }
    }

    pub fn is_running(&self) -> bool {
        matches!(self.stage, Stage::Running)
    }

    pub fn is_stopped(&self) -> bool {
        matches!(self.stage, Stage::Stopped)
    }

    pub fn obey(&mut self, command: Command) -> Result<()> {
        match command {
            _ if self.is_stopped() => {}
            Command::ToggleFreeze => {
                self.is_frozen = !self.is_frozen;
                self.events.push(Event::Frozen(self.is_frozen));
            }
            Command::ToggleMirror => {
                self.is_mirrored = !self.is_mirrored;
                self.was_interrupted = true;
                self.events.push(Event::Mirrored(self.is_mirrored));
            }
            Command::Rearm => self.events.push(Event::Rearming(self.servos.rearm())),
            Command::Quit => self.park(),
            Command::Halt => return self.halt(),
        }
        Ok(())
    }

    /// The robot holds still from now until the next frame.
    pub fn lose_sensor(&mut self, reason: String) {
        if self.is_running() && self.sensor_fault.is_none() {
            self.events.push(Event::SensorLost(reason.clone()));
            self.sensor_fault = Some(reason);
        }
    }

    /// Decides the goals and sends them. This is the frame's path: the rest waits for [`Self::tend`].
    pub fn drive(&mut self, now: f64, frame: Option<&SkeletonFrame>) {
        if frame.is_some() && self.sensor_fault.take().is_some() {
            self.events.push(Event::SensorBack);
        }
        self.frame = frame.map(|frame| frame.index);
        let pace = match &self.stage {
            Stage::Stopped => return,
            Stage::Running => self.consult_mode(now, frame),
            Stage::Starting(errand) | Stage::Parking { errand, .. } => {
                self.target.clone_from(errand.target());
                Pace::Slow
            }
        };
        if self.is_held() {
            self.target.clone_from(&self.hold);
        }
        self.servos.send(self.safety.step(&self.target, pace, now));
    }

    /// Follows each [`Self::drive`]: polls the servos, moves on to the next stage when it is time,
    /// and writes the history.
    pub fn tend(&mut self, now: f64) -> Result<()> {
        let elapsed = (now - std::mem::replace(&mut self.time, now)).min(LONGEST_STEP);
        let goals = self.safety.goals().clone();
        let target =
            Some(&self.target).filter(|target| !target.angles().iter().all(|a| a.is_nan()));
        let values = self.servos.values(&goals.pose);
        self.history
            .motion
            .push(now, Motion { frame: self.frame, target: target.cloned(), goals, values });

        if !self.is_stopped()
            && let Some(measured) = self.servos.poll(&self.safety.goals().pose, &mut self.events)
        {
            self.safety.reset(&measured, now);
            self.was_interrupted = true;
        }
        let result = self.advance_stage(elapsed);
        if let Some(readings) = self.servos.readings() {
            self.history.readings.push(now, readings);
        }
        self.history.status.push(now, self.status());
        for event in self.events.drain(..) {
            self.history.events.push(now, event);
        }
        result
    }

    fn is_held(&self) -> bool {
        self.is_frozen
            || !self.servos.is_online()
            || (self.is_running() && self.sensor_fault.is_some())
    }

    /// The mode is asked even while the robot holds, so that it sees people come and go.
    fn consult_mode(&mut self, now: f64, frame: Option<&SkeletonFrame>) -> Pace {
        let is_held = self.is_held();
        let is_interrupted = std::mem::replace(&mut self.was_interrupted, is_held) || is_held;
        let aim = self.mode.step(Situation {
            now,
            frame,
            present: &self.safety.goals().pose,
            is_interrupted,
            is_mirrored: self.is_mirrored,
            events: &mut self.events,
        });
        if is_interrupted || matches!(aim, Aim::EaseInto(_)) {
            self.safety.ease_in();
        }
        let (target, pace) = match aim {
            Aim::Towards(target, pace) => (target, pace),
            Aim::EaseInto(target) => (target, Pace::Full),
            Aim::Hold | Aim::Finished => (&self.hold, Pace::Full),
        };
        self.target.clone_from(target);
        if matches!(aim, Aim::Finished) {
            self.park();
        }
        pace
    }

    fn advance_stage(&mut self, elapsed: f64) -> Result<()> {
        let is_held = self.is_held();
        match &mut self.stage {
            Stage::Parking { waited, .. } if !self.servos.is_online() => {
                *waited += elapsed;
                if *waited > PATIENCE {
                    self.stage = Stage::Stopped;
                    bail!(
                        "the robot could not be parked, because its servos cannot be reached\n  \
                         They may still hold. Support the arms and switch the robot off."
                    );
                }
            }
            _ if is_held => {}
            Stage::Starting(errand) => {
                if errand.advance(&self.safety, elapsed) != Progress::Moving {
                    self.stage = Stage::Running;
                    self.events.push(Event::Started);
                }
            }
            Stage::Parking { errand, waited } => match errand.advance(&self.safety, elapsed) {
                Progress::Moving => {}
                Progress::Arrived
                    if *waited < PATIENCE && !self.servos.are_at(&self.safety.goals().pose) =>
                {
                    *waited += elapsed;
                }
                // Without torque, arms that are still up would fall.
                Progress::Blocked => self.halt()?,
                Progress::Arrived => {
                    self.stage = Stage::Stopped;
                    self.servos.release()?;
                    self.events.push(Event::Parked);
                }
            },
            Stage::Running | Stage::Stopped => {}
        }
        Ok(())
    }

    fn park(&mut self) {
        self.is_frozen = false;
        if self.servos.is_dry_run() {
            self.stage = Stage::Stopped;
        } else if !matches!(self.stage, Stage::Parking { .. }) {
            let (robot, max_speed) = (&self.robot, self.robot.config().general.max_speed);
            let errand = Errand::new(robot.rest_pose(), robot.start_pose(), max_speed);
            self.stage = Stage::Parking { errand, waited: 0.0 };
            self.events.push(Event::Parking);
        }
    }

    fn halt(&mut self) -> Result<()> {
        self.stage = Stage::Stopped;
        if !self.servos.is_dry_run() {
            self.events.push(Event::Halted);
        }
        self.servos.halt()
    }
}
