//! A joint's frame as a rotation, and its two angles, as in section 3.2 of the Acroban report
//! (D. Martin-Guillerez, 2011, HAL inria-00632831).

use nalgebra::UnitQuaternion;

use crate::skeleton::Vec3;

/// A rotation matrix, by its columns. `x` runs along the bone that leads to the joint.
#[derive(Clone, Copy, Debug)]
pub struct Rotation {
    pub x: Vec3,
    pub y: Vec3,
    pub z: Vec3,
}

/// How a joint turns the next bone, in radians.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct JointAngles {
    /// θx, about the bone that leads to the joint.
    pub twist: f64,
    /// θy, away from that bone's line.
    pub fold: f64,
}

impl Rotation {
    /// The frame of a chain's first two vectors. `None` if they are nearly in line.
    pub fn new(first: Vec3, second: Vec3) -> Option<Self> {
        const LEAST_SINE: f64 = 0.05;
        let x = second.normalize();
        let normal = first.normalize().cross(&x);
        let y = normal.normalize();
        (normal.norm() > LEAST_SINE).then(|| Self { x, y, z: x.cross(&y) })
    }

    /// A vector's coordinates in this frame.
    pub fn to_local(self, vector: Vec3) -> Vec3 {
        Vec3::new(self.x.dot(&vector), self.y.dot(&vector), self.z.dot(&vector))
    }

    /// The inverse of [`Self::to_local`].
    pub fn to_outer(self, local: Vec3) -> Vec3 {
        self.x * local.x + self.y * local.y + self.z * local.z
    }

    pub fn quaternion(self) -> UnitQuaternion<f64> {
        UnitQuaternion::from_basis_unchecked(&[self.x, self.y, self.z])
    }

    /// frame · Rx(twist) · Ry(fold), whose `x` is the next bone's direction.
    pub fn rotated(&self, angles: JointAngles) -> Self {
        let (sin, cos) = angles.twist.sin_cos();
        let (y, z) = (self.y * cos + self.z * sin, self.z * cos - self.y * sin);
        let (sin, cos) = angles.fold.sin_cos();
        Self { x: self.x * cos - z * sin, y, z: self.x * sin + z * cos }
    }
}

impl JointAngles {
    /// The Acroban report's formulas, for a vector in the joint's frame. The fold is from 0 to π.
    pub fn towards(local: Vec3) -> Self {
        Self { twist: local.y.atan2(-local.z), fold: local.yz().norm().atan2(local.x) }
    }
}
