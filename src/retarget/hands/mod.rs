//! All that follows a person's hands: the grippers, and the arms with `follow = hand`.
//!
//! `hand_box` says when a hand leads, `arm` moves the fingertips with it and allows for their `sag`,
//! and `grip` decides for the gripper. `keys` are what an operator adds to that.

mod arm;
mod grip;
mod hand_box;
mod keys;
mod sag;
mod status;

use std::sync::Arc;

use self::arm::ArmFollower;
use self::grip::Grip;
use self::hand_box::{BOX, HandInBox};
pub use self::keys::HandKey;
use self::keys::Repeats;
use self::status::ArmStatus;
pub use self::status::{HandEvent, HandsStatus};
use super::MovingPose;
use crate::geometry::place;
use crate::robot::{Gripper, JointPositions, JointState, Robot};
use crate::skeleton::{Side, Skeleton, Vec3};

/// What one press does: radians of roll, and the factor on the scale.
const ROLL_STEP: f64 = 0.1;
const SCALE_STEP: f64 = 1.25;

struct OneHand {
    side: Side,
    arm: Option<(HandInBox, ArmFollower)>,
    gripper: Option<(Gripper, Grip)>,
}

pub struct Hands {
    hands: [OneHand; 2],
    is_clutched: bool,
    /// The arm that the keys are for, or `None` for both.
    chosen: Option<Side>,
    keys: Arc<[HandKey]>,
    repeats: Repeats,
    time: f64,
}

impl Hands {
    pub fn new(robot: &Robot) -> Self {
        let hands = Side::BOTH.map(|side| {
            let arm = robot.desk_arms().iter().find(|arm| arm.side == side);
            OneHand {
                side,
                arm: arm.map(|arm| (HandInBox::new(side), ArmFollower::new(robot, arm))),
                gripper: robot.gripper(side).map(|gripper| (gripper, Grip::default())),
            }
        });
        Self {
            hands,
            is_clutched: false,
            chosen: None,
            keys: HandKey::all_for(robot).collect(),
            repeats: Repeats::default(),
            time: 0.0,
        }
    }

    /// Forgets the person. The arms go on from `target`, and the grippers keep their grip.
    pub fn reset(&mut self, robot: &Robot, target: &mut JointPositions) {
        for OneHand { side, arm, gripper } in &mut self.hands {
            if let Some((hand, arm)) = arm {
                *hand = HandInBox::new(*side);
                arm.reset(robot, target);
            }
            gripper.iter_mut().for_each(|(_, grip)| grip.interrupt());
        }
        self.set_grippers(target);
    }

    pub fn observe_robot(&mut self, present: &JointPositions, states: &[Option<JointState>]) {
        let arms = self.hands.iter_mut().filter_map(|hand| hand.arm.as_mut());
        arms.for_each(|(_, arm)| arm.observe_robot(present, states));
    }

    /// Takes each frame at its time in seconds, with the leader if they are in it.
    pub fn follow(
        &mut self,
        robot: &Robot,
        person: Option<&Skeleton>,
        time: f64,
        target: &mut MovingPose,
    ) {
        /// Seconds. An arm moves no further in a longer gap between frames.
        const LONGEST_STEP: f64 = 0.2;
        // Unlike `clamp`, this gives no NaN.
        let gap = (time - std::mem::replace(&mut self.time, time)).max(0.001);
        let elapsed = gap.min(LONGEST_STEP);
        for OneHand { side, arm, gripper } in &mut self.hands {
            let mut is_followed = true;
            if let Some((hand, arm)) = arm {
                if self.is_clutched {
                    hand.let_go();
                }
                let motion = hand.update(person, gap);
                is_followed = hand.is_leading();
                arm.step(robot, &motion, elapsed, target);
            }
            match gripper {
                Some((_, grip)) if is_followed => {
                    grip.follow(person.and_then(|person| person.openness(*side)), elapsed);
                }
                Some((_, grip)) => grip.interrupt(),
                None => {}
            }
        }
        self.set_grippers(&mut target.pose);
    }

    /// Takes a key, or its repeat, at a time in seconds.
    pub fn press(
        &mut self,
        key: HandKey,
        now: f64,
        target: &mut JointPositions,
    ) -> Option<HandEvent> {
        if !self.repeats.counts(key, now) {
            return None;
        }
        let is_chosen = |hand: &&mut OneHand| self.chosen.is_none_or(|side| side == hand.side);
        let (arms, grippers): (Vec<_>, Vec<_>) = (self.hands.iter_mut().filter(is_chosen))
            .map(|OneHand { arm, gripper, .. }| {
                (arm.as_mut().map(|(_, arm)| arm), gripper.as_mut())
            })
            .unzip();
        let (mut arms, mut grippers) =
            (arms.into_iter().flatten().peekable(), grippers.into_iter().flatten().peekable());
        let event = match key {
            HandKey::Clutch => {
                self.is_clutched = !self.is_clutched;
                HandEvent::Clutch(self.is_clutched)
            }
            HandKey::Grip => {
                let (Gripper { motor, closed, open, .. }, _) = **grippers.peek()?;
                let closes = (target[motor] - open).abs() < (target[motor] - closed).abs();
                grippers.for_each(|(_, grip)| grip.set_by_key(closes));
                HandEvent::Grip(closes)
            }
            HandKey::GripByHand => {
                grippers.for_each(|(_, grip)| grip.is_on_key = false);
                HandEvent::GripByHand
            }
            HandKey::Point => {
                let forwards = !arms.peek()?.points_forwards();
                arms.for_each(|arm| arm.point_forwards(forwards));
                HandEvent::Point(forwards)
            }
            HandKey::RollLeft | HandKey::RollRight => {
                let radians = if key == HandKey::RollLeft { -ROLL_STEP } else { ROLL_STEP };
                arms.for_each(|arm| arm.roll(radians));
                return None;
            }
            HandKey::Finer | HandKey::Coarser => {
                let factor = if key == HandKey::Finer { 1.0 / SCALE_STEP } else { SCALE_STEP };
                HandEvent::Scale(arms.fold(None, |_, arm| Some(arm.rescale(factor)))?)
            }
            HandKey::ChooseArm => {
                self.chosen = match self.chosen {
                    None => Some(Side::Left),
                    Some(Side::Left) => Some(Side::Right),
                    Some(Side::Right) => None,
                };
                HandEvent::Chosen(self.chosen)
            }
        };
        self.set_grippers(target);
        Some(event)
    }

    /// Ends the clutch when its key or pedal, having been held down, is let go.
    pub fn release_keys(&mut self, now: f64) -> Option<HandEvent> {
        let is_released = self.repeats.released(now) == Some(HandKey::Clutch);
        (is_released && std::mem::take(&mut self.is_clutched)).then_some(HandEvent::Clutch(false))
    }

    /// `is_mirrored` says that the skeletons were mirror images.
    pub fn status(&self, is_mirrored: bool) -> HandsStatus {
        let flip = Vec3::new(if is_mirrored { -1.0 } else { 1.0 }, 1.0, 1.0);
        let arms = self.hands.each_ref().map(|OneHand { side, arm, .. }| {
            let (hand, _) = arm.as_ref()?;
            let corners = hand.camera_from_person().map(|frame| {
                BOX.corners().map(|corner| place(&frame, corner).component_mul(&flip))
            });
            let own = if is_mirrored { side.opposite() } else { *side };
            Some(ArmStatus { hand: own, is_leading: hand.is_leading(), corners })
        });
        let mut followers = self.hands.iter().filter_map(|hand| hand.arm.as_ref());
        let grips = || self.hands.iter().filter_map(|hand| Some(&hand.gripper.as_ref()?.1));
        HandsStatus {
            keys: Arc::clone(&self.keys),
            arms,
            is_clutched: self.is_clutched,
            points_forwards: followers.any(|(_, arm)| arm.points_forwards()),
            is_grip_on_key: grips().any(|grip| grip.is_on_key),
            awaits_fist: grips().any(Grip::awaits_fist),
        }
    }

    fn set_grippers(&self, target: &mut JointPositions) {
        for (gripper, grip) in self.hands.iter().filter_map(|hand| hand.gripper.as_ref()) {
            if let Some(is_closed) = grip.is_closed {
                target[gripper.motor] = if is_closed { gripper.closed } else { gripper.open };
            }
        }
    }
}
