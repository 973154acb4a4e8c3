//! One servo as the driver sees it, and its way back from each fault, a reading at a time.

use std::time::Duration;

use super::health::{self, Health};
use super::{Event, Fit, MotorNews};
use crate::dynamixel::registers::{LED, TORQUE_ENABLE, TORQUE_LIMIT};
use crate::dynamixel::torque::{self, GENTLE, Target};
use crate::dynamixel::{Bus, BusError, Reading};
use crate::servo::{MotorValue, ServoId};

/// How fast the speed cap rises after torque comes on, in radians a second squared. Even a caller
/// that does not ease in cannot make a servo jump.
const CAP_RISE: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Limp,
    /// The only state in which goals are sent. The LED is lit meanwhile: a reset puts it out, and
    /// so shows even when the next goal has turned torque on again.
    Holding {
        since: Duration,
        seen_lit: bool,
    },
    Tripped,
    Lost,
    Replaced,
    /// Waiting for two readings that agree on where the joint is.
    Waking {
        last: Option<MotorValue>,
        rearm: bool,
    },
    /// Waiting to read back the goal that has replaced the stale one.
    Arming {
        target: Target,
        rearm: bool,
    },
}

impl State {
    pub const WAKING: Self = Self::Waking { last: None, rearm: false };

    pub fn is_recovering(self) -> bool {
        matches!(self, Self::Waking { .. } | Self::Arming { .. })
    }
}

pub struct Servo {
    pub name: String,
    pub id: ServoId,
    pub fit: Fit,
    pub state: State,
    /// A goal that has yet to go out.
    pub unsent: Option<Target>,
    /// Unanswered polls in a row, at times when other servos answered.
    pub misses: u32,
    health: Health,
}

impl Servo {
    pub fn new(name: String, id: ServoId, fit: Fit) -> Self {
        Self {
            name,
            id,
            fit,
            state: State::Limp,
            unsent: None,
            misses: 0,
            health: Health::default(),
        }
    }

    pub fn event(&self, news: MotorNews) -> Event {
        Event::Motor { name: self.name.clone(), id: self.id, news }
    }

    pub fn is_holding(&self) -> bool {
        matches!(self.state, State::Holding { .. })
    }

    /// A slow move to the allowed position nearest to `value`.
    pub fn gentle_target(&self, value: MotorValue) -> Target {
        let goal = value.clamp(*self.fit.range.start(), *self.fit.range.end());
        Target::gentle(self.id, self.fit.model, goal)
    }

    /// A servo `in_doubt` may have lost its power and fallen, and obeys the first goal after that.
    pub fn aim(&mut self, value: MotorValue, speed: f64, now: Duration, in_doubt: bool) {
        if let State::Holding { since, .. } = self.state {
            let trusted_for = if in_doubt { Duration::ZERO } else { now - since };
            let cap = GENTLE + CAP_RISE * trusted_for.as_secs_f64();
            let speed = self.fit.model.speed(speed).min(self.fit.model.speed(cap));
            self.unsent = Some(Target { speed, ..self.gentle_target(value) });
        }
    }

    /// Starts the speed cap from the bottom again.
    pub fn slow_down(&mut self, now: Duration) {
        if let State::Holding { since, .. } = &mut self.state {
            *since = now;
        }
    }

    pub fn trip(&mut self) -> Event {
        self.state = State::Tripped;
        self.event(health::tripped(&self.fit.reading))
    }

    pub fn note(&mut self, reading: Reading, events: &mut Vec<Event>) {
        self.fit.reading = reading;
        events.extend(self.health.observe(&self.fit).map(|news| self.event(news)));
    }

    /// Takes the next step that the latest reading calls for. It only writes, so it never waits.
    pub fn step(&mut self, bus: &mut Bus) -> Result<Option<Event>, BusError> {
        let reading = self.fit.reading;
        match self.state {
            State::Holding { .. } | State::Waking { rearm: false, .. } if reading.tripped => {
                return Ok(Some(self.trip()));
            }
            State::Holding { seen_lit, .. }
                if !reading.torque_on || (seen_lit && !reading.led_on) =>
            {
                self.state = State::WAKING;
                return Ok(Some(self.event(MotorNews::Restarted)));
            }
            State::Holding { since, .. } => {
                self.state = State::Holding { since, seen_lit: reading.led_on }
            }
            // Somebody has switched it off and on.
            State::Tripped if !reading.tripped => self.state = State::WAKING,
            State::Waking { last: Some(last), rearm }
                if torque::agree(self.fit.model, last, reading.position) =>
            {
                let target = self.gentle_target(reading.position);
                torque::prepare(bus, &[target])?;
                self.state = State::Arming { target, rearm };
            }
            State::Arming { target, rearm } if target.is_set_in(&reading) => {
                if rearm {
                    let limit = self.fit.identity.max_torque.to_le_bytes();
                    bus.sync_write(TORQUE_LIMIT, [(self.id, limit)])?;
                }
                bus.sync_write(TORQUE_ENABLE, [(self.id, [1])])?;
                bus.sync_write(LED, [(self.id, [1])])?;
                self.state = State::Holding { since: bus.now(), seen_lit: false };
                return Ok(Some(self.event(MotorNews::Resumed)));
            }
            State::Waking { rearm, .. } | State::Arming { rearm, .. } => {
                self.state = State::Waking { last: Some(reading.position), rearm };
            }
            State::Limp | State::Tripped | State::Lost | State::Replaced => {}
        }
        Ok(None)
    }
}
