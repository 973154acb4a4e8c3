//! What a window is given to show of a calibration.

#![cfg_attr(not(feature = "window"), allow(dead_code))]

use crate::robot::JointPositions;

#[derive(Clone, Debug, Default)]
pub struct Caption {
    /// The prompt, which names the motor.
    pub prompt: String,
    /// What to do, in plain words, and more sentences about it.
    pub headline: String,
    pub details: String,
    /// What awaits an answer in the terminal.
    pub question: Option<String>,
    /// `None` for a motor or a position that the URDF does not have.
    pub illustration: Option<Illustration>,
}

#[derive(Clone, Debug)]
pub struct Illustration {
    pub pose: JointPositions,
    /// The one that the joint leads to.
    pub link: usize,
    pub movement: Movement,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Movement {
    ToAndFro,
    /// The pose has the joint this many radians from its zero.
    Turned(f64),
}
