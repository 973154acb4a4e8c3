//! What the safety limits are told of each joint: what is asked of it, and what is known of it.

use crate::robot::{AngleRange, JointPositions};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// For going to the start pose and for parking.
    Slow,
    /// For a target that has jumped: the whole robot drops to the slow limits, and eases in.
    EaseIn,
    /// The configured limits. They are eased into after any step in which no joint had them.
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JointCommand {
    /// Brake, and stay there.
    Hold,
    /// Go to that angle, in radians. A target that moves is trailed unless its velocity is given.
    Reach { angle: f64, velocity: f64, pace: Pace },
}

impl JointCommand {
    /// The command for a target that stands still.
    pub fn to(angle: f64, pace: Pace) -> Self {
        Self::Reach { angle, velocity: 0.0, pace }
    }

    /// One command for each joint of a pose.
    pub fn towards(pose: &JointPositions, pace: Pace) -> impl Iterator<Item = Self> {
        pose.angles().iter().map(move |&angle| Self::to(angle, pace))
    }

    pub fn angle(self) -> Option<f64> {
        if let Self::Reach { angle, .. } = self { Some(angle) } else { None }
    }

    pub(super) fn pace(self) -> Option<Pace> {
        if let Self::Reach { pace, .. } = self { Some(pace) } else { None }
    }

    /// A target that is not a finite number becomes a hold, and such a velocity becomes 0.
    pub(super) fn checked(self) -> Self {
        match self {
            Self::Reach { angle, .. } if !angle.is_finite() => Self::Hold,
            Self::Reach { angle, velocity, pace } if !velocity.is_finite() => Self::to(angle, pace),
            sound => sound,
        }
    }
}

/// What is known of a joint from its servo. Angles are radians.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct JointState {
    pub condition: Condition,
    /// Where it was last read, and the seconds since that reading was asked for.
    pub angle: f64,
    pub age: f64,
    /// How far it is from where its goals should have put it, and how far a sound servo may be.
    pub error: f64,
    pub allowed_sag: f64,
    /// The calibrated range, within the servo's own limits.
    pub range: AngleRange,
    /// The part of `range` on this side of any place where the joint has stalled, or of an object
    /// that it grips.
    pub free_range: AngleRange,
    pub has_stalled: bool,
    /// Heat, its supply or a failed second servo calls for its limb to be lowered.
    pub must_rest: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// It goes where it is sent.
    Following,
    /// It is far behind its goal, or has not answered for a moment. The goal waits for it.
    Lagging,
    /// It is being started again, and its goals will begin from where it is.
    Restarting,
    Limp,
    /// It has shut itself down, but keeps a little torque.
    Weakened,
    Unreachable,
}

impl Condition {
    /// Otherwise the joint's goal is kept at wherever the joint is.
    pub fn takes_goals(self) -> bool {
        matches!(self, Self::Following | Self::Lagging)
    }
}
