//! Telling a joint that a person moves to and fro from one that falls, trembles or reads as noise.
//!
//! Strokes are counted by peak detection with hysteresis: a reversal counts once the joint is
//! [`STROKE_DEGREES`] back from its last extreme.

use crate::servo::Model;
use crate::units::MotorValue;

/// A smaller movement is a tremor.
const STROKE_DEGREES: f64 = 6.0;
/// A joint that falls makes one stroke, and two if it bounces.
const STROKES: u32 = 3;
/// Each trustworthy sample adds one to the trust, up to this, and each other takes `TRUST_LOSS` away.
const FULL_TRUST: u8 = 8;
const TRUST_LOSS: u8 = 3;

pub struct ShakeDetector {
    stroke: i32,
    trust: u8,
    /// The furthest point of the present stroke, or the starting point.
    extreme: Option<i32>,
    direction: i32,
    strokes: u32,
    travel: u32,
}

impl ShakeDetector {
    pub fn new(model: Model) -> Self {
        let stroke = model.units_in_degrees(STROKE_DEGREES).into();
        Self { stroke, trust: 0, extreme: None, direction: 0, strokes: 0, travel: 0 }
    }

    /// `None` is a sample that its neighbour contradicted, as nearly all do in the dead zone.
    pub fn observe(&mut self, sample: Option<MotorValue>) {
        let Some(MotorValue(position)) = sample else {
            self.trust = self.trust.saturating_sub(TRUST_LOSS);
            if self.trust == 0 {
                *self = Self { extreme: None, direction: 0, strokes: 0, travel: 0, ..*self };
            }
            return;
        };
        self.trust = (self.trust + 1).min(FULL_TRUST);
        let position = i32::from(position);
        let step = position - *self.extreme.get_or_insert(position);
        if step.signum() != self.direction {
            if step.abs() < self.stroke {
                return;
            }
            self.direction = step.signum();
            self.strokes += 1;
        }
        self.extreme = Some(position);
        self.travel = self.travel.saturating_add(step.unsigned_abs());
    }

    /// How far the joint has gone, in strokes of the least size, once it counts as shaken.
    pub fn travel(&self) -> Option<u32> {
        (self.strokes >= STROKES && self.trust == FULL_TRUST)
            .then(|| self.travel / self.stroke.unsigned_abs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_shaken(samples: impl IntoIterator<Item = u16>) -> bool {
        let mut shaking = ShakeDetector::new(Model::RX_28);
        samples.into_iter().for_each(|sample| shaking.observe(Some(MotorValue(sample))));
        shaking.travel().is_some()
    }

    #[test]
    fn only_repeated_strokes_count() {
        assert!(is_shaken((500..560).chain((500..560).rev()).chain(500..560)));
        assert!(!is_shaken((100..900).rev().chain(100..150)), "a fall and a bounce");
        assert!(!is_shaken((0..500).map(|n| 500 + n % 2 * 10)), "a tremor");
    }
}
