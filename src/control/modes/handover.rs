//! The hand-over mode: the arm acts on the newest plan that is ready, and never waits for one.

use crossbeam_channel::Receiver;

use crate::control::{Mode, ModeInput, Setpoint};
use crate::handover::live::{Giver, PlanUpdate, RobotSetup};
use crate::robot::{JointPositions, Pace};
use crate::telemetry::Phase;

pub struct HandoverMode {
    giver: Giver,
    updates: Receiver<PlanUpdate>,
}

impl HandoverMode {
    pub fn new(setup: &RobotSetup, updates: Receiver<PlanUpdate>) -> Self {
        Self { giver: Giver::new(setup), updates }
    }
}

impl Mode for HandoverMode {
    fn first_pose(&self) -> Option<&JointPositions> {
        Some(self.giver.rest())
    }

    fn step(&mut self, input: ModeInput<'_>) -> Setpoint<'_> {
        let ModeInput { now, frame, progress, events, .. } = input;
        if let Ok(update) = self.updates.try_recv() {
            self.giver.take_update(update);
        }
        let target = self.giver.step(now, frame, progress, events);
        target.map_or(Setpoint::Finished, |target| Setpoint::Towards(target, Pace::Slow))
    }

    fn phase(&self) -> Phase {
        Phase::HandingOver(self.giver.instruction())
    }
}
