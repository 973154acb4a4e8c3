//! The hand-over mode: the arm acts on the newest plan that is ready, and never waits for one.

use crossbeam_channel::Receiver;

use crate::control::{Aim, Mode, Situation};
use crate::handover::live::{Advice, Giver, Station};
use crate::robot::{Pace, Pose};
use crate::telemetry::Phase;

pub struct Handover {
    giver: Giver,
    advice: Receiver<Advice>,
}

impl Handover {
    pub fn new(station: &Station, advice: Receiver<Advice>) -> Handover {
        Handover { giver: Giver::new(station), advice }
    }
}

impl Mode for Handover {
    fn first_pose(&self) -> Option<&Pose> {
        Some(self.giver.rest())
    }

    fn step(&mut self, situation: Situation<'_>) -> Aim<'_> {
        let Situation { now, frame, present, is_interrupted, events, .. } = situation;
        if let Ok(advice) = self.advice.try_recv() {
            self.giver.advise(advice);
        }
        let target = self.giver.step(now, frame, (!is_interrupted).then_some(present), events);
        target.map_or(Aim::Finished, |target| Aim::Towards(target, Pace::Slow))
    }

    fn phase(&self) -> Phase {
        Phase::HandingOver(self.giver.instruction())
    }
}
