//! The mission mode: the robot moves through a file of poses.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::control::{Mode, ModeInput, Setpoint};
use crate::mission::{Player, PlayerStep};
use crate::robot::{JointPositions, Pace};
use crate::telemetry::Phase;

pub struct MissionMode {
    player: Player,
    was_blocked: Arc<AtomicBool>,
}

impl MissionMode {
    pub fn new(player: Player) -> Self {
        Self { player, was_blocked: Arc::default() }
    }

    /// Tells, after the run, whether it ended because the robot could not get to the mission.
    pub fn was_blocked(&self) -> impl Fn() -> bool + use<> {
        let flag = Arc::clone(&self.was_blocked);
        move || flag.load(Ordering::SeqCst)
    }
}

impl Mode for MissionMode {
    fn first_pose(&self) -> Option<&JointPositions> {
        None
    }

    fn step(&mut self, input: ModeInput<'_>) -> Setpoint<'_> {
        match self.player.step(input.now, input.present, input.progress) {
            PlayerStep::Hold => Setpoint::Hold,
            PlayerStep::Towards(pose) => Setpoint::Towards(pose, Pace::Full),
            PlayerStep::Finished => Setpoint::Finished,
            PlayerStep::Blocked => {
                self.was_blocked.store(true, Ordering::SeqCst);
                Setpoint::Finished
            }
        }
    }

    fn phase(&self) -> Phase {
        Phase::Playing { progress: self.player.progress() }
    }
}
