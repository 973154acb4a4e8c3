//! One run, from torque on to parked: the controller's thread and those that feed it.

use std::sync::Arc;
use std::thread::JoinHandle;

use anyhow::Result;
use crossbeam_channel::{Receiver, never};

use super::control_loop::ControlLoop;
use super::feed::{self, SkeletonFeed};
use super::{Handle, signals};
use crate::actuators::Actuators;
use crate::control::{Command, Controller, Mode};
use crate::robot::Robot;
use crate::source::Input;
use crate::telemetry::Task;

/// Seconds for which the end of a run waits for the sensor to close.
const CLOSING_TIME: f64 = 1.0;

pub struct SessionConfig {
    pub robot: Robot,
    pub actuators: Box<dyn Actuators>,
    pub mode: Box<dyn Mode>,
    /// `None` for a mode that watches nobody. The run ends when it does.
    pub input: Option<Input>,
    pub is_mirrored: bool,
    /// Seconds from the start until parking begins.
    pub duration: Option<f64>,
}

impl SessionConfig {
    /// For a run that watches nobody and has no time limit.
    pub fn new(robot: &Robot, actuators: Box<dyn Actuators>, mode: impl Mode + 'static) -> Self {
        let (robot, mode) = (robot.clone(), Box::new(mode));
        Self { robot, actuators, mode, input: None, is_mirrored: false, duration: None }
    }
}

/// Dropping it ends the run as [`Command::Abort`] does, and waits for that.
pub struct Session {
    handle: Handle,
    commands: Receiver<Command>,
    controller: Option<JoinHandle<()>>,
    feed: Option<SkeletonFeed>,
}

impl Default for Session {
    fn default() -> Self {
        let (handle, commands) = Handle::new(Arc::default());
        Self { handle, commands, controller: None, feed: None }
    }
}

impl Session {
    /// Readers of the telemetry that are made before [`Self::start`] miss nothing.
    pub fn handle(&self) -> &Handle {
        &self.handle
    }

    /// For the rest of the process, no signal ends it before this session's robot has parked.
    pub fn catch_signals(&self) -> Result<()> {
        signals::forward(self.handle.clone())
    }

    /// Turns torque on and starts the threads.
    pub fn start(&mut self, config: SessionConfig) -> Result<()> {
        let SessionConfig { robot, actuators, mode, input, is_mirrored, duration } = config;
        let (telemetry, clock) = (Arc::clone(&self.handle.telemetry), self.handle.clock);
        let (gate, gate_exit) = crossbeam_channel::bounded(1);
        let sensor = input.as_ref().map(Input::sensor).unwrap_or_default();
        let start_feed =
            |input| feed::start(input, !robot.grippers().is_empty(), &self.handle, gate_exit);
        let feed = input.map(start_feed).transpose()?;
        let controller = Controller::new(&robot, actuators, mode, telemetry, clock.now())?
            .mirrored(is_mirrored)
            .seeing_with(sensor);
        let control_loop = ControlLoop {
            controller,
            commands: self.commands.clone(),
            feed: feed.clone().unwrap_or_else(never),
            gate: Some(gate),
            quit_at: duration.map_or(f64::INFINITY, |duration| clock.now() + duration),
        };
        self.controller =
            Some(self.handle.spawn(Task::Control, |handle| control_loop.run(handle))?);
        self.feed = feed;
        Ok(())
    }

    /// Aborts the run if it is not over, and returns the first error of any thread.
    pub fn finish(mut self) -> Result<()> {
        self.shut_down();
        self.handle.failure().take().map_or(Ok(()), Err)
    }

    fn shut_down(&mut self) {
        let Some(controller) = self.controller.take() else { return };
        self.handle.send(Command::Abort);
        // Its panics are caught, and kept as the run's failure.
        let _ = controller.join();
        // A camera that is not closed may stay busy, but a hung library must not hang the program.
        let (clock, Some(feed)) = (self.handle.clock, self.feed.take()) else { return };
        let deadline = clock.now() + CLOSING_TIME;
        while feed.recv_timeout(clock.until(deadline)).is_ok() {}
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.shut_down();
    }
}
