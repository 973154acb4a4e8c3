//! A joint's second servo, which obeys the first one's id as its Secondary ID.
//!
//! Its goals and its torque come with the first one's, so it is only read. Its heat and its supply
//! count as the joint's, and while it is out of action the joint rests, which one servo can bear.

use super::recovery::StepResult;
use super::servo::{Servo, ServoState};
use super::{CheckedServo, Driver, Misplacement, MotorEvent};
use crate::servo::{Bus, ServoReading};

/// Degrees by which the two servos' positions may differ. With more, they would fight.
const MOST_APART: f64 = 5.0;
/// A second servo that has not taken torque after this many starts of its joint is given up.
const MOST_STARTS: u32 = 5;

impl CheckedServo {
    /// Why this second servo cannot be given the first one's goals, where the two now stand.
    pub fn disagreement(&self, first: &Self) -> Option<Misplacement> {
        let count = |&ServoReading { origin, position, beyond, .. }| {
            i64::from(origin) + i64::from(position.0) + i64::from(beyond)
        };
        let units = count(&self.reading).abs_diff(count(&first.reading));
        let degrees = (units as f64 * self.model.radian_per_unit()).to_degrees();
        (degrees > MOST_APART).then_some(Misplacement::ApartFromFirst { degrees })
    }
}

impl Driver {
    /// [`Servo::step`] for the servo of that index, whether it is a first or a second one.
    pub(super) fn step_servo(&mut self, index: usize) -> StepResult {
        let first = self.servos[index].first;
        let Some(first) = self.servos.iter().position(|servo| Some(servo.id) == first) else {
            return self.servos[index].step(&mut self.bus, self.is_frozen);
        };
        self.share_health();
        let [second, first] = self.servos.get_disjoint_mut([index, first]).expect("they differ");
        second.step_as_second(first, &mut self.bus)
    }

    /// Tells each first servo what its second servos' heat and supply call for.
    pub(super) fn share_health(&mut self) {
        for index in 0..self.servos.len() {
            let seconds =
                self.servos.iter().filter(|other| other.first == Some(self.servos[index].id));
            self.servos[index].seconds_need = seconds.map(|second| second.health.need()).max();
        }
    }
}

impl Servo {
    /// Whether it is a second servo that may not be doing its share.
    pub fn leaves_first_alone(&self) -> bool {
        self.first.is_some() && !matches!(self.state, ServoState::Holding | ServoState::Limp)
    }

    fn step_as_second(&mut self, first: &mut Self, bus: &mut Bus) -> StepResult {
        let reading = self.reading;
        let shares_torque = first.is_holding() && self.read_at > first.holding_since;
        match self.state {
            ServoState::Lost | ServoState::Replaced => {}
            ServoState::Rebooting => return self.await_reboot(bus),
            ServoState::Tripped if reading.is_tripped() => {}
            ServoState::Locating { rearm: true } if reading.is_tripped() => {
                if !self.must_be_limp() {
                    bus.clear_shutdown(self.id)?;
                    self.enter(ServoState::Rebooting);
                }
            }
            _ if reading.is_tripped() => return Ok(Some(self.trip())),
            _ if !shares_torque => {
                self.enter(ServoState::Limp);
                // With the first servo shut down, nothing can lower the joint.
                if reading.torque_on && self.must_be_limp() && first.state == ServoState::Tripped {
                    self.release(bus)?;
                }
            }
            // A reset has dropped the turns of one of the two.
            state if reading.origin != first.reading.origin => {
                let event =
                    self.release_misplaced(Misplacement::ApartFromFirst { degrees: 360.0 }, bus)?;
                return Ok(event.filter(|_| state != ServoState::Misplaced));
            }
            state if reading.torque_on && reading.speed.is_some() => {
                self.enter(ServoState::Holding);
                self.failed_starts = 0;
                return Ok((state != ServoState::Holding).then(|| self.event(MotorEvent::Resumed)));
            }
            _ if self.failed_starts >= MOST_STARTS => {
                self.enter(ServoState::Replaced);
                return Ok(Some(self.event(MotorEvent::NoTorque)));
            }
            state => {
                bus.write_speeds(&[self.soft_goal(reading.position)])?;
                first.enter(ServoState::LOCATING);
                self.enter(ServoState::Limp);
                self.failed_starts += 1;
                let was_reset = state == ServoState::Holding;
                return Ok(was_reset.then(|| self.event(MotorEvent::Restarted)));
            }
        }
        Ok(None)
    }
}
