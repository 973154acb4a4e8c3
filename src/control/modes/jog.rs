//! The jog mode: the robot goes, slowly, where another thread points it.

use std::sync::Arc;

use arc_swap::ArcSwapOption;

use crate::control::{Mode, ModeInput, Setpoint};
use crate::robot::{JointPositions, Pace};
use crate::telemetry::Phase;

/// The pose that is asked for, if any. A freeze or a fault empties it, so that the robot does not
/// move by itself afterwards.
pub type JogTarget = Arc<ArcSwapOption<JointPositions>>;

pub struct JogMode {
    request: JogTarget,
    target: Option<Arc<JointPositions>>,
    has_begun: bool,
}

impl JogMode {
    pub fn new(request: &JogTarget) -> Self {
        Self { request: Arc::clone(request), target: None, has_begun: false }
    }
}

impl Mode for JogMode {
    fn first_pose(&self) -> Option<&JointPositions> {
        None
    }

    fn step(&mut self, input: ModeInput<'_>) -> Setpoint<'_> {
        if input.progress.is_none() {
            self.request.store(None);
        }
        self.has_begun = true;
        self.target = self.request.load_full();
        self.target
            .as_deref()
            .map_or(Setpoint::Hold, |target| Setpoint::Towards(target, Pace::Slow))
    }

    /// The first step counts as an interruption, so nothing is invited before it.
    fn phase(&self) -> Phase {
        if self.has_begun { Phase::Jogging } else { Phase::Starting }
    }
}
