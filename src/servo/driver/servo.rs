//! One servo as the driver sees it: its state, its goals, and what its readings say of its joint.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::following_error::{FollowingError, Tolerance};
use super::grip::Grip;
use super::health::{self, Health, Need};
use super::runaway::RunawayCheck;
use super::spikes::SpikeFilter;
use super::{CheckedServo, DriverEvent, MotorEvent};
use crate::servo::{Alarms, ServoGoal, ServoReading, torque};
use crate::units::MotorValue;

/// The stages of the state machine in `recovery.rs`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ServoState {
    /// Not asked to hold.
    Limp,
    /// The only state in which goals are sent. The reset marker has been seen set, so a reset
    /// shows even when the next goal has turned torque on again.
    Holding,
    /// It has shut itself down.
    Tripped,
    /// It does not answer.
    Lost,
    /// Another servo answers in its place.
    Replaced,
    /// Kept limp until its temperature and its supply allow torque again.
    Resting { rearm: bool },
    /// Kept limp until somebody turns it back to where a goal is safe.
    Misplaced,
    /// Kept limp until it has been reset, which clears its count of turns.
    RanAway,
    /// Waiting for readings that agree on where the joint is.
    Locating { rearm: bool },
    /// Waiting for it to answer again, with its shutdown cleared.
    Rebooting,
    /// Waiting to read back a low speed, and then the goal that has replaced the stale one.
    Arming { target: Option<ServoGoal>, rearm: bool },
    /// It has torque, and has yet to pass its [`RunawayCheck`].
    Proving,
}

impl ServoState {
    pub const LOCATING: Self = Self::Locating { rearm: false };

    pub fn is_recovering(self) -> bool {
        matches!(
            self,
            Self::Locating { .. } | Self::Rebooting | Self::Arming { .. } | Self::Proving
        )
    }
}

#[derive(derive_more::Deref)]
pub struct Servo {
    #[deref]
    pub checked: CheckedServo,
    /// For a joint's second servo: how often it has failed to take torque.
    pub failed_starts: u32,
    /// For a first servo: the most that its second servos' heat and supply call for.
    pub seconds_need: Option<Need>,
    pub state: ServoState,
    /// When it last began to hold, and since when it has kept torque beyond its rating.
    pub holding_since: Duration,
    pub overstressed_since: Option<Duration>,
    /// How many readings it has given in this state.
    pub readings_in_state: u32,
    /// How many readings in a row, up to the latest, agree with the one before.
    pub steady_readings: u32,
    /// The part of its range that is not beyond a place where it stalled.
    pub free_range: RangeInclusive<MotorValue>,
    pub has_stalled: bool,
    /// The caller has yet to hear that its goals must begin again from the joint's position.
    pub must_restart: bool,
    /// A goal that has yet to go out.
    pub unsent: Option<ServoGoal>,
    /// The goal that went out last, and since when it has been the same.
    last_goal: Option<(ServoGoal, Duration)>,
    /// Unanswered polls in a row, at times when other servos answered.
    pub misses: u32,
    /// When it was last asked, and when the request that it last answered was made.
    pub asked_at: Duration,
    pub read_at: Duration,
    /// When it was last read alone, and whether a changed error byte calls for that again at once.
    pub asked_alone_at: Duration,
    pub must_read_alone: bool,
    pub following_error: FollowingError,
    /// For a gripper.
    pub grip: Option<Grip>,
    pub runaway: RunawayCheck,
    pub spikes: SpikeFilter,
    pub health: Health,
}

impl Servo {
    pub fn new(checked: CheckedServo) -> Self {
        let grip = checked.jaw.map(|jaw| Grip::new(jaw, &checked));
        Self {
            grip,
            free_range: checked.range.clone(),
            following_error: FollowingError::new(0.0, tolerance(&checked, grip), Duration::ZERO),
            spikes: SpikeFilter::new(&checked.reading),
            checked,
            failed_starts: 0,
            seconds_need: None,
            state: ServoState::Limp,
            holding_since: Duration::ZERO,
            overstressed_since: None,
            readings_in_state: 0,
            steady_readings: 0,
            has_stalled: false,
            must_restart: false,
            unsent: None,
            last_goal: None,
            misses: 0,
            asked_at: Duration::ZERO,
            read_at: Duration::ZERO,
            asked_alone_at: Duration::ZERO,
            must_read_alone: false,
            runaway: RunawayCheck::default(),
            health: Health::default(),
        }
    }

    pub fn event(&self, kind: MotorEvent) -> DriverEvent {
        DriverEvent::Motor { name: self.name.clone(), id: self.id, kind }
    }

    pub fn enter(&mut self, state: ServoState) {
        if state != self.state {
            let position = self.reading.position;
            log::debug!("{} at {position}: {:?} -> {state:?}", self.label(), self.state);
            (self.state, self.readings_in_state, self.unsent) = (state, 0, None);
        }
    }

    pub fn is_holding(&self) -> bool {
        self.state == ServoState::Holding
    }

    pub fn must_rest(&self) -> bool {
        self.need() >= Need::Rest
    }

    pub fn must_be_limp(&self) -> bool {
        self.need() == Need::NoTorque
    }

    /// Whether it is a gripper that its own overload rule has weakened, as follows any grip under
    /// LeRobot. At the start that is no fault, since the grip that replaces it is lighter.
    pub fn has_gripped_too_hard(&self) -> bool {
        let Alarms { overload, overheating, encoder, electrical, .. } = self.reading.alarms;
        let has_only_overload = overload && !(overheating || encoder || electrical);
        self.grip.is_some() && self.identity.overload.is_some() && has_only_overload
    }

    /// A slow move to the allowed position nearest to `value`.
    pub fn soft_goal(&self, value: MotorValue) -> ServoGoal {
        let goal = value.clamp(*self.range.start(), *self.range.end());
        ServoGoal { id: self.id, goal, speed: self.model.speed(torque::SOFT_START_SPEED) }
    }

    /// The slow goal that keeps the joint where it was last read, and keeps up a gripper's grip.
    pub fn standing_goal(&self) -> ServoGoal {
        let pressing = self.grip.and_then(|grip| grip.pressing_goal(self));
        self.soft_goal(pressing.unwrap_or(self.reading.position))
    }

    /// The goal with which it takes torque. One that already bears a load keeps its own, since with
    /// its position for a goal it would sag once more.
    pub fn first_goal(&self) -> ServoGoal {
        let keeps_own = self.grip.is_none() && self.bears_load() && !self.reading.is_tripped();
        if keeps_own { self.soft_goal(self.standing_position()) } else { self.standing_goal() }
    }

    /// The part of its range that is beyond neither a stall nor an object that it grips.
    pub fn useful_range(&self) -> RangeInclusive<MotorValue> {
        let (lowest, highest) = self.free_range.clone().into_inner();
        match self.grip.and_then(|grip| Some((grip.contact(self)?, grip.opens_upwards()))) {
            Some((contact, true)) => contact.clamp(lowest, highest)..=highest,
            Some((contact, false)) => lowest..=contact.clamp(lowest, highest),
            None => lowest..=highest,
        }
    }

    /// `speed` is the joint's, in radians a second. It is not lowered: a servo that went slower than
    /// the others would leave the path that was checked for collisions.
    pub fn set_goal(&mut self, value: MotorValue, speed: f64) {
        if self.is_holding() && !self.must_restart {
            let speed = self.model.speed(speed * self.gear_ratio);
            self.unsent = Some(ServoGoal { speed, ..self.soft_goal(value) });
        }
    }

    /// Gives the goal to send now, if there is one. On a slow wire, a goal that the servo has been
    /// read to have is not sent again.
    pub fn take_goal(&mut self, now: Duration, is_wire_slow: bool) -> Option<ServoGoal> {
        let mut target = self.unsent.take()?;
        self.note_goal(target, now);
        if let Some(grip) = &mut self.grip {
            target = grip.goal(&self.checked, target, self.read_at, now);
        }
        let ServoReading { goal, speed, .. } = self.reading;
        if self.last_goal.is_none_or(|(last, _)| last != target) {
            self.last_goal = Some((target, now));
        }
        let is_read_back = (goal, speed) == (target.goal, Some(target.speed))
            && self.last_goal.is_some_and(|(_, since)| self.read_at >= since);
        (!(is_wire_slow && is_read_back)).then_some(target)
    }

    /// Drops the goals so far. The next ones begin from where the joint is.
    pub fn restart_goals(&mut self) {
        let position = self.reading.position;
        self.following_error =
            FollowingError::new(self.angle(position), tolerance(self, self.grip), self.read_at);
        self.note_goal(self.soft_goal(position), self.read_at);
        self.grip.iter_mut().for_each(|grip| grip.restart(&self.checked));
        (self.must_restart, self.unsent) = (true, None);
    }

    /// Takes the goal back to the joint, and allows it no further that way. Only the first stall
    /// gives an event.
    pub fn back_off(&mut self) -> Option<DriverEvent> {
        let ServoReading { position, goal, load, .. } = self.reading;
        log::debug!("{} has stalled at {position}: goal {goal}, load {load:.2}", self.label());
        let here = self.soft_goal(position).goal;
        let (lowest, highest) = self.free_range.clone().into_inner();
        self.free_range = match self.following_error.error < 0.0 {
            true => lowest.min(here)..=here,
            false => here..=highest.max(here),
        };
        let degrees = self.following_error.error.abs().to_degrees();
        self.restart_goals();
        let is_first = !std::mem::replace(&mut self.has_stalled, true);
        is_first.then(|| self.event(MotorEvent::Stalled { degrees }))
    }

    /// Gives a stalled joint its whole range again. False if it had not stalled.
    pub fn clear_stall(&mut self) -> bool {
        self.free_range = self.range.clone();
        if self.has_stalled {
            // A new try is not judged by the time that the last one lost.
            self.following_error.lost_time = 0.0;
        }
        std::mem::take(&mut self.has_stalled)
    }

    pub fn trip(&mut self) -> DriverEvent {
        self.enter(ServoState::Tripped);
        self.event(health::tripped(&self.checked))
    }

    pub fn note_request(&mut self, now: Duration) {
        self.asked_at = now;
        self.following_error.note_request(now);
    }

    /// Takes the reply to the request of `asked_at`.
    pub fn take_reading(&mut self, reading: ServoReading, events: &mut Vec<DriverEvent>) {
        let is_steady =
            torque::positions_agree(self.model, self.reading.position, reading.position);
        self.steady_readings = if is_steady { self.steady_readings.saturating_add(1) } else { 0 };
        self.readings_in_state = self.readings_in_state.saturating_add(1);
        let elapsed = self.asked_at.saturating_sub(self.read_at);
        self.read_at = self.asked_at;
        self.checked.reading = self.spikes.apply(reading, self.read_at);
        if self.is_holding()
            && !self.reading.is_tripped()
            && let Some(grip) = &mut self.grip
        {
            grip.observe(&self.checked, elapsed);
        }
        let news = self.health.observe(&self.checked, self.spikes.is_in_doubt(), self.read_at);
        events.extend(news.map(|kind| self.event(kind)));
    }

    fn note_goal(&mut self, target: ServoGoal, now: Duration) {
        let speed = f64::from(target.speed.get()) * self.model.speed_unit();
        self.following_error.note_goal(self.angle(target.goal), speed, now);
    }

    fn need(&self) -> Need {
        self.health.need().max(self.seconds_need.unwrap_or(Need::Nothing))
    }
}

pub fn tolerance(checked: &CheckedServo, grip: Option<Grip>) -> Tolerance {
    let (sag, trailing_time) = (checked.sag(), checked.trailing_time());
    let grip = grip.filter(|grip| grip.limits_force(checked));
    let excused_sign = grip.map(|grip| if grip.opens_upwards() { 1.0 } else { -1.0 });
    Tolerance { sag, trailing_time, no_load_speed: checked.no_load_speed(), excused_sign }
}
