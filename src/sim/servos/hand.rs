//! A simulated hand, which moves limp joints as a person does during calibration.

use crate::servo::Model;
use crate::units::MotorValue;

/// In radians a second.
const HAND_SPEED: f64 = 3.0;
/// How far a shaken joint goes to each side, in degrees.
const SWING: f64 = 20.0;

#[derive(Clone, Copy, Debug)]
pub enum Gesture {
    /// Carries the joint to a position and keeps it there. On a servo with a seam, a value above
    /// the highest lies across it.
    Put(MotorValue),
    /// Swings the joint to and fro. `towards` is the end that it is heading for.
    Shake { towards: Option<f64> },
}

impl Gesture {
    pub const SHAKE: Self = Self::Shake { towards: None };

    /// The joint's position after the given time.
    pub(super) fn advance(&mut self, mut position: f64, seconds: f64, model: Model) -> f64 {
        let highest = f64::from(model.highest().0);
        let mut travel = HAND_SPEED / model.radian_per_unit() * seconds;
        match self {
            Self::Put(value) => {
                let furthest = if model.has_seam() { f64::INFINITY } else { highest };
                position + (f64::from(value.0).min(furthest) - position).clamp(-travel, travel)
            }
            Self::Shake { towards } => {
                let stroke = f64::from(model.units_in_degrees(2.0 * SWING));
                let inwards = if position < highest / 2.0 { stroke } else { -stroke };
                let end = towards.get_or_insert(position + inwards);
                while travel > (*end - position).abs() {
                    travel -= (*end - position).abs();
                    let back = if *end > position || *end >= highest { -stroke } else { stroke };
                    position = *end;
                    *end = (position + back).clamp(0.0, highest);
                }
                position + travel.copysign(*end - position)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_joint_that_has_fallen_past_the_servos_turn_is_shaken_within_it() {
        for start in [-2000.0, 4095.0, 6000.0] {
            let mut shake = Gesture::SHAKE;
            let end =
                (0..500).fold(start, |position, _| shake.advance(position, 0.01, Model::MX_28));
            assert!((0.0..=4095.0).contains(&end), "{end} from {start}");
        }
    }
}
