//! Where the sample robot's arms really are, worked out apart from the program's kinematics and
//! its collision guard: the Acroban report's rotations, and points along each bone.

use nalgebra::{Matrix3, Rotation3};

use crate::skeleton::Vec3;

pub const SIDES: [&str; 2] = ["left", "right"];
const RADIUS: f64 = 0.015;

/// Points 5 mm apart along the upper arm and the forearm.
fn arm(side: &str, angle: &impl Fn(&str) -> f64) -> Vec<Vec3> {
    let x = if side == "left" { Vec3::x() } else { -Vec3::x() };
    let y = (-Vec3::y()).cross(&x);
    let mut base = Matrix3::from_columns(&[x, y, x.cross(&y)]);
    let mut points = vec![x * 0.1];
    for (twist, fold, count) in
        [("shoulder_front", "shoulder_side", 28), ("elbow_rotate", "elbow_fold", 30)]
    {
        let about =
            |axis, motor| Rotation3::from_axis_angle(&axis, angle(&format!("{side}_{motor}")));
        base *= (about(Vec3::x_axis(), twist) * about(Vec3::y_axis(), fold)).into_inner();
        let start = points[points.len() - 1];
        points.extend((1..=count).map(|step| start + base.column(0) * 0.005 * f64::from(step)));
    }
    points
}

/// Metres from the left arm to the body, from the right arm to the body, and between the two.
pub fn gaps(angle: impl Fn(&str) -> f64) -> [f64; 3] {
    let to_body = |point: &Vec3| {
        let core = Vec3::new(point.x.clamp(-0.02, 0.02), point.y.clamp(0.035, 0.185), 0.0);
        ((point - core).norm() - 0.035).min((point + Vec3::y() * 0.08).norm() - 0.04)
    };
    let least = |gaps: &mut dyn Iterator<Item = f64>| gaps.fold(f64::INFINITY, f64::min);
    let [left, right] = SIDES.map(|side| arm(side, &angle));
    let mut between = left.iter().flat_map(|a| right.iter().map(move |b| (a - b).norm_squared()));
    [
        least(&mut left.iter().map(to_body)) - RADIUS,
        least(&mut right.iter().map(to_body)) - RADIUS,
        least(&mut between).sqrt() - 2.0 * RADIUS,
    ]
}
