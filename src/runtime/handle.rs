//! What the threads of a run share, and how each of them is kept from ending it unsafely.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use anyhow::{Context, Error, Result, anyhow};
use crossbeam_channel::{Receiver, Sender};

use super::{Clock, priority};
use crate::control::Command;
use crate::telemetry::{Task, Telemetry};

#[derive(Clone)]
pub struct Handle {
    pub telemetry: Arc<Telemetry>,
    pub clock: Clock,
    pub commands: Sender<Command>,
    is_over: Arc<AtomicBool>,
    failure: Arc<Mutex<Option<Error>>>,
}

impl Handle {
    pub(super) fn new(telemetry: Arc<Telemetry>) -> (Self, Receiver<Command>) {
        let (commands, receiver) = crossbeam_channel::unbounded();
        let (is_over, failure) = Default::default();
        (Self { telemetry, clock: Clock::start(), commands, is_over, failure }, receiver)
    }

    /// A command that comes after the run's end does nothing.
    pub fn send(&self, command: Command) {
        let _ = self.commands.send(command);
    }

    /// True once the robot has parked or halted. The telemetry then has every event.
    pub fn is_over(&self) -> bool {
        self.is_over.load(Ordering::SeqCst)
    }

    /// Does a task on the calling thread, at that task's priority. If it fails or panics, the
    /// run is aborted and ends with that error.
    pub fn run_task(&self, task: Task, work: impl FnOnce(&Self) -> Result<()>) {
        self.telemetry.set_priority(task, priority::request(priority::wanted(task)));
        let result = catch_unwind(AssertUnwindSafe(|| work(self)));
        if let Err(error) = result.unwrap_or_else(|_| Err(crash(task))) {
            self.fail(task, error);
            self.send(Command::Abort);
        }
        if task == Task::Control {
            self.is_over.store(true, Ordering::SeqCst);
        }
    }

    /// [`Self::run_task`] on a new thread.
    pub fn spawn(
        &self,
        task: Task,
        work: impl FnOnce(&Self) -> Result<()> + Send + 'static,
    ) -> Result<JoinHandle<()>> {
        let handle = self.clone();
        let thread = std::thread::Builder::new().name(task.to_string());
        thread.spawn(move || handle.run_task(task, work)).context("cannot start a thread")
    }

    /// Keeps the first error. The controller's says what became of the robot, so it is added.
    pub(super) fn fail(&self, task: Task, error: Error) {
        let mut failure = self.failure();
        *failure = Some(match failure.take() {
            Some(first) if task == Task::Control => anyhow!("{first:#}\nerror: {error:#}"),
            first => first.unwrap_or(error),
        });
    }

    pub(super) fn failure(&self) -> std::sync::MutexGuard<'_, Option<Error>> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) fn crash(task: Task) -> Error {
    anyhow!("the {task} thread crashed. This is a bug: please report it")
}
