//! What a mode is told while a limb is lowered to spare a servo.

use std::sync::{Arc, Mutex};

use super::*;
use crate::control::{Mode, ModeInput, Setpoint};
use crate::robot::{Pace, Progress};

/// Asks for one pose, and keeps what it is told.
struct Asking(JointPositions, Arc<Mutex<Vec<Progress>>>);

impl Mode for Asking {
    fn first_pose(&self) -> Option<&JointPositions> {
        Some(&self.0)
    }

    fn step(&mut self, input: ModeInput<'_>) -> Setpoint<'_> {
        self.1.lock().unwrap().extend(input.progress);
        Setpoint::Towards(&self.0, Pace::Slow)
    }

    fn phase(&self) -> Phase {
        Phase::Jogging
    }
}

/// A hand-over would otherwise open its pincer with the arm hanging.
#[test]
fn a_lowered_arm_has_not_arrived_unless_it_was_asked_to_rest() {
    use Progress::{Arrived, Blocked, Moving};
    for (hot, expected) in
        [("right_elbow_fold", &[Arrived, Moving, Blocked][..]), ("left_elbow_fold", &[Arrived])]
    {
        let (robot, told) = (Robot::sample(), Arc::default());
        let mut pose = robot.rest_pose().clone();
        pose[robot.find("right_shoulder_side").unwrap()] = 0.3;
        let sim = SimBus::for_robot(&robot, None, SimClock::stepped());
        let mut harness = SimHarness::new(&robot, sim, Asking(pose, Arc::clone(&told))).unwrap();
        harness.wait_until(Controller::is_running).unwrap();
        harness.show_nothing(1.0);
        harness.inject(hot, |servo| servo.heat_unprotected(77.0));
        harness.show_nothing(5.0);
        let mut told = told.lock().unwrap();
        told.dedup();
        assert_eq!(*told, expected);
    }
}
