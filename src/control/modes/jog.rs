//! The manual mode: the robot goes, slowly, where another thread points it.

use std::sync::Arc;

use arc_swap::ArcSwapOption;

use crate::control::{Aim, Mode, Situation};
use crate::robot::{Pace, Pose};
use crate::telemetry::Phase;

/// The pose that is asked for, if any. A freeze or a fault empties it, so that the robot does not
/// move by itself afterwards.
pub type Request = Arc<ArcSwapOption<Pose>>;

pub struct Manual {
    request: Request,
    target: Option<Arc<Pose>>,
    has_begun: bool,
}

impl Manual {
    pub fn new(request: &Request) -> Manual {
        Manual { request: Arc::clone(request), target: None, has_begun: false }
    }
}

impl Mode for Manual {
    fn first_pose(&self) -> Option<&Pose> {
        None
    }

    fn step(&mut self, situation: Situation<'_>) -> Aim<'_> {
        if situation.is_interrupted {
            self.request.store(None);
        }
        self.has_begun = true;
        self.target = self.request.load_full();
        self.target.as_deref().map_or(Aim::Hold, |target| Aim::Towards(target, Pace::Slow))
    }

    /// The first step counts as an interruption, so nothing is invited before it.
    fn phase(&self) -> Phase {
        if self.has_begun { Phase::Manual } else { Phase::Starting }
    }
}
