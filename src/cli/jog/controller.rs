//! What each key does.

use std::collections::VecDeque;

use anyhow::{Result, ensure};
use indicatif::ProgressBar;

use super::keys::{HELP, JogKey};
use super::table;
use crate::cli::output;
use crate::control::modes::JogTarget;
use crate::mission::MissionWriter;
use crate::robot::{CollisionGuard, JointPositions, MotorIndex, Robot};
use crate::runtime::Handle;
use crate::telemetry::{Phase, Telemetry};
use crate::text::plain;

/// Degrees for each key press.
const STEPS: [f64; 5] = [0.5, 1.0, 2.0, 5.0, 10.0];
const FIRST_STEP: usize = 2;
/// Radians. A key that repeats faster than the motor turns is ignored while it is this far ahead,
/// so the motor stops soon after the key is let go.
const LONGEST_LEAD: f64 = 0.2;

pub struct JogController {
    robot: Robot,
    request: JogTarget,
    writer: MissionWriter,
    motors: Vec<MotorIndex>,
    /// Indices into `motors` and [`STEPS`].
    picked: usize,
    step: usize,
    /// Keys wait here while the robot starts, or finishes its move before a pose is added.
    waiting: VecDeque<JogKey>,
    /// When a key last changed the request.
    moved_at: f64,
    /// Why the last key did nothing.
    refusal: String,
}

impl JogController {
    pub fn new(robot: &Robot, request: &JogTarget, writer: MissionWriter) -> Result<Self> {
        let movable = robot.indexed().filter(|(_, motor)| motor.can_move());
        let motors: Vec<_> = movable.map(|(index, _)| index).collect();
        ensure!(
            !motors.is_empty(),
            "every motor is held still, so there is none to move\n  \
             Give one :zero, :min and :max positions in [motors]"
        );
        Ok(Self {
            robot: robot.clone(),
            request: JogTarget::clone(request),
            writer,
            motors,
            picked: 0,
            step: FIRST_STEP,
            waiting: VecDeque::new(),
            moved_at: f64::NEG_INFINITY,
            refusal: String::new(),
        })
    }

    pub fn press(&mut self, keys: Vec<JogKey>) {
        self.waiting.extend(keys);
    }

    /// Carries out the keys that are waiting, and prints above `screen`.
    pub fn update(&mut self, handle: &Handle, screen: &ProgressBar) {
        let Some(motion) = handle.telemetry.motion.newest() else { return };
        let Some(status) = handle.telemetry.status.newest() else { return };
        let present = &motion.item.goals.pose;
        while let Some(key) = self.waiting.pop_front() {
            self.refusal.clear();
            match key {
                JogKey::Pick(by) => {
                    let count = self.motors.len();
                    self.picked = (self.picked + count).saturating_add_signed(by) % count;
                }
                JogKey::Resize(by) => {
                    self.step = self.step.saturating_add_signed(by).min(STEPS.len() - 1)
                }
                JogKey::Command(command) => handle.send(command),
                JogKey::Move(_) if status.item.is_frozen || status.item.is_bus_lost => {}
                JogKey::Move(_) if status.item.phase == Phase::Starting => {
                    return self.waiting.push_front(key);
                }
                JogKey::Move(sign) => {
                    self.refusal = self.jog(sign, present).err().unwrap_or_default();
                    self.moved_at = handle.clock.now();
                }
                JogKey::Add
                    if motion.time > self.moved_at && motion.item.progress.has_stopped() =>
                {
                    self.add(present, screen)
                }
                JogKey::Add => return self.waiting.push_front(key),
            }
        }
    }

    pub fn screen(&self, telemetry: &Telemetry) -> String {
        let (Some(status), Some(motion)) = (telemetry.status.newest(), telemetry.motion.newest())
        else {
            return String::new();
        };
        let table = table::rows(&self.robot, &self.motors, self.picked, &motion.item);
        let (status, step, file) = (&status.item, STEPS[self.step], self.writer.path().display());
        let why = &self.refusal;
        let text = format!("{status} | step {step}° | poses go to {file}\n{table}{why}\n{HELP}");
        plain(&text).into_owned()
    }

    fn jog(&self, sign: f64, present: &JointPositions) -> Result<(), String> {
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
        if let Some(collision) =
            CollisionGuard::new(&self.robot).margin_violation(&self.robot, &before, &target)
        {
            return Err(format!("Any further and {collision}"));
        }
        self.request.store(Some(target.into()));
        Ok(())
    }

    /// A file that cannot be written is no reason to park the robot and lose the pose.
    fn add(&self, pose: &JointPositions, screen: &ProgressBar) {
        let outcome = self.writer.add(&self.robot, pose);
        screen.suspend(|| match outcome {
            Ok(added) => {
                let file = self.writer.path().display();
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
