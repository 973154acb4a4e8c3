//! The controller's half of a hand-over: hold the object out, let go of it, and withdraw.

use std::mem::discriminant;

use super::planner::{Offer, PlanUpdate};
use super::{RobotSetup, hand_distance};
use crate::robot::{Gripper, JointPositions, Progress};
use crate::skeleton::SkeletonFrame;
use crate::telemetry::{Event, HandoverEvent, Instruction};

/// A hand that stays within so many metres of the object for so many seconds has hold of it.
const AT_OBJECT: f64 = 0.15;
const DWELL: f64 = 0.8;
/// Seconds that one frame or step may count for, so that a gap is never taken for a stay.
const LONGEST_STEP: f64 = 0.2;
/// Seconds with the gripper open before withdrawing: the least, and the most if the hand stays.
const LETTING_GO: [f64; 2] = [1.0, 3.0];
/// Seconds of frames after which an offer is too old to act on.
const STALE: f64 = 3.0;
/// Seconds between two announcements of where to step.
const REPEAT: f64 = 2.0;

/// The numbers are seconds: of the hand at the object, and with the gripper open.
#[derive(Clone, Copy)]
enum GiverState {
    Waiting,
    Offering(f64),
    LettingGo(f64),
    Withdrawing,
}

pub struct Giver {
    rest: JointPositions,
    gripper: Option<Gripper>,
    state: GiverState,
    update: PlanUpdate,
    target: JointPositions,
    is_hand_at_object: bool,
    instruction: Instruction,
    /// The last announcement, and its time.
    told: Option<(Instruction, f64)>,
    /// Seconds of frames since the last update. `None` before the first.
    update_age: Option<f64>,
    /// When the last frame and step were.
    frame_at: f64,
    stepped_at: f64,
}

impl Giver {
    pub fn new(setup: &RobotSetup) -> Self {
        let rest = gripping(setup.robot.rest_pose(), setup.gripper());
        Self {
            rest: rest.clone(),
            gripper: setup.gripper(),
            state: GiverState::Waiting,
            update: PlanUpdate::Tell(Instruction::StepIntoView),
            target: rest,
            is_hand_at_object: false,
            instruction: Instruction::StepIntoView,
            told: None,
            update_age: None,
            frame_at: f64::NEG_INFINITY,
            stepped_at: f64::NEG_INFINITY,
        }
    }

    /// Where the robot waits, with the object gripped.
    pub fn rest(&self) -> &JointPositions {
        &self.rest
    }

    pub fn instruction(&self) -> Instruction {
        self.instruction
    }

    /// Once the gripper has begun to open, updates no longer count.
    pub fn take_update(&mut self, update: PlanUpdate) {
        if matches!(self.state, GiverState::Waiting | GiverState::Offering(_)) {
            (self.update, self.update_age) = (update, Some(0.0));
        }
    }

    /// The pose to go to, slowly. `None` when the hand-over is done. `progress` is towards the pose
    /// last returned, and `None` while the robot is not obeying: nothing then counts towards letting go.
    pub fn step(
        &mut self,
        now: f64,
        frame: Option<&SkeletonFrame>,
        progress: Option<Progress>,
        events: &mut Vec<Event>,
    ) -> Option<&JointPositions> {
        let since = |then: &mut f64| (now - std::mem::replace(then, now)).min(LONGEST_STEP);
        let elapsed = progress.map_or(0.0, |_| since(&mut self.stepped_at));
        let seen_for = frame.map_or(0.0, |_| since(&mut self.frame_at));
        if let (Some(frame), PlanUpdate::Offer(Offer { user, object, .. })) = (frame, &self.update)
        {
            self.is_hand_at_object = hand_distance(frame, *user, *object) < AT_OBJECT;
        }
        let mut report = |event| events.push(Event::Handover(event));
        let is_there = progress.is_some_and(Progress::is_near);

        match self.state {
            GiverState::Waiting | GiverState::Offering(_) => {
                self.update_age = self.update_age.map(|age| age + seen_for);
                let is_new_target = self.apply_update(&mut report);
                if let (GiverState::Offering(dwell), false) = (&mut self.state, is_new_target) {
                    // One frame in which the tracker misses the hand does not undo the stay.
                    let change = if self.is_hand_at_object { seen_for } else { -2.0 * seen_for };
                    *dwell = if is_there { (*dwell + change).max(0.0) } else { 0.0 };
                    self.instruction = if is_there { Instruction::Take } else { Instruction::Wait };
                    if *dwell >= DWELL {
                        self.state = GiverState::LettingGo(0.0);
                        self.open_gripper();
                        self.gripper.inspect(|_| report(HandoverEvent::OpeningPincer));
                    }
                }
            }
            // By the time the robot obeys again, the hand may be gone.
            GiverState::LettingGo(0.0) if progress.is_none() => {
                self.state = GiverState::Offering(0.0)
            }
            GiverState::LettingGo(_) if !is_there => {
                self.instruction = Instruction::Hold;
            }
            GiverState::LettingGo(spent) => {
                self.instruction = Instruction::Done;
                self.state = GiverState::LettingGo(spent + elapsed);
                if spent >= LETTING_GO[usize::from(self.is_hand_at_object)] {
                    self.state = GiverState::Withdrawing;
                    // It stays open until it is away from their fingers.
                    self.target.clone_from(&self.rest);
                    self.open_gripper();
                    report(HandoverEvent::HandedOver);
                    report(HandoverEvent::Withdrawing);
                }
            }
            GiverState::Withdrawing if progress.is_some_and(Progress::has_stopped) => return None,
            GiverState::Withdrawing => {}
        }
        self.announce(now, &mut report);
        Some(&self.target)
    }

    /// True if it offers another pose than before, of which the robot's progress says nothing yet.
    fn apply_update(&mut self, report: &mut impl FnMut(HandoverEvent)) -> bool {
        if matches!(self.update, PlanUpdate::Offer(_)) && self.update_age > Some(STALE) {
            self.update = PlanUpdate::Tell(Instruction::Wait);
        }
        let is_offering = matches!(self.state, GiverState::Offering(_));
        match &self.update {
            PlanUpdate::Offer(offer) => {
                let pose = gripping(&offer.pose, self.gripper);
                let is_new = std::mem::replace(&mut self.target, pose) != self.target;
                if !is_offering {
                    (self.state, self.instruction) = (GiverState::Offering(0.0), Instruction::Wait);
                    report(HandoverEvent::Reaching);
                }
                is_new
            }
            PlanUpdate::Tell(instruction) => {
                self.target.clone_from(&self.rest);
                (self.state, self.instruction) = (GiverState::Waiting, *instruction);
                if is_offering {
                    report(HandoverEvent::Withdrawing);
                }
                false
            }
        }
    }

    fn open_gripper(&mut self) {
        if let Some(Gripper { motor, open, .. }) = self.gripper {
            self.target[motor] = open;
        }
    }

    fn announce(&mut self, now: f64, report: &mut impl FnMut(HandoverEvent)) {
        let is_due = self.told.is_none_or(|(told, then)| {
            let is_new_kind = discriminant(&told) != discriminant(&self.instruction);
            is_new_kind || (told != self.instruction && now - then >= REPEAT)
        });
        if is_due && self.update_age.is_some() {
            self.told = Some((self.instruction, now));
            report(HandoverEvent::Told(self.instruction));
        }
    }
}

/// The pose with the gripper told to close. Its servo then presses on the object with a limited force.
fn gripping(pose: &JointPositions, gripper: Option<Gripper>) -> JointPositions {
    let mut pose = pose.clone();
    if let Some(Gripper { motor, closed, .. }) = gripper {
        pose[motor] = closed;
    }
    pose
}
