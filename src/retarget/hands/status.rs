//! What people are told of the hands and their keys.

use std::sync::Arc;

use derive_more::Display;

use super::HandKey;
use crate::skeleton::{Side, Vec3};

/// What a key has changed.
#[derive(Clone, Copy, Debug, PartialEq, Display)]
pub enum HandEvent {
    #[display("{}", if *_0 { "Clutch on: move your hand freely" } else { "Clutch off" })]
    Clutch(bool),
    #[display("The gripper {}, and ignores the hand until you press a", if *_0 { "closes" } else { "opens" })]
    Grip(bool),
    #[display("The gripper follows the hand")]
    GripByHand,
    #[display("The gripper points {}", if *_0 { "forwards" } else { "down" })]
    Point(bool),
    #[display("Scale {_0:.2}")]
    Scale(f64),
    #[display("The keys are for {}", _0.map_or("both arms".to_owned(), |side| format!("the {side} arm")))]
    Chosen(Option<Side>),
}

/// For the window and the status line. It is the default on a robot that follows no hand.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct HandsStatus {
    /// The keys that do anything.
    pub keys: Arc<[HandKey]>,
    /// The left arm's and the right's, if it follows a hand.
    pub arms: [Option<ArmStatus>; 2],
    pub is_clutched: bool,
    pub points_forwards: bool,
    pub is_grip_on_key: bool,
    /// A gripper holds on, until the hand has made a fist again.
    pub awaits_fist: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ArmStatus {
    /// The person's hand that it follows. In the mirror, that is on the other side.
    pub hand: Side,
    pub is_leading: bool,
    /// The corners of that hand's box, in the camera's frame, in the order of `Bounds::corners`.
    pub corners: Option<[Vec3; 8]>,
}

impl HandsStatus {
    /// Such as "your right hand". `None` if no arm follows a hand.
    pub fn whose(&self) -> Option<String> {
        match self.arms {
            [None, None] => None,
            [Some(arm), None] | [None, Some(arm)] => Some(format!("your {} hand", arm.hand)),
            _ => Some("a hand".to_owned()),
        }
    }

    /// Whether there are arms that follow a hand, and none is led.
    pub fn is_waiting(&self) -> bool {
        self.arms.iter().flatten().map(|arm| !arm.is_leading).min() == Some(true)
    }
}
