//! Torque on and off, and what becomes of the robot when its driver is dropped. These calls wait.

use std::time::Duration;

use anyhow::{Result, bail};

use super::servo::{Servo, State};
use super::watch::Watch;
use super::{Driver, Unfit};
use crate::dynamixel::registers::{Block, LED};
use crate::dynamixel::{BusError, Reading, torque};
use crate::servo::{MotorValue, ServoId};

/// The speed at which a dropped driver lowers the robot, in radians a second.
const LOWERING_SPEED: f64 = 0.8;
/// More than a half turn takes at that speed.
const LOWERING_TIME: Duration = Duration::from_secs(6);
const LOWERING_STEP: Duration = Duration::from_millis(100);

impl Driver {
    /// Makes every servo hold where it is, or creep to the nearest point of its range.
    ///
    /// Afterwards [`Self::position`] is fresh: start the caller's own filters from it.
    pub fn torque_on(&mut self) -> Result<()> {
        let mut targets = Vec::new();
        for servo in &mut self.servos {
            let reading = torque::steady_reading(&mut self.bus, servo.id, servo.fit.model);
            let Some(reading) = reading.map_err(|error| by_name(servo, error))? else {
                bail!("{} (id {}) {}", servo.name, servo.id, Unfit::Unsteady);
            };
            servo.note(reading, &mut self.events);
            if !reading.tripped {
                targets.push(servo.gentle_target(reading.position));
            } else if servo.state != State::Tripped {
                self.events.push(servo.trip());
            }
        }
        // Whatever fails from here on, the servos hold where they were found, which is safe.
        let failed = torque::hold(&mut self.bus, &targets).map_err(|error| match error {
            BusError::Servo(id, _) if let Some(servo) = self.servo(id) => by_name(servo, error),
            _ => error.into(),
        })?;
        if !failed.is_empty() {
            bail!(
                "{} did not take torque. Check the cables and the power supply",
                self.names(&failed)
            );
        }
        self.bus.sync_write(LED, targets.iter().map(|target| (target.id, [1])))?;
        let now = self.bus.now();
        for servo in self.servos.iter_mut().filter(|servo| !servo.fit.reading.tripped) {
            servo.state = State::Holding { since: now, seen_lit: false };
        }
        self.watch = Watch::starting_at(now);
        self.engaged = true;
        Ok(())
    }

    /// Lets every servo go limp at once. The error names those that may still hold.
    pub fn torque_off(&mut self) -> Result<()> {
        self.engaged = false;
        // The servos that are known to answer go first, so that they are the ones checked.
        let (lost, answering): (Vec<_>, Vec<_>) =
            self.servos.iter().partition(|s| s.state == State::Lost);
        let ids: Vec<_> = answering.iter().chain(&lost).map(|servo| servo.id).collect();
        self.servos.iter_mut().for_each(|servo| servo.state = State::Limp);
        self.watch = Watch::starting_at(self.bus.now());
        let holding = self
            .bus
            .sync_write(LED, ids.iter().map(|&id| (id, [0])))
            .and_then(|()| torque::release(&mut self.bus, &ids))
            .unwrap_or(ids);
        if !holding.is_empty() {
            let who = if holding.len() == self.servos.len() {
                "the servos".into()
            } else {
                self.names(&holding)
            };
            bail!(
                "could not reach {who} to turn torque off. Support the arms and switch the robot off"
            );
        }
        Ok(())
    }

    /// Gives the pose from which the robot cannot fall.
    ///
    /// If the driver is dropped with torque on, by a panic or an early return, it goes there slowly
    /// and turns torque off. With no such pose it leaves the servos holding.
    pub fn set_rest_pose(&mut self, pose: impl IntoIterator<Item = (ServoId, MotorValue)>) {
        self.rest = pose.into_iter().collect();
    }

    /// Stops every servo where it is and leaves it holding, even after the driver is dropped.
    pub fn halt(&mut self) -> Result<()> {
        self.rest.clear();
        for servo in self.servos.iter().filter(|servo| servo.is_holding()) {
            // A silent servo must not keep the others moving; it stops at its last goal.
            if let Ok(reply) =
                self.bus.exchange(Reading::request(servo.id), self.bus.patience(0))?
            {
                let position = Reading::from_reply(&reply).position;
                torque::send(&mut self.bus, [servo.gentle_target(position)])?;
            }
        }
        Ok(())
    }

    fn lower(&mut self) -> Result<()> {
        let target = |&(id, value): &(ServoId, MotorValue)| {
            let servo = self.servo(id).filter(|servo| servo.is_holding())?;
            let speed = servo.fit.model.speed(LOWERING_SPEED);
            Some((servo.fit.model, torque::Target { speed, ..servo.gentle_target(value) }))
        };
        let mut moving: Vec<_> = self.rest.iter().filter_map(target).collect();
        let deadline = self.bus.now() + LOWERING_TIME;
        while let Some(&(model, last)) = moving.last().filter(|_| self.bus.now() < deadline) {
            torque::send(&mut self.bus, moving.iter().map(|&(_, target)| target))?;
            if torque::agree(model, self.bus.read::<Reading>(last.id)?.position, last.goal) {
                moving.pop();
            } else {
                self.bus.pause(LOWERING_STEP)?;
            }
        }
        self.bus.pause(2 * LOWERING_STEP)?;
        self.torque_off()
    }

    fn names(&self, ids: &[ServoId]) -> String {
        let servos = ids.iter().filter_map(|&id| self.servo(id));
        servos
            .map(|servo| format!("{} (id {})", servo.name, servo.id))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        if self.engaged && self.is_online() && !self.rest.is_empty() {
            // There is nobody to tell, and a robot that could not be lowered is safest holding.
            let _ = self.lower();
        }
    }
}

fn by_name(servo: &Servo, error: BusError) -> anyhow::Error {
    match error {
        BusError::Servo(id, silence) => {
            anyhow::anyhow!(
                "{} (id {id}) {silence}. Check its cable and the power supply",
                servo.name
            )
        }
        BusError::Link { .. } => error.into(),
    }
}
