//! The control thread: it waits for a frame, a command or the next due step, and steps the controller.
//! In between, it reads the servos.

use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Result, bail};
use crossbeam_channel::{Receiver, Sender, never, select_biased};

use super::feed::{Feed, SkeletonFeed};
use super::handle::{Handle, crash};
use crate::control::{Command, Controller, DueStep};
use crate::telemetry::Task;

pub struct ControlLoop {
    pub controller: Controller,
    pub commands: Receiver<Command>,
    pub feed: SkeletonFeed,
    /// Opens the feed, once the robot is in its first pose.
    pub gate: Option<Sender<()>>,
    /// When parking begins.
    pub quit_at: f64,
}

impl ControlLoop {
    /// After a panic it parks the robot in the usual way. After a second, the servos keep holding.
    pub fn run(mut self, handle: &Handle) -> Result<()> {
        if let Ok(outcome) = catch_unwind(AssertUnwindSafe(|| self.run_until_stopped(handle))) {
            return outcome;
        }
        handle.fail(Task::Control, crash(Task::Control));
        self.feed = never();
        let parked = catch_unwind(AssertUnwindSafe(|| {
            self.controller.abort_after_panic(handle.clock.now())?;
            self.run_until_stopped(handle)
        }));
        parked.unwrap_or_else(|_| {
            bail!("the servos may still hold. Support the arms and switch the robot off")
        })
    }

    fn run_until_stopped(&mut self, handle: &Handle) -> Result<()> {
        let (telemetry, clock) = (&handle.telemetry, handle.clock);
        while !self.controller.is_stopped() {
            let wait = self.controller.poll(clock.now());
            let (mut frame, mut outcome) = (None, Ok(()));
            select_biased! {
                recv(self.commands) -> command => {
                    outcome = self.controller.handle(command.unwrap_or(Command::Abort));
                }
                recv(self.feed) -> feed => match feed {
                    Ok(Feed::Frame(arrived)) => frame = Some(arrived),
                    Ok(Feed::Absent(reason)) => self.controller.lose_sensor(reason),
                    Err(_) => (self.feed, self.quit_at) = (never(), 0.0),
                },
                default(wait) => {}
            }
            let began = clock.now();
            self.keep_deadlines(began)?;
            // Other news waits for the tick, so that the steps stay even.
            match self.controller.due_step(began) {
                _ if frame.is_some() || self.controller.is_stopped() => {}
                Some(DueStep::Tick) => {}
                Some(DueStep::Intermediate) => {
                    self.controller.intermediate_step(began);
                    continue;
                }
                None => continue,
            }
            self.controller.step(began, frame.as_deref());
            if let Some(frame) = frame.as_ref().filter(|_| self.controller.is_running()) {
                telemetry.record_run(Task::FrameToPacket, frame.time, clock.now());
            }
            self.controller.finish_step(began).and(outcome)?;
            telemetry.record_run(Task::Control, began, clock.now());
        }
        Ok(())
    }

    fn keep_deadlines(&mut self, now: f64) -> Result<()> {
        if let Some(gate) = self.gate.take_if(|_| self.controller.is_running()) {
            let _ = gate.send(());
        }
        if now >= self.quit_at {
            self.quit_at = f64::INFINITY;
            self.controller.handle(Command::Finish)?;
        }
        Ok(())
    }
}
