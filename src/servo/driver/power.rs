//! Torque on and off. These calls wait. A driver that is dropped leaves the servos as they are.

use anyhow::{Result, bail};

use super::poller::Poller;
use super::servo::{Servo, ServoState};
use super::{Driver, DriverEvent, Misplacement, MotorEvent};
use crate::servo::torque::{self, AGREEING_READINGS};
use crate::servo::{BusError, Query, Reply};
use crate::units::ServoId;

/// A servo takes torque in two or three readings. The rest are for lost packets and resets.
const ARMING_ROUNDS: usize = 40;

impl Driver {
    /// Makes every servo hold where it is, or creep to the nearest point of its range. If any joint
    /// is where no goal is safe, nothing is written.
    ///
    /// Afterwards [`Self::position`] is fresh: start the caller's own filters from it.
    pub fn torque_on(&mut self) -> Result<()> {
        self.find_positions()?;
        self.servos.iter_mut().for_each(|servo| servo.enter(ServoState::LOCATING));
        // Whatever fails from here on, the servos hold where they were found, which is safe.
        for round in 0..ARMING_ROUNDS {
            for servo in self.servos.iter_mut().filter(|servo| servo.state.is_recovering()) {
                if round > 0 {
                    (servo.asked_at, servo.asked_alone_at) = (self.bus.now(), self.bus.now());
                    let reading = self.bus.read(servo.id).map_err(|e| by_name(servo, e))?;
                    servo.take_reading(reading, &mut self.events);
                }
                let is_worth_telling = |event: &DriverEvent| {
                    !matches!(event, DriverEvent::Motor { kind: MotorEvent::Resumed, .. })
                };
                self.events.extend(servo.step(&mut self.bus)?.filter(is_worth_telling));
                servo.must_restart = false;
            }
        }
        let failed = self.servos.iter().filter(|servo| servo.state.is_recovering());
        let failed: Vec<_> = failed.map(|servo| servo.id).collect();
        if !failed.is_empty() {
            bail!(
                "{} did not take torque. Check the cables and the power supply\n  \
                 The other servos hold where they were found.",
                self.names(&failed)
            );
        }
        self.poller = Poller::starting_at(self.bus.now());
        self.engaged = true;
        Ok(())
    }

    fn find_positions(&mut self) -> Result<()> {
        let mut problems = Vec::new();
        for servo in &mut self.servos {
            servo.asked_at = self.bus.now();
            let reading = torque::steady_reading(&mut self.bus, servo.id, servo.checked.model);
            let misplacement = match reading.map_err(|error| by_name(servo, error))? {
                Some(reading) => {
                    servo.take_reading(reading, &mut self.events);
                    servo.steady_readings = AGREEING_READINGS;
                    servo.checked.misplacement()
                }
                None => Some(Misplacement::Unsteady),
            };
            problems.extend(misplacement.map(|why| format!("{} {why}.", servo.label())));
        }
        if !problems.is_empty() {
            let device = self.bus.transport().name();
            let problems = problems.join("\n  ");
            bail!("the robot on {device} cannot be driven; nothing has moved\n  {problems}");
        }
        Ok(())
    }

    /// Lets every servo go limp at once. The error names those that may still hold.
    pub fn torque_off(&mut self) -> Result<()> {
        self.finish_reading();
        self.engaged = false;
        // The servos that are known to answer go first, so that they are the ones checked.
        let (lost, answering): (Vec<_>, Vec<_>) =
            self.servos.iter().partition(|s| s.state == ServoState::Lost);
        let ids: Vec<_> = answering.iter().chain(&lost).map(|servo| servo.id).collect();
        self.servos.iter_mut().for_each(|servo| servo.enter(ServoState::Limp));
        self.poller = Poller::starting_at(self.bus.now());
        let holding = self
            .bus
            .write_reset_marker(&ids, false)
            .and_then(|()| torque::disable(&mut self.bus, &ids))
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

    /// Stops every servo where it is and leaves it holding.
    pub fn halt(&mut self) -> Result<()> {
        self.finish_reading();
        for servo in self.servos.iter_mut().filter(|servo| servo.is_holding()) {
            // A silent servo must not keep the others moving; it stops at its last goal.
            let reply = self.bus.exchange(servo.id, Query::Reading, self.bus.timeout(0))?;
            if let Ok(Reply::Reading(reading)) = reply {
                servo.checked.reading = reading;
                if servo.checked.misplacement().is_none() {
                    self.bus.write_goals(&[servo.soft_goal(reading.position)])?;
                }
            }
        }
        Ok(self.bus.pause(self.bus.backlog())?)
    }

    fn names(&self, ids: &[ServoId]) -> String {
        let servos = ids.iter().filter_map(|&id| self.servo(id));
        servos.map(Servo::label).collect::<Vec<_>>().join(", ")
    }
}

fn by_name(servo: &Servo, error: BusError) -> anyhow::Error {
    match error {
        BusError::Servo(_, cause) => {
            anyhow::anyhow!("{} {cause}. Check its cable and the power supply", servo.label())
        }
        BusError::Link { .. } => error.into(),
    }
}
