//! Whether a joint's positions lie on both sides of the seam at 0/4095, which no goal can cross.
//!
//! The values alone cannot tell: 3500 and 700 may be 114° or 246° apart. The joint's path can,
//! so its samples are unwrapped, as a phase is.

use crate::servo::{Identity, Model, Series};
use crate::units::MotorValue;

/// Follows a joint's samples past the seam.
pub struct PositionUnwrapper {
    model: Model,
    /// The last sample, in units that go on past the seam.
    unwrapped: i32,
    marked: Vec<i32>,
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error(
    "travels across the servo's seam at 0/4095, so a goal would turn it the long way round\n  \
     Switch the robot off. Take the horn off, and fit it again about {degrees}° round, so that the \
     middle of the joint's travel reads about 2048 instead of {middle}. Switch it on"
)]
pub struct Crossing {
    middle: i32,
    degrees: i32,
}

impl PositionUnwrapper {
    pub fn new(model: Model, first: MotorValue) -> Self {
        Self { model, unwrapped: first.0.into(), marked: Vec::new() }
    }

    /// Nothing is sampled while the person answers a question, so a leap of up to three quarters
    /// of a turn is taken as it reads.
    pub fn observe(&mut self, sample: MotorValue) {
        let turn = i32::from(self.model.positions);
        let leap = i32::from(sample.0) - self.unwrapped.rem_euclid(turn);
        self.unwrapped +=
            if leap.abs() > turn * 3 / 4 { leap - leap.signum() * turn } else { leap };
    }

    /// Takes a position, on the turn that is nearest to the joint.
    pub fn mark(&mut self, value: MotorValue) {
        let (value, turn) = (i32::from(value.0), i32::from(self.model.positions));
        self.marked.push(value + (self.unwrapped - value + turn / 2).div_euclid(turn) * turn);
    }

    pub fn crossing(&self) -> Option<Crossing> {
        let (lowest, highest) = (self.marked.iter().min()?, self.marked.iter().max()?);
        let turn = i32::from(self.model.positions);
        let middle = ((lowest + highest) / 2).rem_euclid(turn);
        (self.model.has_seam() && lowest.div_euclid(turn) != highest.div_euclid(turn))
            .then(|| Crossing { middle, degrees: (middle - turn / 2).abs() * 360 / turn })
    }
}

/// In position control, an X servo adds its offset without folding the sum into a turn, so no goal
/// can name these values.
pub fn is_past_moved_seam(identity: &Identity, value: MotorValue) -> bool {
    let (turn, offset) =
        (0..i32::from(identity.model.positions), identity.offset.unwrap_or_default());
    identity.model.series == Series::X
        && !identity.keeps_turns
        && !turn.contains(&(i32::from(value.0) - offset.units))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The joint goes through these places, and those after the first are its positions.
    fn crossing(places: &[i32]) -> Option<Crossing> {
        let value = |place: i32| MotorValue(place.rem_euclid(4096) as u16);
        let mut unwrapper = PositionUnwrapper::new(Model::MX_28, value(places[0]));
        for pair in places.windows(2) {
            (0..=50).for_each(|step| {
                unwrapper.observe(value(pair[0] + (pair[1] - pair[0]) * step / 50))
            });
            unwrapper.mark(value(pair[1]));
        }
        unwrapper.crossing()
    }

    #[test]
    fn only_the_way_between_the_positions_counts() {
        assert_eq!(crossing(&[3950, 3500, 4796]), Some(Crossing { middle: 52, degrees: 175 }));
        assert!(crossing(&[900, 300, 1200, -100]).is_some());
        assert_eq!(crossing(&[2000, 3500, 700]), None, "the same values, by the other way");
        assert_eq!(crossing(&[-50, 30, 1330]), None, "it only began across the seam");
    }
}
