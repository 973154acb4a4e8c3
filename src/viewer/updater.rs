//! Reads the telemetry into a [`ViewState`].

use std::collections::VecDeque;

use super::framing::{self, FramingHint};
use super::state::{Rates, ServoView, Shared, Subject, ViewState};
use crate::depth::DepthFrame;
use crate::servo::driver::{self, MotorEvent};
use crate::skeleton::{Joint, SkeletonFrame, User};
use crate::telemetry::{Event, Level, Phase, Reader, Task, Telemetry, Timings};

/// Seconds for which a warning stays up.
const WARNING_TIME: f64 = 12.0;
/// Seconds for which a hint must hold before it is given, so that the banner does not flicker.
const HINT_DELAY: f64 = 0.5;
/// Seconds that the views take to catch up with somebody who moves.
const SMOOTHING: f64 = 0.35;
/// The most depth frames that wait for their skeletons. As a rule it is one or two.
const FRAMES_KEPT: usize = 30;

pub struct ViewUpdater {
    state: ViewState,
    events: Reader<Event>,
    skeletons: Reader<SkeletonFrame>,
    frames: VecDeque<Shared<DepthFrame>>,
    /// The latest hint, and since when it has held.
    hint: (Option<FramingHint>, f64),
    warned_at: f64,
    rates_due: f64,
}

impl ViewUpdater {
    pub fn new(telemetry: &Telemetry) -> Self {
        Self {
            state: ViewState::default(),
            events: telemetry.events.reader(),
            skeletons: telemetry.skeletons.reader(),
            frames: VecDeque::new(),
            hint: (None, 0.0),
            warned_at: 0.0,
            rates_due: 0.0,
        }
    }

    pub fn update(&mut self, telemetry: &Telemetry, now: f64) -> ViewState {
        self.state.status = telemetry.status.newest().map(|status| status.item.clone());
        self.state.has_sensor = telemetry.priority(Task::Sensor).is_some();
        self.state.is_handover |= matches!(self.state.phase(), Phase::HandingOver(_));
        self.state.plan = telemetry.handover.newest().map(Shared);
        self.update_people(telemetry);
        self.update_robot(telemetry, now);
        if now >= self.rates_due || self.state.rates.is_none() {
            self.rates_due = now + 1.0;
            self.state.rates = self.skeletons.rate(now).map(|frames_a_second| {
                // Made afresh, it holds only the last few seconds.
                let mut timings = Timings::new(telemetry);
                timings.update();
                let milliseconds = timings.milliseconds(Task::FrameToPacket, 0.5);
                Rates { frames_a_second, milliseconds }
            });
        }
        self.state.clone()
    }

    fn update_people(&mut self, telemetry: &Telemetry) {
        let depth = telemetry.depth.newest().map(Shared);
        if depth.as_ref() != self.frames.front() {
            self.frames.truncate(FRAMES_KEPT - 1);
            depth.into_iter().for_each(|depth| self.frames.push_front(depth));
        }
        let state = &mut self.state;
        let newest = self.skeletons.newest().map(Shared);
        let Some(frame) = newest.filter(|_| !state.is(|status| status.sensor_fault.is_some()))
        else {
            (state.skeletons, state.subject, state.hint) = (None, None, None);
            return;
        };
        let time = frame.0.time;
        let elapsed = match state.skeletons.replace(frame.clone()) {
            Some(before) if before == frame => return,
            before => before.map_or(0.0, |before| time - before.0.time),
        };
        if let Some(tracked) = self.frames.iter().position(|depth| depth.0.time <= time) {
            self.frames.truncate(tracked + 1);
        }
        state.depth = self.frames.back().cloned();

        let user = choose(state);
        // Without depth there is no picture to fit into, and the lens is unknown.
        let pictured = user.zip(state.depth.as_ref());
        let hint =
            pictured.and_then(|(user, depth)| framing::hint_for(&user.skeleton, &depth.camera));
        state.subject = user.and_then(|user| follow(state.subject, user, elapsed));
        if hint != self.hint.0 {
            self.hint = (hint, time);
        } else if time - self.hint.1 >= HINT_DELAY {
            state.hint = hint;
        }
    }

    fn update_robot(&mut self, telemetry: &Telemetry, now: f64) {
        let state = &mut self.state;
        if let Some(motion) = telemetry.motion.newest() {
            state.values.clone_from(&motion.item.values);
        }
        state.servos = telemetry.readings.newest().map(|readings| {
            let servos = readings.item.servos.iter().zip(&readings.item.temperature_limits).map(
                |(reading, limit)| {
                    reading.map(|reading| ServoView {
                        position: reading.position,
                        celsius: reading.celsius,
                        headroom: limit.saturating_sub(reading.celsius),
                        is_tripped: reading.is_tripped(),
                    })
                },
            );
            servos.collect()
        });
        for stamped in self.events.unread() {
            // A lost sensor has the banner, for exactly as long as it is lost.
            let event = &stamped.item;
            if event.level() == Level::Warning && !matches!(event, Event::SensorLost(..)) {
                let text = event.to_string().replace("\n  ", ". ");
                (state.warning, self.warned_at) = (Some(text), stamped.time);
            }
            let Event::Servos(event) = event else { continue };
            if event.calls_for_easing() {
                state.warning = None;
            }
            match event {
                driver::DriverEvent::Motor { name, kind, .. } => note_fault(state, name, kind),
                // Those that are still missing are named again after it.
                driver::DriverEvent::Reconnected { motors, .. } => {
                    state.lost.retain(|name| !motors.contains(name));
                    state.stalled.retain(|name| !motors.contains(name));
                }
                _ => {}
            }
        }
        state.warning.take_if(|_| now - self.warned_at > WARNING_TIME);
    }
}

/// Keeps the faults that last in step with a motor's events.
fn note_fault(state: &mut ViewState, name: &str, kind: &MotorEvent) {
    use MotorEvent::*;
    let ViewState { lost, stalled, resting, misplaced, ran_away, .. } = state;
    let (begun, ended) = match kind {
        Lost { .. } | Replaced | NoTorque => (Some(lost), vec![]),
        Stalled { .. } => (Some(stalled), vec![]),
        TooHot { .. } | Overheated { .. } | Overvoltage { .. } => (Some(resting), vec![lost]),
        Misplaced(_) => (Some(misplaced), vec![lost, stalled]),
        RanAway => (Some(ran_away), vec![lost, stalled, misplaced]),
        Resumed | Restarted | Tripped { .. } | Retrying => {
            (None, vec![lost, stalled, misplaced, ran_away])
        }
        Recovered => (None, vec![resting]),
        _ => return,
    };
    begun.into_iter().for_each(|motors| motors.extend([name.to_owned()]));
    ended.into_iter().for_each(|motors| motors.retain(|motor| motor != name));
}

/// The leader, or else the nearest person. The one already shown keeps a small advantage.
fn choose(state: &ViewState) -> Option<&User> {
    const ADVANTAGE: f64 = 0.3;
    if let Some(leader) = state.leader() {
        return state.user(leader);
    }
    let distance = |user: &User| {
        let is_shown = state.subject.is_some_and(|subject| subject.id == user.id);
        let metres = framing::centre(&user.skeleton).map_or(f64::INFINITY, |centre| centre.z);
        if is_shown { metres - ADVANTAGE } else { metres }
    };
    state.users().iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

fn follow(before: Option<Subject>, user: &User, elapsed: f64) -> Option<Subject> {
    /// Metres from an adult's torso to the floor.
    const USUAL_DROP: f64 = 1.1;
    let centre = framing::centre(&user.skeleton)?;
    let feet = [Joint::LeftFoot, Joint::RightFoot].map(|foot| framing::place(&user.skeleton, foot));
    let lowest = feet.into_iter().flatten().map(|foot| foot.y - centre.y).reduce(f64::max);
    let new = Subject { id: user.id, centre, drop: lowest.unwrap_or(USUAL_DROP) };
    let old = before.filter(|before| before.id == user.id).unwrap_or(new);
    let share = 1.0 - (-elapsed / SMOOTHING).exp();
    let drop = old.drop + (new.drop - old.drop) * share;
    Some(Subject { centre: old.centre.lerp(&centre, share), drop, ..new })
}
