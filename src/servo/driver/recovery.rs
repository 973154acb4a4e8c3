//! A servo's way to holding, at the start and after each fault, a reading at a time.
//!
//! Writes have no acknowledgement, so each is read back before the next: a low speed, then the reset
//! marker and the goal, then torque. A reset clears speed and marker, so it shows at every stage.

use super::servo::{Servo, State};
use super::{Event, Misplacement, MotorNews};
use crate::servo::torque::AGREEING_READINGS;
use crate::servo::{Bus, BusError, Target};

/// A joint that has given no steady position in this many readings is in the dead zone.
const MOST_WAKING_READINGS: u32 = 40;

impl Servo {
    /// Takes the next step that the latest reading calls for. It only writes, so it never waits.
    pub fn step(&mut self, bus: &mut Bus) -> Result<Option<Event>, BusError> {
        let reading = self.fit.reading;
        match self.state {
            State::Holding
            | State::Waking { rearm: false }
            | State::Arming { rearm: false, .. }
                if reading.is_tripped() =>
            {
                return Ok(Some(self.trip()));
            }
            State::Holding if !reading.torque_on || !reading.has_reset_marker => {
                return Ok(self.restart());
            }
            State::Arming { target: Some(_), .. } if reading.speed.is_none() => {
                return Ok(self.restart());
            }
            State::Holding => return self.follow(bus),
            State::Waking { rearm } => return self.wake(rearm, bus),
            State::Arming { target, rearm } => return self.arm(target, rearm, bus),
            State::Resting { .. } | State::Misplaced
                if reading.torque_on && !reading.is_tripped() =>
            {
                self.release(bus)?;
            }
            // Somebody has switched it off and on.
            State::Tripped if !reading.is_tripped() => self.enter(State::WAKING),
            State::Resting { rearm } if !self.health.must_rest() => {
                self.enter(State::Waking { rearm });
            }
            State::Misplaced
                if self.steady_readings >= 2 * AGREEING_READINGS
                    && self.fit.misplacement().is_none() =>
            {
                self.enter(State::WAKING);
            }
            _ => {}
        }
        Ok(None)
    }

    fn release(&self, bus: &mut Bus) -> Result<(), BusError> {
        bus.write_torque(&[self.id], false)?;
        bus.write_reset_marker(&[self.id], false)
    }

    fn follow(&mut self, bus: &mut Bus) -> Result<Option<Event>, BusError> {
        if !self.track() {
            return Ok(None);
        }
        match self.fit.misplacement() {
            // Across the seam it drives the wrong way, and no goal in its range stops that.
            Some(misplacement) => self.abandon(misplacement, bus),
            None => Ok(self.give_way()),
        }
    }

    fn restart(&mut self) -> Option<Event> {
        self.enter(State::WAKING);
        Some(self.event(MotorNews::Restarted))
    }

    fn abandon(&mut self, why: Misplacement, bus: &mut Bus) -> Result<Option<Event>, BusError> {
        self.enter(State::Misplaced);
        self.release(bus)?;
        Ok(Some(self.event(MotorNews::Misplaced(why))))
    }

    fn wake(&mut self, rearm: bool, bus: &mut Bus) -> Result<Option<Event>, BusError> {
        let reading = self.fit.reading;
        if self.steady_readings + 1 < AGREEING_READINGS {
            if self.readings_in_state > MOST_WAKING_READINGS {
                return self.abandon(Misplacement::Unsteady, bus);
            }
        } else if let Some(misplacement) = self.fit.misplacement() {
            return self.abandon(misplacement, bus);
        } else if self.health.must_be_limp() && (reading.is_tripped() || !reading.torque_on) {
            // One that holds an arm up keeps its torque, to lower it.
            self.enter(State::Resting { rearm });
        } else {
            bus.write_speeds(&[self.gentle_target(reading.position)])?;
            self.enter(State::Arming { target: None, rearm });
        }
        Ok(None)
    }

    fn arm(
        &mut self,
        written: Option<Target>,
        rearm: bool,
        bus: &mut Bus,
    ) -> Result<Option<Event>, BusError> {
        let reading = self.fit.reading;
        let here = self.gentle_target(reading.position);
        if written.is_some_and(|target| target.is_set_in(&reading)) && reading.has_reset_marker {
            if rearm && reading.is_tripped() {
                bus.clear_shutdown(self.id, &self.fit.identity)?;
            }
            bus.write_torque(&[self.id], true)?;
            if reading.torque_on && !reading.is_tripped() {
                self.enter(State::Holding);
                self.free();
                self.restart_goals();
                return Ok(Some(self.event(MotorNews::Resumed)));
            }
        } else if self.steady_readings == 0 || self.fit.misplacement().is_some() {
            self.enter(State::Waking { rearm });
        } else if reading.speed == Some(here.speed) {
            bus.write_reset_marker(&[self.id], true)?;
            bus.write_goals(&[here])?;
            self.state = State::Arming { target: Some(here), rearm };
        } else {
            bus.write_speeds(&[here])?;
        }
        Ok(None)
    }
}
