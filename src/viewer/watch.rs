//! Reads the history into a [`Sight`].

use std::collections::VecDeque;

use super::framing::{self, Advice};
use super::sight::{Servo, Shared, Sight, Speed, Subject};
use crate::depth::{Camera, DepthFrame};
use crate::servo::driver::{self, MotorNews};
use crate::skeleton::{Joint, SkeletonFrame, User};
use crate::telemetry::{Event, History, Level, Phase, Reader, Task, Timings};

/// Seconds for which a warning stays up.
const WARNING_TIME: f64 = 12.0;
/// Seconds for which advice must hold before it is given, so that the banner does not flicker.
const ADVICE_DELAY: f64 = 0.5;
/// Seconds that the views take to catch up with somebody who moves.
const SMOOTHING: f64 = 0.35;
/// The most depth frames that wait for their skeletons. As a rule it is one or two.
const FRAMES_KEPT: usize = 30;

pub struct Watch {
    sight: Sight,
    events: Reader<Event>,
    skeletons: Reader<SkeletonFrame>,
    frames: VecDeque<Shared<DepthFrame>>,
    /// The latest advice, and since when it has held.
    advice: (Option<Advice>, f64),
    warned_at: f64,
    speed_due: f64,
}

impl Watch {
    pub fn new(history: &History) -> Watch {
        Watch {
            sight: Sight::default(),
            events: history.events.reader(),
            skeletons: history.skeletons.reader(),
            frames: VecDeque::new(),
            advice: (None, 0.0),
            warned_at: 0.0,
            speed_due: 0.0,
        }
    }

    pub fn look(&mut self, history: &History, now: f64) -> Sight {
        self.sight.status = history.status.newest().map(|status| status.item.clone());
        self.sight.has_sensor = history.priority(Task::Sensor).is_some();
        self.sight.is_handover |= matches!(self.sight.phase(), Phase::HandingOver(_));
        self.sight.plan = history.handover.newest().map(Shared);
        self.look_at_people(history);
        self.look_at_robot(history, now);
        if now >= self.speed_due || self.sight.speed.is_none() {
            self.speed_due = now + 1.0;
            self.sight.speed = self.skeletons.rate(now).map(|frames_a_second| {
                // Made afresh, it holds only the last few seconds.
                let mut timings = Timings::new(history);
                timings.update();
                let milliseconds = timings.milliseconds(Task::FrameToPacket, 0.5);
                Speed { frames_a_second, milliseconds }
            });
        }
        self.sight.clone()
    }

    fn look_at_people(&mut self, history: &History) {
        let depth = history.depth.newest().map(Shared);
        if depth.as_ref() != self.frames.front() {
            self.frames.truncate(FRAMES_KEPT - 1);
            depth.into_iter().for_each(|depth| self.frames.push_front(depth));
        }
        let sight = &mut self.sight;
        let newest = self.skeletons.newest().map(Shared);
        let Some(frame) = newest.filter(|_| !sight.is(|status| status.sensor_fault.is_some()))
        else {
            (sight.skeletons, sight.subject, sight.advice) = (None, None, None);
            return;
        };
        let time = frame.0.time;
        let elapsed = match sight.skeletons.replace(frame.clone()) {
            Some(before) if before == frame => return,
            before => before.map_or(0.0, |before| time - before.0.time),
        };
        if let Some(tracked) = self.frames.iter().position(|depth| depth.0.time <= time) {
            self.frames.truncate(tracked + 1);
        }
        sight.depth = self.frames.back().cloned();

        let user = choose(sight);
        let camera = sight.depth.as_ref().map_or(Camera::KINECT, |depth| depth.camera);
        let advice = user.and_then(|user| framing::advise(&user.skeleton, &camera));
        sight.subject = user.and_then(|user| follow(sight.subject, user, elapsed));
        if advice != self.advice.0 {
            self.advice = (advice, time);
        } else if time - self.advice.1 >= ADVICE_DELAY {
            sight.advice = advice;
        }
    }

    fn look_at_robot(&mut self, history: &History, now: f64) {
        let sight = &mut self.sight;
        if let Some(motion) = history.motion.newest() {
            sight.values.clone_from(&motion.item.values);
        }
        sight.servos = history.readings.newest().map(|readings| {
            let servos = readings.item.servos.iter().map(|reading| {
                reading.map(|reading| Servo {
                    position: reading.position,
                    celsius: reading.celsius,
                    is_tripped: reading.is_tripped(),
                })
            });
            servos.collect()
        });
        for stamped in self.events.unread() {
            // A lost sensor has the banner, for exactly as long as it is lost.
            let event = &stamped.item;
            if event.level() == Level::Warning && !matches!(event, Event::SensorLost(_)) {
                let text = event.to_string().replace("\n  ", ". ");
                (sight.warning, self.warned_at) = (Some(text), stamped.time);
            }
            let Event::Servos(event) = event else { continue };
            if event.calls_for_easing() {
                sight.warning = None;
            }
            match event {
                driver::Event::Motor { name, news, .. } => note_fault(sight, name, news),
                // Those that are still missing are named again after it.
                driver::Event::Reconnected => {
                    sight.lost.clear();
                    sight.stalled.clear();
                }
                _ => {}
            }
        }
        sight.warning.take_if(|_| now - self.warned_at > WARNING_TIME);
    }
}

/// Keeps the faults that last in step with a motor's news.
fn note_fault(sight: &mut Sight, name: &str, news: &MotorNews) {
    use MotorNews::*;
    let Sight { lost, stalled, resting, misplaced, .. } = sight;
    let (begun, ended) = match news {
        Lost { .. } | Replaced => (Some(lost), vec![]),
        Stalled { .. } => (Some(stalled), vec![]),
        TooHot { .. } | Overheated { .. } | Overvoltage { .. } => (Some(resting), vec![lost]),
        Misplaced(_) => (Some(misplaced), vec![lost, stalled]),
        Resumed | Restarted | Tripped { .. } | Retrying => (None, vec![lost, stalled, misplaced]),
        Recovered => (None, vec![resting]),
        _ => return,
    };
    begun.into_iter().for_each(|motors| motors.extend([name.to_owned()]));
    ended.into_iter().for_each(|motors| motors.retain(|motor| motor != name));
}

/// The leader, or else the nearest person. The one already shown keeps a small advantage.
fn choose(sight: &Sight) -> Option<&User> {
    const ADVANTAGE: f64 = 0.3;
    if let Some(leader) = sight.leader() {
        return sight.user(leader);
    }
    let distance = |user: &User| {
        let is_shown = sight.subject.is_some_and(|subject| subject.id == user.id);
        let metres = framing::centre(&user.skeleton).map_or(f64::INFINITY, |centre| centre.z);
        if is_shown { metres - ADVANTAGE } else { metres }
    };
    sight.users().iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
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
