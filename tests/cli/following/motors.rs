//! Reads what `angles` prints, and works out where the robot's bones point, apart from the program.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, Rotation3};

use super::person::{DOWN, Limb, OUT, Posture, SIDES, Vec3};
use crate::support::Sandbox;

/// Each motor's angle in radians.
pub type Angles = BTreeMap<String, f64>;

/// Runs `angles`, and returns each frame's.
pub fn angles(skeletons: &str, options: &[&str]) -> Vec<Angles> {
    angles_in(&Sandbox::new(), skeletons, options)
}

pub fn angles_in(sandbox: &Sandbox, skeletons: &str, options: &[&str]) -> Vec<Angles> {
    sandbox.write("in.csv", skeletons);
    let table = sandbox.run(&[&["angles", "in.csv"], options].concat()).success();
    assert!(table.starts_with("frame,time,motor,angle,value\n"));
    let mut frames = BTreeMap::<u32, Angles>::new();
    for line in table.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let frame = frames.entry(cells[0].parse().unwrap()).or_default();
        frame.insert(cells[2].to_owned(), cells[3].parse().unwrap());
    }
    frames.into_values().collect()
}

/// The report's rotations, for a limb on the side with that sign. Each joint has a fold and a twist.
pub fn limb(sign: f64, joints: [[f64; 2]; 2]) -> Limb {
    let (x, y) = (OUT * sign, (-DOWN).cross(&(OUT * sign)));
    let mut base = Matrix3::from_columns(&[x, y, x.cross(&y)]);
    joints.map(|[fold, twist]| {
        let about = |axis, angle| Rotation3::from_axis_angle(&axis, angle).into_inner();
        base *= about(Vec3::x_axis(), twist) * about(Vec3::y_axis(), fold);
        Vec3::new(base[0] * sign, base[1], base[2])
    })
}

/// Acroban's arms.
pub fn arms(angles: &Angles) -> [Limb; 2] {
    SIDES.map(|(side, sign)| {
        let joints = [["shoulder_side", "shoulder_front"], ["elbow_fold", "elbow_rotate"]];
        limb(sign, joints.map(|joint| joint.map(|motor| angles[&format!("{side}_{motor}")])))
    })
}

/// Degrees, for the bone that is furthest off.
pub fn error(robot: [Limb; 2], person: [Limb; 2]) -> f64 {
    let pairs = robot.as_flattened().iter().zip(person.as_flattened());
    pairs.map(|(a, b)| a.angle(b).to_degrees()).fold(0.0, f64::max)
}

/// Each frame's [`error`] on Acroban.
pub fn arm_errors(frames: &[Angles], postures: &[Posture]) -> Vec<f64> {
    assert_eq!(frames.len(), postures.len());
    frames.iter().zip(postures).map(|(angles, posture)| error(arms(angles), posture.arms)).collect()
}

/// Degrees that a motor turns through, there and back.
pub fn travel(frames: &[Angles], motor: &str) -> f64 {
    frames.windows(2).map(|pair| (pair[1][motor] - pair[0][motor]).abs().to_degrees()).sum()
}

pub fn worst(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}
