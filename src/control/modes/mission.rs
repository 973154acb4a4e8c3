//! The mission mode: the robot moves through a file of poses.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::control::{Aim, Mode, Situation};
use crate::mission::{Cue, Player};
use crate::robot::{Pace, Pose};
use crate::telemetry::Phase;

pub struct Playback {
    player: Player,
    was_blocked: Arc<AtomicBool>,
}

impl Playback {
    pub fn new(player: Player) -> Playback {
        Playback { player, was_blocked: Arc::default() }
    }

    /// Tells, after the run, whether it ended because the robot could not get to the mission.
    pub fn was_blocked(&self) -> impl Fn() -> bool + use<> {
        let flag = Arc::clone(&self.was_blocked);
        move || flag.load(Ordering::SeqCst)
    }
}

impl Mode for Playback {
    fn first_pose(&self) -> Option<&Pose> {
        None
    }

    fn step(&mut self, situation: Situation<'_>) -> Aim<'_> {
        match self.player.step(situation.now, situation.present, situation.is_interrupted) {
            Cue::Hold => Aim::Hold,
            Cue::Towards(pose) => Aim::Towards(pose, Pace::Full),
            Cue::Finished => Aim::Finished,
            Cue::Blocked => {
                self.was_blocked.store(true, Ordering::SeqCst);
                Aim::Finished
            }
        }
    }

    fn phase(&self) -> Phase {
        Phase::Playing { progress: self.player.progress() }
    }
}
