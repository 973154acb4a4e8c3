//! Torque on and off. These calls wait. A driver that is dropped leaves the servos as they are.

use std::time::Duration;

use anyhow::{Result, bail};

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
pub fn hold(
    bus: &mut Bus,
    servos: impl IntoIterator<Item = (ServoId, CheckedServo)>,
) -> Result<Vec<ServoId>> {
    let servo = |(id, checked)| Servo::new("a servo".to_owned(), id, checked);
    let mut servos = Vec::from_iter(servos.into_iter().map(servo));
    arm(bus, &mut servos, &mut Vec::new())?;
    let is_limp = |it: &&Servo| !it.is_holding() && !it.checked.reading.torque_on;
    Ok(servos.iter().filter(is_limp).map(|servo| servo.id).collect())
}

/// Takes each servo, but for second servos, as far towards holding as it will go.
fn arm(bus: &mut Bus, servos: &mut [Servo], events: &mut Vec<DriverEvent>) -> Result<()> {
    servos.iter_mut().filter(|it| it.first.is_none()).for_each(|it| it.enter(ServoState::LOCATING));
    let (end, mut rounds) = (bus.now() + ARMING_TIME, 0);
    // One that has run away is read until it is seen to be limp.
    let is_busy = |it: &Servo| {
        it.state.is_recovering()
            || (it.state == ServoState::RanAway && it.checked.reading.torque_on)
    };
    while servos.iter().any(is_busy) && (rounds < ARMING_ROUNDS || bus.now() < end) {
        for servo in servos.iter_mut().filter(|servo| is_busy(servo)) {
            (servo.asked_at, servo.asked_alone_at) = (bus.now(), bus.now());
            let reading = bus.read(servo.id).map_err(|error| by_name(servo, error))?;
            servo.take_reading(reading, events);
            let is_worth_telling = |event: &DriverEvent| {
                !matches!(event, DriverEvent::Motor { kind: MotorEvent::Resumed, .. })
            };
            events.extend(servo.step(bus, false)?.filter(is_worth_telling));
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
    if !problems.is_empty() {
        bail!(problems.join("\n  "));
    }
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
            if self.servos[index].first.is_some_and(|first| self.servos[first].is_holding()) {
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
        let mut problems = Vec::new();
        for index in 0..self.servos.len() {
            let servo = &mut self.servos[index];
            servo.asked_at = self.bus.now();
            let reading = torque::steady_reading(&mut self.bus, servo.id, servo.checked.model);
            let reading = reading.map_err(|error| by_name(servo, error))?;
            if let Some(reading) = reading {
                servo.take_reading(reading, &mut self.events);
                servo.steady_readings = AGREEING_READINGS;
            }
            let servo = &self.servos[index];
            let misplacement = match (reading, servo.first) {
                (None, _) => Some(Misplacement::Unsteady),
                (_, None) => servo.checked.misplacement(),
                (_, Some(first)) => servo.checked.disagreement(&self.servos[first].checked),
            };
            problems.extend(misplacement.map(|why| format!("{} {why}.", servo.label())));
        }
        if !problems.is_empty() {
            let device = self.bus.transport().name();
            let problems = problems.join("\n  ");
            bail!("the robot on {device} cannot be driven; nothing has moved\n  {problems}");
        }
        self.share_health();
        let limp = self.servos.iter().filter(|servo| !servo.checked.reading.torque_on);
        Ok(limp.map(|servo| servo.id).collect())
    }

    /// Lets every servo go limp at once, but for the motors that are `kept` with their last goals.
    /// The error names those that may still hold.
    pub fn torque_off(&mut self, kept: &[ServoId]) -> Result<()> {
        self.finish_reading();
        self.engaged = false;
        let kept =
            Vec::from_iter(kept.iter().flat_map(|&id| self.servos_of(id)).map(|servo| servo.id));
        let freed = self.servos.iter_mut().filter(|servo| !kept.contains(&servo.id));
        // The servos that are known to answer go first, so that they are the ones checked.
        let (lost, answering): (Vec<_>, Vec<_>) =
            freed.partition(|servo| servo.state == ServoState::Lost);
        let mut ids = Vec::new();
        for servo in answering.into_iter().chain(lost) {
            servo.enter(ServoState::Limp);
            ids.push(servo.id);
        }
        self.poller = Poller::starting_at(self.bus.now());
        let holding = self.release(&ids);
        if !holding.is_empty() {
            let who = if holding.len() == self.servos.len() {
                format!("the servos on {}", self.bus.transport().name())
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
        for servo in self.servos.iter_mut().filter(|it| it.is_holding() && it.first.is_none()) {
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

    /// Turns these servos' torque off. Returns those that may still hold.
    fn release(&mut self, ids: &[ServoId]) -> Vec<ServoId> {
        let unmarked = self.bus.write_reset_marker(ids, false);
        unmarked.and_then(|()| torque::disable(&mut self.bus, ids)).unwrap_or_else(|_| ids.to_vec())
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
