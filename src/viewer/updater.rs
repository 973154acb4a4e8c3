//! Reads the telemetry into a [`ViewState`].

use super::framing::{self, FramingHint};
use super::state::{Fault, ServoView, Shared, Subject, ViewState};
use crate::depth::DepthFrame;
use crate::servo::ServoReading;
use crate::servo::driver::{DriverEvent, MotorEvent};
use crate::skeleton::{Joint, SkeletonFrame, User};
use crate::telemetry::{Event, Level, Phase, Reader, Task, Telemetry, Timings};

/// Seconds for which a warning stays up.
const WARNING_TIME: f64 = 12.0;
/// Seconds for which a hint must hold before it is given, so that the banner does not flicker.
const HINT_DELAY: f64 = 0.5;
/// Seconds that the views take to catch up with somebody who moves.
const SMOOTHING: f64 = 0.35;

pub struct ViewUpdater {
    state: ViewState,
    events: Reader<Event>,
    skeletons: Reader<SkeletonFrame>,
    depths: Reader<DepthFrame>,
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
            depths: telemetry.depth.forward_reader(),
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
        self.update_people();
        self.update_robot(telemetry, now);
        if now >= self.rates_due || self.state.rates.is_none() {
            self.rates_due = now + 1.0;
            self.state.rates = self.skeletons.rate(now).map(|frames_a_second| {
                // Made afresh, it holds only the last few seconds.
                let mut timings = Timings::new(telemetry);
                timings.update();
                let milliseconds = timings.milliseconds(Task::FrameToPacket, 0.5);
                format!("{frames_a_second:.0} frames/s    latency {milliseconds:.1} ms")
            });
        }
        self.state.clone()
    }

    fn update_people(&mut self) {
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
        if let Some(tracked) = self.depths.unread().find(|depth| depth.time >= time) {
            state.depth = Some(Shared(tracked));
        }

        let user = choose(state);
        // Without depth there is no picture to fit into, and the lens is unknown.
        let pictured = user.zip(state.depth.as_ref());
        let hint_for = if state.is_at_desk() { framing::hint_at_desk } else { framing::hint_for };
        let hint = pictured.and_then(|(user, depth)| hint_for(&user.skeleton, &depth.camera));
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
        let view = |(reading, limit): (&Option<ServoReading>, &u8)| {
            let reading @ ServoReading { position, celsius, .. } = (*reading)?;
            let headroom = limit.saturating_sub(celsius);
            Some(ServoView { position, celsius, headroom, is_tripped: reading.is_tripped() })
        };
        state.servos = telemetry.readings.newest().map(|readings| {
            state.lost_buses.clone_from(&readings.item.lost_buses);
            readings.item.servos.iter().zip(&readings.item.temperature_limits).map(view).collect()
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
                DriverEvent::Motor { name, kind, .. } => note_fault(state, name, kind),
                // Those that are still missing are named again after it.
                DriverEvent::Reconnected { motors, .. } => state.faults.retain(|(fault, name)| {
                    !(matches!(fault, Fault::Lost | Fault::Stalled) && motors.contains(name))
                }),
                _ => {}
            }
        }
        state.warning.take_if(|_| now - self.warned_at > WARNING_TIME);
    }
}

/// Keeps the faults that last in step with a motor's events.
fn note_fault(state: &mut ViewState, name: &str, kind: &MotorEvent) {
    use {Fault::*, MotorEvent as Is};
    let (begun, ended): (_, &[Fault]) = match kind {
        Is::Lost { .. } | Is::Replaced | Is::NoTorque => (Some(Lost), &[]),
        Is::Stalled { .. } => (Some(Stalled), &[]),
        Is::TooHot { .. } | Is::Overheated { .. } | Is::Overvoltage { .. } => {
            (Some(Resting), &[Lost])
        }
        Is::Misplaced(_) => (Some(Misplaced), &[Lost, Stalled]),
        Is::RanAway => (Some(RanAway), &[Lost, Stalled, Misplaced]),
        Is::Resumed | Is::Restarted | Is::Tripped { .. } | Is::Retrying => {
            (None, &[Lost, Stalled, Misplaced, RanAway])
        }
        Is::Recovered => (None, &[Resting]),
        _ => return,
    };
    state.faults.retain(|(fault, motor)| !(ended.contains(fault) && motor == name));
    state.faults.extend(begun.map(|fault| (fault, name.to_owned())));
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
