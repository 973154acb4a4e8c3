//! One run, from torque on to parked: the control's thread and those that feed it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Result, bail};
use crossbeam_channel::{Receiver, Sender, never, select_biased};

use super::control::Control;
use super::feed::{self, Feed};
use super::handle::crash;
use super::mode::Mode;
use super::{Handle, Input, signals};
use crate::history::{Command, Task};
use crate::robot::Robot;
use crate::robot::driver::Driver;
use crate::skeleton::SkeletonFrame;

/// Seconds between steps when no frames come. After a frame the control waits longer, so that the
/// next frame finds it idle.
const TICK: f64 = 1.0 / 30.0;
const WAIT_FOR_FRAME: f64 = 0.05;
/// Seconds without news from a device after which its thread is taken to be stuck in the library.
const LONGEST_SILENCE: f64 = 2.5;
const LONGEST_START: f64 = 6.0;
/// Seconds for which the end of a run waits for the sensor to close.
const CLOSING_TIME: f64 = 1.0;

pub struct Plan {
    pub robot: Robot,
    /// `None` for a dry run.
    pub driver: Option<Driver>,
    pub mode: Box<dyn Mode>,
    /// `None` for a mode that watches nobody. The run ends when it does.
    pub input: Option<Input>,
    pub is_mirrored: bool,
    /// Seconds from the start until parking begins.
    pub duration: Option<f64>,
}

/// Dropping it ends the run as [`Command::Abort`] does, and waits for that.
pub struct Session {
    handle: Handle,
    commands: Receiver<Command>,
    control: Option<JoinHandle<()>>,
    feed: Option<Receiver<Feed<SkeletonFrame>>>,
}

impl Default for Session {
    fn default() -> Session {
        let (handle, commands) = Handle::new(Arc::default());
        Session { handle, commands, control: None, feed: None }
    }
}

impl Session {
    /// Readers of the history that are made before [`Self::start`] miss nothing.
    pub fn handle(&self) -> &Handle {
        &self.handle
    }

    /// For the rest of the process, Ctrl-C parks this session's robot.
    pub fn catch_signals(&self) -> Result<()> {
        signals::forward(self.handle.clone())
    }

    /// Turns torque on and starts the threads.
    pub fn start(&mut self, plan: Plan) -> Result<()> {
        let Plan { robot, driver, mode, input, is_mirrored, duration } = plan;
        let (history, clock) = (Arc::clone(&self.handle.history), self.handle.clock);
        let (gate, gate_exit) = crossbeam_channel::bounded(1);
        let is_live = input.as_ref().is_some_and(Input::is_live);
        let feed = input.map(|input| feed::start(input, &self.handle, gate_exit)).transpose()?;
        let control =
            Control::new(&robot, driver, mode, history, clock.now())?.mirrored(is_mirrored);
        let pilot = Pilot {
            control,
            commands: self.commands.clone(),
            feed: feed.clone().unwrap_or_else(never),
            gate: Some(gate),
            is_live,
            silent_at: f64::INFINITY,
            quit_at: duration.map_or(f64::INFINITY, |duration| clock.now() + duration),
        };
        self.control = Some(self.handle.spawn(Task::Control, |handle| pilot.fly(handle))?);
        self.feed = feed;
        Ok(())
    }

    /// Aborts the run if it is not over, and returns the first error of any thread.
    pub fn finish(mut self) -> Result<()> {
        self.wind_up();
        self.handle.failure().take().map_or(Ok(()), Err)
    }

    fn wind_up(&mut self) {
        let Some(control) = self.control.take() else { return };
        self.handle.send(Command::Abort);
        // Its panics are caught, and kept as the run's failure.
        let _ = control.join();
        // A Kinect that is not closed may stay busy, but a hung library must not hang the program.
        let (clock, Some(feed)) = (self.handle.clock, self.feed.take()) else { return };
        let deadline = clock.now() + CLOSING_TIME;
        while feed.recv_timeout(clock.until(deadline)).is_ok() {}
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.wind_up();
    }
}

/// The control's thread: it waits for a frame, a command or the next tick, and takes one step.
/// In between, it reads the servos.
struct Pilot {
    control: Control,
    commands: Receiver<Command>,
    feed: Receiver<Feed<SkeletonFrame>>,
    gate: Option<Sender<()>>,
    is_live: bool,
    silent_at: f64,
    quit_at: f64,
}

impl Pilot {
    /// After a panic it parks the robot in the usual way. After a second, the servos keep holding.
    fn fly(mut self, handle: &Handle) -> Result<()> {
        if let Ok(outcome) = catch_unwind(AssertUnwindSafe(|| self.keep_stepping(handle))) {
            return outcome;
        }
        handle.fail(Task::Control, crash(Task::Control));
        self.feed = never();
        let parked = catch_unwind(AssertUnwindSafe(|| {
            self.control.abort_after_panic(handle.clock.now())?;
            self.keep_stepping(handle)
        }));
        parked.unwrap_or_else(|_| {
            bail!("the servos may still hold. Support the arms and switch the robot off")
        })
    }

    fn keep_stepping(&mut self, handle: &Handle) -> Result<()> {
        let (history, clock) = (&handle.history, handle.clock);
        let mut tick_at = clock.now();
        while !self.control.is_stopped() {
            let wait = self.control.poll().unwrap_or(Duration::MAX).min(clock.until(tick_at));
            let (mut frame, mut outcome) = (None, Ok(()));
            select_biased! {
                recv(self.commands) -> command => {
                    outcome = self.control.obey(command.unwrap_or(Command::Abort));
                }
                recv(self.feed) -> feed => match feed {
                    Ok(Feed::Frame(arrived)) => frame = Some(arrived),
                    Ok(Feed::Absent(reason)) => self.control.lose_sensor(reason),
                    Err(_) => (self.feed, self.quit_at) = (never(), 0.0),
                },
                default(wait) => {}
            }
            let began = clock.now();
            self.keep_deadlines(began, frame.is_some())?;
            // Other news waits for the tick, so that the steps stay even.
            let is_ending = self.control.is_stopped();
            if frame.is_none() && began < tick_at && !is_ending {
                continue;
            }
            self.control.drive(began, frame.as_ref().map(|frame| &frame.item));
            if let Some(frame) = frame.as_ref().filter(|_| self.control.is_running()) {
                history.lap(Task::FrameToPacket, frame.time, clock.now());
            }
            self.control.tend(began).and(outcome)?;
            history.lap(Task::Control, began, clock.now());
            tick_at = began + if frame.is_some() { WAIT_FOR_FRAME } else { TICK };
        }
        Ok(())
    }

    fn keep_deadlines(&mut self, now: f64, has_frame: bool) -> Result<()> {
        if let Some(gate) = self.gate.take_if(|_| self.control.is_running()) {
            let _ = gate.send(());
            self.silent_at = now + LONGEST_START;
        }
        if has_frame {
            self.silent_at = now + LONGEST_SILENCE;
        } else if self.is_live && now > self.silent_at {
            self.control.lose_sensor(crate::sensor::SILENT.to_owned());
        }
        if now >= self.quit_at {
            self.quit_at = f64::INFINITY;
            self.control.obey(Command::Finish)?;
        }
        Ok(())
    }
}
