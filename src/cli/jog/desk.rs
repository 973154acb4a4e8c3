//! What each key does.

use std::collections::VecDeque;

use anyhow::{Result, ensure};
use indicatif::ProgressBar;

use super::keys::{HELP, Key};
use super::table;
use crate::cli::output;
use crate::control::modes::Request;
use crate::mission::Notebook;
use crate::robot::{Guard, MotorIndex, Pose, Robot};
use crate::runtime::Handle;
use crate::telemetry::{History, Phase};
use crate::text::plain;

/// Degrees for each key press.
const STEPS: [f64; 5] = [0.5, 1.0, 2.0, 5.0, 10.0];
const FIRST_STEP: usize = 2;
/// Radians. A key that repeats faster than the motor turns is ignored while it is this far ahead,
/// so the motor stops soon after the key is let go.
const LONGEST_LEAD: f64 = 0.2;
/// Radians from the pose asked for at which the robot has got there.
const ARRIVED: f64 = 1e-4;
/// Seconds after which a pose is added even though the safety limits keep the robot short of it.
const PATIENCE: f64 = 2.0;

pub struct Desk {
    robot: Robot,
    request: Request,
    notebook: Notebook,
    motors: Vec<MotorIndex>,
    /// Indices into `motors` and [`STEPS`].
    picked: usize,
    step: usize,
    /// Keys wait here while the robot starts, or finishes its move before a pose is added.
    waiting: VecDeque<Key>,
    waiting_since: Option<f64>,
    /// Why the last key did nothing.
    refusal: String,
}

impl Desk {
    pub fn new(robot: &Robot, request: &Request, notebook: Notebook) -> Result<Desk> {
        let movable = robot.indexed().filter(|(_, motor)| motor.can_move());
        let motors: Vec<_> = movable.map(|(index, _)| index).collect();
        ensure!(
            !motors.is_empty(),
            "every motor is held still, so there is none to move\n  \
             Give one :zero, :min and :max positions in [motors]"
        );
        Ok(Desk {
            robot: robot.clone(),
            request: Request::clone(request),
            notebook,
            motors,
            picked: 0,
            step: FIRST_STEP,
            waiting: VecDeque::new(),
            waiting_since: None,
            refusal: String::new(),
        })
    }

    pub fn press(&mut self, keys: Vec<Key>) {
        self.waiting.extend(keys);
    }

    /// Carries out the keys that are waiting, and prints above `screen`.
    pub fn work(&mut self, handle: &Handle, screen: &ProgressBar) {
        let Some(motion) = handle.history.motion.newest() else { return };
        let Some(status) = handle.history.status.newest() else { return };
        let present = &motion.item.goals.pose;
        while let Some(key) = self.waiting.pop_front() {
            self.refusal.clear();
            match key {
                Key::Pick(by) => {
                    let count = self.motors.len();
                    self.picked = (self.picked + count).saturating_add_signed(by) % count;
                }
                Key::Resize(by) => {
                    self.step = self.step.saturating_add_signed(by).min(STEPS.len() - 1)
                }
                Key::Command(command) => handle.send(command),
                Key::Move(_) if status.item.is_frozen || status.item.is_bus_lost => {}
                Key::Move(_) if status.item.phase == Phase::Starting => {
                    return self.waiting.push_front(key);
                }
                Key::Move(sign) => {
                    self.refusal = self.nudge(sign, present).err().unwrap_or_default()
                }
                Key::Add => {
                    let since = *self.waiting_since.get_or_insert(motion.time);
                    let is_moving = (self.request.load().as_deref())
                        .is_some_and(|target| target.distance(present) > ARRIVED);
                    if is_moving && motion.time < since + PATIENCE {
                        return self.waiting.push_front(key);
                    }
                    self.waiting_since = None;
                    self.add(present, screen);
                }
            }
        }
    }

    pub fn screen(&self, history: &History) -> String {
        let (Some(status), Some(motion)) = (history.status.newest(), history.motion.newest())
        else {
            return String::new();
        };
        let table = table::rows(&self.robot, &self.motors, self.picked, &motion.item);
        let (status, step, file) = (&status.item, STEPS[self.step], self.notebook.path().display());
        let text = format!(
            "{status} | step {step}° | poses go to {file}\n{table}{}\n{HELP}",
            self.refusal
        );
        plain(&text).into_owned()
    }

    fn nudge(&self, sign: f64, present: &Pose) -> Result<(), String> {
        let index = self.motors[self.picked];
        let motor = self.robot.motor(index);
        let before =
            self.request.load_full().map_or_else(|| present.clone(), |pose| (*pose).clone());
        let mut target = before.clone();
        target[index] = motor.range.clamp(before[index] + sign * STEPS[self.step].to_radians());
        if target == before {
            return Err(format!("{} is at its limit", motor.name));
        }
        if sign * (before[index] - present[index]) > LONGEST_LEAD {
            return Ok(());
        }
        // The safety limits would slide the arm along the obstacle, with motors that nobody asked for.
        if let Some(collision) = Guard::new(&self.robot).crowding(&self.robot, &before, &target) {
            return Err(format!("Any further and {collision}"));
        }
        self.request.store(Some(target.into()));
        Ok(())
    }

    /// A file that cannot be written is no reason to park the robot and lose the pose.
    fn add(&self, pose: &Pose, screen: &ProgressBar) {
        let outcome = self.notebook.add(&self.robot, pose);
        screen.suspend(|| match outcome {
            Ok(added) => {
                let file = self.notebook.path().display();
                output::say(format_args!("Added pose {} to {file}", added.number));
                added
                    .problems
                    .iter()
                    .flat_map(|problems| problems.messages())
                    .for_each(output::warn);
            }
            Err(problems) => {
                problems.messages().for_each(output::warn);
                output::warn("the pose was not added. Mend that, and press a again");
            }
        });
    }
}
