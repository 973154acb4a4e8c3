//! A made-up person who faces the camera, written as skeleton CSV.

use std::f64::consts::TAU;
use std::fmt::Write;

pub type Vec3 = nalgebra::Vector3<f64>;

pub const RATE: f64 = 30.0;
/// Each side's name, and the sign of x on it.
pub const SIDES: [(&str, f64); 2] = [("left", 1.0), ("right", -1.0)];
pub const DOWN: Vec3 = Vec3::new(0.0, 1.0, 0.0);
pub const FORWARD: Vec3 = Vec3::new(0.0, 0.0, -1.0);
/// Outwards, for a limb on either side.
pub const OUT: Vec3 = Vec3::new(1.0, 0.0, 0.0);

/// The directions of a limb's two bones, as if it were on the left.
pub type Limb = [Vec3; 2];

/// A straight limb, lifted sideways from hanging.
pub fn lifted(degrees: f64) -> Limb {
    let (sin, cos) = degrees.to_radians().sin_cos();
    [OUT * sin + DOWN * cos; 2]
}

/// Left, then right.
#[derive(Clone, Copy)]
pub struct Posture {
    pub arms: [Limb; 2],
    pub legs: [Limb; 2],
}

pub struct Joint {
    pub name: String,
    pub position: Vec3,
    pub confidence: f64,
}

impl Posture {
    pub fn with_arms(arm: Limb) -> Self {
        Self { arms: [arm; 2], legs: [lifted(0.0); 2] }
    }

    pub fn joints(&self) -> Vec<Joint> {
        let neck = Vec3::new(0.0, -0.4, 2.5);
        let joint = |name: String, offset| Joint { name, position: neck + offset, confidence: 1.0 };
        let trunk = [("head", -0.2), ("neck", 0.0), ("torso", 0.25)];
        let mut joints = Vec::from(trunk.map(|(name, drop)| joint(name.into(), DOWN * drop)));
        for (index, (side, sign)) in SIDES.into_iter().enumerate() {
            for (names, root, bones, lengths) in [
                (["shoulder", "elbow", "hand"], OUT * 0.18, self.arms[index], [0.29, 0.33]),
                (["hip", "knee", "foot"], OUT * 0.1 + DOWN * 0.5, self.legs[index], [0.42, 0.42]),
            ] {
                let middle = root + bones[0].normalize() * lengths[0];
                let end = middle + bones[1].normalize() * lengths[1];
                for (name, at) in names.into_iter().zip([root, middle, end]) {
                    joints
                        .push(joint(format!("{side}_{name}"), Vec3::new(at.x * sign, at.y, at.z)));
                }
            }
        }
        joints
    }
}

/// `noise` is the standard deviation of each coordinate, in metres.
pub fn csv(frames: impl IntoIterator<Item = Vec<Joint>>, noise: f64, seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut normal = || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
    let mut text = String::from("frame,time,user,joint,x,y,z,confidence\n");
    for (frame, joints) in frames.into_iter().enumerate() {
        for Joint { name, position, confidence } in joints {
            let [x, y, z]: [f64; 3] = position.map(|value| value + noise * normal()).into();
            let time = frame as f64 / RATE;
            writeln!(text, "{frame},{time:.4},1,{name},{x:.5},{y:.5},{z:.5},{confidence}").unwrap();
        }
    }
    text
}
