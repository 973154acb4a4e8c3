//! A servo's way to holding, at the start and after each fault, a reading at a time.
//!
//! No write is acknowledged, so each is read back before the next: a low speed, the reset marker,
//! the goal, then torque. A reset clears speed and marker, so it shows at every stage. A servo whose
//! shutdown only a reboot clears gets that first, and one that can hide turns is then watched.

use std::time::Duration;

use super::runaway::{RunawayCheck, Verdict};
use super::servo::{Servo, ServoState, tolerance};
use super::{DriverEvent, Misplacement, MotorEvent};
use crate::servo::torque::AGREEING_READINGS;
use crate::servo::{Bus, BusError, ServoGoal};

/// What a step has to tell, unless the link is lost.
pub type StepResult = Result<Option<DriverEvent>, BusError>;

/// A joint that has given no steady position in this many readings is in the dead zone.
const MOST_LOCATING_READINGS: u32 = 40;
/// A reboot that has not happened after this many readings is asked for again, this often.
const READINGS_FOR_REBOOT: u32 = 3;
const REBOOT_TRIES: u32 = 5;
/// A shutdown that is still there after this many readings of re-arming has come back.
const MOST_REARMING_READINGS: u32 = 16;
/// A servo that must be limp keeps its torque for no longer than this, to lower its limb.
const LONGEST_LOWERING: Duration = Duration::from_secs(10);

impl Servo {
    /// Takes the next step that the latest reading calls for. It only writes, so it never waits.
    pub fn step(&mut self, bus: &mut Bus, is_frozen: bool) -> StepResult {
        let reading = self.reading;
        match self.state {
            ServoState::Holding
            | ServoState::Proving
            | ServoState::Locating { rearm: false }
            | ServoState::Arming { rearm: false, .. }
                if reading.is_tripped() =>
            {
                return Ok(Some(self.trip()));
            }
            ServoState::Arming { .. }
                if reading.is_tripped()
                    && (self.model.needs_reboot()
                        || self.readings_in_state > MOST_REARMING_READINGS) =>
            {
                return Ok(Some(self.trip()));
            }
            ServoState::Holding | ServoState::Proving
                if !reading.torque_on || !reading.has_reset_marker =>
            {
                return Ok(self.restart());
            }
            ServoState::Arming { target: Some(target), .. }
                if reading.speed != Some(target.speed) =>
            {
                return Ok(self.restart());
            }
            ServoState::Holding => return self.follow(bus, is_frozen),
            ServoState::Proving => return self.prove(bus),
            ServoState::Locating { rearm } => return self.locate(rearm, bus, is_frozen),
            ServoState::Rebooting => return self.await_reboot(bus),
            ServoState::Arming { target, rearm } => return self.arm(target, rearm, bus),
            ServoState::RanAway if !reading.has_reset_marker => self.enter(ServoState::LOCATING),
            ServoState::Resting { .. } | ServoState::Misplaced | ServoState::RanAway
                if reading.torque_on && !reading.is_tripped() =>
            {
                self.release(bus)?;
            }
            ServoState::Tripped if reading.is_weakened() && self.must_be_limp() => {
                bus.write_torque(&[self.id], false)?;
            }
            // Somebody has switched it off and on.
            ServoState::Tripped if !reading.is_tripped() && !reading.has_reset_marker => {
                self.enter(ServoState::LOCATING)
            }
            ServoState::Resting { rearm } if !self.must_rest() => {
                self.enter(ServoState::Locating { rearm });
            }
            ServoState::Misplaced
                if self.steady_readings >= 2 * AGREEING_READINGS
                    && self.misplacement().is_none() =>
            {
                self.enter(ServoState::LOCATING);
            }
            _ => {}
        }
        Ok(None)
    }

    pub fn release(&self, bus: &mut Bus) -> Result<(), BusError> {
        bus.write_torque(&[self.id], false)?;
        bus.write_reset_marker(&[self.id], false)
    }

    fn follow(&mut self, bus: &mut Bus, is_frozen: bool) -> StepResult {
        let since = self.must_be_limp().then(|| self.overstressed_since.unwrap_or(self.read_at));
        self.overstressed_since = since;
        if since.is_some_and(|since| is_frozen || self.read_at > since + LONGEST_LOWERING) {
            self.enter(ServoState::Resting { rearm: false });
            self.release(bus)?;
            return Ok(Some(self.event(MotorEvent::LetGo { is_frozen })));
        }
        self.following_error.tolerance = tolerance(self, self.grip);
        if !self.following_error.observe(self.angle(self.reading.position)) {
            return Ok(None);
        }
        match self.misplacement() {
            // Across the seam it drives the wrong way, and no goal in its range stops that.
            Some(misplacement) => self.release_misplaced(misplacement, bus),
            None => Ok(self.back_off()),
        }
    }

    fn restart(&mut self) -> Option<DriverEvent> {
        self.enter(ServoState::LOCATING);
        Some(self.event(MotorEvent::Restarted))
    }

    pub fn release_misplaced(&mut self, why: Misplacement, bus: &mut Bus) -> StepResult {
        self.enter(ServoState::Misplaced);
        self.release(bus)?;
        Ok(Some(self.event(MotorEvent::Misplaced(why))))
    }

    fn locate(&mut self, rearm: bool, bus: &mut Bus, is_frozen: bool) -> StepResult {
        let reading = self.reading;
        let is_in_range = self.range.contains(&reading.position);
        if self.steady_readings + 1 < AGREEING_READINGS {
            if self.readings_in_state > MOST_LOCATING_READINGS {
                return self.release_misplaced(Misplacement::Unsteady, bus);
            }
        } else if let Some(misplacement) = self.misplacement() {
            return self.release_misplaced(misplacement, bus);
        } else if self.spikes.is_in_doubt() || (is_frozen && !is_in_range && !reading.torque_on) {
            // It waits for its heat and its supply to be known, or for leave to creep into its range.
        } else if self.must_be_limp() && (reading.is_tripped() || !reading.torque_on) {
            // One that holds an arm up keeps its torque, to lower it.
            self.enter(ServoState::Resting { rearm });
        } else if reading.is_tripped() && self.model.needs_reboot() {
            bus.clear_shutdown(self.id)?;
            self.enter(ServoState::Rebooting);
        } else {
            self.runaway = RunawayCheck::found(&self.checked, self.read_at);
            bus.write_speeds(&[self.first_goal()])?;
            self.enter(ServoState::Arming { target: None, rearm });
        }
        Ok(None)
    }

    pub fn await_reboot(&mut self, bus: &mut Bus) -> StepResult {
        let (reading, readings) = (self.reading, self.readings_in_state);
        if !reading.is_tripped() {
            self.steady_readings = 0;
            self.enter(ServoState::LOCATING);
        } else if readings >= READINGS_FOR_REBOOT * REBOOT_TRIES {
            return Ok(Some(self.trip()));
        } else if readings.is_multiple_of(READINGS_FOR_REBOOT) {
            bus.clear_shutdown(self.id)?;
        }
        Ok(None)
    }

    fn arm(&mut self, written: Option<ServoGoal>, rearm: bool, bus: &mut Bus) -> StepResult {
        let reading = self.reading;
        let here = self.first_goal();
        // Some firmware keeps a limp servo's goal at its position, which is as gentle.
        let stays = reading.goal.distance(reading.position) <= self.model.units_in_degrees(0.5);
        let is_set = |target: ServoGoal| {
            (reading.goal == target.goal || stays) && reading.speed == Some(target.speed)
        };
        if written.is_some_and(is_set) && reading.has_reset_marker {
            if rearm && reading.is_tripped() {
                bus.clear_shutdown(self.id)?;
            }
            bus.write_torque(&[self.id], true)?;
            match reading.torque_on && !reading.is_tripped() {
                true if self.model.can_hide_turns() => self.enter(ServoState::Proving),
                true => return Ok(Some(self.begin_holding())),
                false => {}
            }
        } else if self.steady_readings == 0 || self.misplacement().is_some() {
            self.enter(ServoState::Locating { rearm });
        } else if reading.speed != Some(here.speed) {
            bus.write_speeds(&[here])?;
        } else if !reading.has_reset_marker {
            bus.write_reset_marker(&[self.id], true)?;
            self.state = ServoState::Arming { target: None, rearm };
        } else {
            bus.write_goals(&[here])?;
            self.runaway.begin(&self.checked, here.goal, self.read_at);
            self.state = ServoState::Arming { target: Some(here), rearm };
        }
        Ok(None)
    }

    fn prove(&mut self, bus: &mut Bus) -> StepResult {
        Ok(match self.runaway.observe(&self.checked, self.read_at) {
            Verdict::Pending => None,
            Verdict::Sound => Some(self.begin_holding()),
            Verdict::RanAway => {
                self.enter(ServoState::RanAway);
                self.release(bus)?;
                Some(self.event(MotorEvent::RanAway))
            }
        })
    }

    fn begin_holding(&mut self) -> DriverEvent {
        self.enter(ServoState::Holding);
        (self.holding_since, self.overstressed_since) = (self.read_at, None);
        self.clear_stall();
        self.restart_goals();
        self.event(MotorEvent::Resumed)
    }
}
