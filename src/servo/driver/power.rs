//! Torque on and off. These calls wait. A driver that is dropped leaves the servos as they are.

use std::time::Duration;

use anyhow::{Result, bail, ensure};

use super::poller::Poller;
use super::servo::{Servo, ServoState};
use super::{CheckedServo, Driver, DriverEvent, Misplacement, MotorEvent, on_each_bus};
use crate::servo::torque::{self, AGREEING_READINGS};
use crate::servo::{Bus, BusError, Query, Reply};
use crate::units::ServoId;

/// A servo takes torque in a few readings, or if it is checked for running away, within a few
/// seconds. It is given up when both of these have passed.
const ARMING_ROUNDS: usize = 50;
const ARMING_TIME: Duration = Duration::from_secs(6);

/// Gives torque to servos that are no driver's, in the same way as [`torque_on`]. Returns
/// those that stay limp, being unfit to hold where they are. The error names any that failed.
pub fn hold(bus: &mut Bus, servos: impl Iterator<Item = CheckedServo>) -> Result<Vec<ServoId>> {
    let mut servos = Vec::from_iter(servos.map(Servo::new));
    arm(bus, &mut servos, &mut Vec::new())?;
    let is_limp = |servo: &&Servo| !servo.is_holding() && !servo.reading.torque_on;
    Ok(servos.iter().filter(is_limp).map(|servo| servo.id).collect())
}

/// Takes each servo, but for second servos, as far towards holding as it will go.
fn arm(bus: &mut Bus, servos: &mut [Servo], events: &mut Vec<DriverEvent>) -> Result<()> {
    let firsts = servos.iter_mut().filter(|servo| servo.first.is_none());
    firsts.for_each(|servo| {
        servo.enter(ServoState::Locating { rearm: servo.has_gripped_too_hard() })
    });
    let (end, mut rounds) = (bus.now() + ARMING_TIME, 0);
    // One that has run away is read until it is seen to be limp.
    let is_busy = |servo: &Servo| {
        servo.state.is_recovering()
            || (servo.state == ServoState::RanAway && servo.reading.torque_on)
    };
    while servos.iter().any(is_busy) && (rounds < ARMING_ROUNDS || bus.now() < end) {
        for servo in servos.iter_mut().filter(|servo| is_busy(servo)) {
            (servo.asked_at, servo.asked_alone_at) = (bus.now(), bus.now());
            let reading = bus.read(servo.id).map_err(|error| by_name(servo, error))?;
            servo.take_reading(reading, events);
            // That it holds is no news at the start.
            events.extend(servo.step(bus, false)?.filter(|event| !event.calls_for_easing()));
            servo.must_restart = false;
        }
        rounds += 1;
    }
    let problem = |servo: &Servo| match servo.state {
        ServoState::RanAway => Some(servo.event(MotorEvent::RanAway).to_string()),
        state if state.is_recovering() => Some(format!(
            "{} did not take torque. Check the cables and the power supply",
            servo.label()
        )),
        _ => None,
    };
    let problems = Vec::from_iter(servos.iter().filter_map(problem));
    ensure!(problems.is_empty(), problems.join("\n  "));
    Ok(())
}

/// Makes every servo of every bus hold where it is, or creep to the nearest point of its range. If
/// any joint is where no goal is safe, nothing is written. If any fails, those that were limp are again.
pub fn torque_on(drivers: &mut [Driver]) -> Result<()> {
    let were_limp = on_each_bus(&mut *drivers, Driver::find_positions)?;
    let arm = |driver: &mut Driver| arm(&mut driver.bus, &mut driver.servos, &mut driver.events);
    if let Err(error) = on_each_bus(&mut *drivers, arm) {
        let are_limp = on_each_bus(drivers.iter_mut().zip(were_limp), |(driver, limp)| {
            Ok(driver.release(&limp).is_empty() && limp.len() == driver.servos.len())
        })?;
        match are_limp.contains(&false) {
            true => bail!("{error}\n  Other servos may still hold, where they were found."),
            false => bail!("{error}\n  The servos are limp, as they were found."),
        }
    }
    drivers.iter_mut().for_each(Driver::engage);
    Ok(())
}

impl Driver {
    fn engage(&mut self) {
        for index in 0..self.servos.len() {
            let first = self.servos[index].first;
            if self.servos.iter().any(|servo| Some(servo.id) == first && servo.is_holding()) {
                // A sync read does not show that its torque has come on.
                self.servos[index].enter(ServoState::Holding);
                self.servos[index].must_read_alone = true;
            }
        }
        self.poller = Poller::starting_at(self.bus.now());
        self.engaged = true;
    }

    /// Returns the servos that are limp.
    fn find_positions(&mut self) -> Result<Vec<ServoId>> {
        let mut problems = String::new();
        for index in 0..self.servos.len() {
            let servo = &mut self.servos[index];
            servo.asked_at = self.bus.now();
            let reading = torque::steady_reading(&mut self.bus, servo.id, servo.model);
            let reading = reading.map_err(|error| by_name(servo, error))?;
            if let Some(reading) = reading {
                servo.take_reading(reading, &mut self.events);
                servo.steady_readings = AGREEING_READINGS;
            }
            let servo = &self.servos[index];
            let misplacement = match (reading, servo.first.and_then(|first| self.checked(first))) {
                (None, _) => Some(Misplacement::Unsteady),
                (_, None) => servo.misplacement(),
                (_, Some(first)) => servo.disagreement(first),
            };
            problems.extend(misplacement.map(|why| format!("\n  {} {why}.", servo.label())));
        }
        let device = self.bus.transport().name();
        ensure!(
            problems.is_empty(),
            "the robot on {device} cannot be driven; nothing has moved{problems}"
        );
        self.share_health();
        let limp = self.servos.iter().filter(|servo| !servo.reading.torque_on);
        Ok(limp.map(|servo| servo.id).collect())
    }

    /// Lets every servo go limp at once, but for the motors that are `kept` with their last goals.
    /// The error names those that may still hold.
    pub fn torque_off(&mut self, kept: &[ServoId]) -> Result<()> {
        self.finish_reading();
        self.engaged = false;
        let freed = self.servos.iter_mut().filter(|servo| !kept.contains(&servo.joint_id()));
        let mut freed = Vec::from_iter(freed);
        // The servos that are known to answer go first, so that they are the ones checked.
        freed.sort_by_key(|servo| servo.state == ServoState::Lost);
        freed.iter_mut().for_each(|servo| servo.enter(ServoState::Limp));
        let ids = Vec::from_iter(freed.iter().map(|servo| servo.id));
        self.poller = Poller::starting_at(self.bus.now());
        let holding = self.release(&ids).into_iter().filter_map(|id| self.checked(id));
        let who = match Vec::from_iter(holding.map(CheckedServo::label)) {
            none if none.is_empty() => return Ok(()),
            all if all.len() == self.servos.len() => {
                format!("the servos on {}", self.bus.transport().name())
            }
            some => some.join(", "),
        };
        bail!("could not reach {who} to turn torque off. Support the arms and switch the robot off")
    }

    /// Stops every servo where it is and leaves it holding. A gripper keeps its grip.
    pub fn halt(&mut self) -> Result<()> {
        self.finish_reading();
        for servo in self.servos.iter_mut().filter(|one| one.is_holding() && one.first.is_none()) {
            // A silent servo must not keep the others moving; it stops at its last goal.
            let reply = self.bus.exchange(servo.id, Query::Reading, self.bus.link.timeout(0))?;
            if let Ok(Reply::Reading(reading)) = reply {
                servo.checked.reading = reading;
                if servo.misplacement().is_none() {
                    self.bus.write_goals(&[servo.standing_goal()])?;
                }
            }
        }
        Ok(self.bus.link.pause(self.bus.link.backlog())?)
    }

    /// Turns these servos' torque off. Returns those that may still hold.
    fn release(&mut self, ids: &[ServoId]) -> Vec<ServoId> {
        torque::disable(&mut self.bus, ids).unwrap_or_else(|_| ids.to_vec())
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
