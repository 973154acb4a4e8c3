//! A robot's pose in joint space.

use std::ops::{Index, IndexMut};

/// A motor's place in [`Robot::motors`](super::Robot::motors).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MotorIndex(pub usize);

/// An angle in radians for each motor, held ones included.
#[derive(Debug, Default, PartialEq)]
pub struct JointPositions(Vec<f64>);

impl JointPositions {
    pub fn angles(&self) -> &[f64] {
        &self.0
    }

    /// The largest difference of any motor's angle.
    pub fn distance(&self, other: &Self) -> f64 {
        self.0.iter().zip(&other.0).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    }
}

/// By hand, so that `clone_from` allocates nothing on the control path.
impl Clone for JointPositions {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }

    fn clone_from(&mut self, source: &Self) {
        self.0.clone_from(&source.0);
    }
}

impl FromIterator<f64> for JointPositions {
    fn from_iter<I: IntoIterator<Item = f64>>(angles: I) -> Self {
        Self(angles.into_iter().collect())
    }
}

impl Index<MotorIndex> for JointPositions {
    type Output = f64;

    fn index(&self, motor: MotorIndex) -> &f64 {
        &self.0[motor.0]
    }
}

impl IndexMut<MotorIndex> for JointPositions {
    fn index_mut(&mut self, motor: MotorIndex) -> &mut f64 {
        &mut self.0[motor.0]
    }
}
