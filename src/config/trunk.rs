//! `[trunk]`: the motors that turn, bow and lean with the person.

use super::motors::{MotorClaims, MotorSpec};
use super::quantity::angle;
use crate::skeleton::Vec3;
use crate::text::{Problems, Section};

/// In the order in which the trunk of `[body]` makes them, from the hips up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum TrunkMovement {
    /// To the robot's left.
    Turn,
    /// Forwards.
    Bow,
    /// To its left.
    Lean,
}

impl TrunkMovement {
    pub const ALL: [Self; 3] = [Self::Turn, Self::Bow, Self::Lean];

    /// In the robot's frame.
    pub fn axis(self) -> Vec3 {
        match self {
            Self::Turn => -Vec3::y(),
            Self::Bow => Vec3::x(),
            Self::Lean => Vec3::z(),
        }
    }

    /// The key that limits it, and that key's default in degrees.
    pub fn limit(self) -> (&'static str, f64) {
        match self {
            Self::Turn => ("maxTurn", 30.0),
            Self::Bow => ("maxBow", 15.0),
            Self::Lean => ("maxLean", 10.0),
        }
    }
}

#[derive(Clone, Debug)]
pub struct TrunkSpec {
    pub movement: TrunkMovement,
    pub motor: String,
    pub line: usize,
    /// Radians to each side of the start pose.
    pub limit: f64,
}

pub(super) fn parse(
    mut section: Section,
    motors: &[MotorSpec],
    claims: &mut MotorClaims,
    problems: &mut Problems,
) -> Vec<TrunkSpec> {
    let joints = TrunkMovement::ALL.map(|movement| {
        let (key, degrees) = movement.limit();
        let limit = section.parse(key, problems, |text| angle(text, 0.0, 90.0));
        let limit = limit.unwrap_or(degrees.to_radians());
        let entry = section.take(movement.into())?;
        let motor = problems.check(entry.line, claims.claim(motors, entry.line, &entry.value))?;
        Some(TrunkSpec { movement, motor, line: entry.line, limit })
    });
    section.finish(problems);
    joints.into_iter().flatten().collect()
}
