//! A joint's frame as a rotation, and its two angles, as in section 3.2 of the Acroban report
//! (D. Martin-Guillerez, 2011, HAL inria-00632831).

use nalgebra::Rotation3;

use crate::skeleton::Vec3;

/// The frame of two bones that meet: x runs along the second, and y is normal to both. `None` if
/// they are nearly in line.
pub fn frame_of(first: Vec3, second: Vec3) -> Option<Rotation3<f64>> {
    const LEAST_SINE: f64 = 0.05;
    let x = second.normalize();
    let normal = first.normalize().cross(&x);
    let y = normal.normalize();
    (normal.norm() > LEAST_SINE).then(|| Rotation3::from_basis_unchecked(&[x, y, x.cross(&y)]))
}

/// How a joint turns the next bone, in radians.
#[derive(Clone, Copy)]
pub struct JointAngles {
    /// θx, about the bone that leads to the joint.
    pub twist: f64,
    /// θy, away from that bone's line, from 0 to π.
    pub fold: f64,
}

impl JointAngles {
    /// The angles that aim a joint along `bone`. Its `frame` becomes that of the next joint:
    /// frame · Rx(twist) · Ry(fold).
    pub fn aim(frame: &mut Rotation3<f64>, bone: Vec3) -> Self {
        let local = frame.inverse() * bone;
        let (twist, fold) = (local.y.atan2(-local.z), local.yz().norm().atan2(local.x));
        *frame *= Rotation3::new(Vec3::x() * twist) * Rotation3::new(Vec3::y() * fold);
        Self { twist, fold }
    }
}
