//! Seeded humanoids, written as URDF with link frames anywhere on their axes, and placed apart from the program: by a
//! product of rotations about the axes that they have while their arms hang.

use std::f64::consts::PI;
use std::fmt::Write;

use fastrand::Rng;
use nalgebra::{Isometry3, Point3, UnitQuaternion};

use crate::following::motors::Angles;
use crate::following::person::{Limb, Vec3};

/// In the robot's own axes: x forwards, y to its left, z up.
pub struct Joint {
    pub name: String,
    at: Vec3,
    axis: Vec3,
    /// The URDF's angle is the angle from hanging, plus this.
    offset: f64,
    pub limits: (f64, f64),
}

pub struct Arm {
    pub joints: Vec<Joint>,
    hand: Vec3,
}

pub struct MadeUp {
    /// Left, then right.
    pub arms: [Arm; 2],
    /// Its length in metres. The forearm is 1.1 times as long, and the shoulder 2.5 times as high.
    pub upper_arm: f64,
    pub urdf: String,
}

impl Joint {
    fn motion(&self, angle: f64) -> Isometry3<f64> {
        let turn = UnitQuaternion::from_scaled_axis(self.axis * (angle - self.offset));
        Isometry3::rotation_wrt_point(turn, self.at.into())
    }
}

impl MadeUp {
    /// Each arm has a shoulder of three joints, an elbow, and up to three joints in its wrist.
    pub fn new(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let (size, tilt) = (0.1 + 0.2 * random.f64(), 0.35 * random.f64());
        let (wrists, style) = (random.usize(..=3), random.usize(..3));
        let shoulder = Vec3::new(0.0, 0.9, 2.5);
        let below = |drop: f64| shoulder - Vec3::z() * drop;
        let layout = [
            (shoulder - Vec3::y() * 0.2, Vec3::new(0.0, -tilt.cos(), -tilt.sin()), (-1.0, 3.3)),
            (shoulder, Vec3::x(), (-0.5, 3.0)),
            (below(0.3), Vec3::z(), (-1.9, 1.9)),
            (below(1.0), -Vec3::y(), (-0.05, 2.4)),
            (below(1.3), Vec3::z(), (-1.5, 1.5)),
            (below(1.9), Vec3::y(), (-1.0, 1.0)),
            (below(1.9), Vec3::x(), (-1.0, 1.0)),
        ];
        let offsets =
            [0, 1, 2, 3].map(|_| [0.0, -PI / 2.0, 0.6 * random.f64(), 0.3][random.usize(..4)]);
        let arms = [(1.0, "L"), (-1.0, "R")].map(|(sign, side)| {
            let place = |at: Vec3| Vec3::new(at.x, at.y * sign, at.z) * size;
            let joint = |(number, &(at, axis, (low, high))): (usize, &(Vec3, Vec3, (f64, f64)))| {
                let flip = if random.bool() { 1.0 } else { -1.0 };
                let offset = offsets.get(number).copied().unwrap_or(0.0);
                let ends = [low + offset, high + offset].map(|end| end * flip);
                let name = match style {
                    0 => format!("{side}Arm{number}"),
                    1 => format!("robot/{} joint:{number}", random.u32(..)),
                    _ => format!("j{}", random.u32(..)),
                };
                let axis = Vec3::new(axis.x * sign, axis.y, axis.z * sign) * flip;
                let limits = (ends[0].min(ends[1]), ends[0].max(ends[1]));
                Joint { name, at: place(at), axis, offset: offset * flip, limits }
            };
            let joints = layout[..4 + wrists].iter().enumerate().map(joint).collect();
            Arm { joints, hand: place(below(2.1)) }
        });
        Self { urdf: write(&arms, random), arms, upper_arm: size }
    }

    /// The directions of each arm's bones, as a [`Limb`] has them. A joint with no angle is at 0.
    pub fn bones(&self, angles: &Angles) -> [Limb; 2] {
        [(&self.arms[0], 1.0), (&self.arms[1], -1.0)].map(|(arm, sign)| {
            let moved = |count: usize, point: Vec3| {
                let angle = |joint: &Joint| angles.get(&joint.name).copied().unwrap_or(0.0);
                let motions = arm.joints[..count].iter().rev().map(|it| it.motion(angle(it)));
                motions.fold(Point3::from(point), |point, motion| motion * point)
            };
            let [shoulder, elbow] = [1, 3].map(|joint| moved(joint, arm.joints[joint].at));
            let bones = [elbow - shoulder, moved(arm.joints.len(), arm.hand) - elbow];
            bones.map(|bone| Vec3::new(bone.y * sign, -bone.z, -bone.x).normalize())
        })
    }
}

fn write(arms: &[Arm; 2], random: &mut Rng) -> String {
    let mut text = "<robot name='made up'><link name='trunk'/>\n".to_owned();
    let facing = Isometry3::rotation(Vec3::z() * 2.0 * PI * random.f64());
    let numbers = |it: Vec3| format!("{} {} {}", it.x, it.y, it.z);
    for arm in arms {
        // Where the URDF's zero pose puts each link, in a frame of any orientation.
        let (mut parent, mut parent_frame, mut motion) = ("trunk", Isometry3::identity(), facing);
        let mut add = |name: &str, kind: &str, parent: &str, origin: Isometry3<f64>, rest: &str| {
            let (roll, pitch, yaw) = origin.rotation.euler_angles();
            let xyz = numbers(origin.translation.vector);
            let _ = writeln!(
                text,
                "<link name='{name}'/><joint name='{name}' type='{kind}'><parent link='{parent}'/>\
                 <child link='{name}'/><origin xyz='{xyz}' rpy='{roll} {pitch} {yaw}'/>{rest}</joint>"
            );
        };
        for joint in &arm.joints {
            let slide = joint.axis * arms[0].hand.norm() * (random.f64() - 0.5) / 2.0;
            let own =
                Isometry3::new(joint.at + slide, Vec3::from_fn(|_, _| 3.0 * random.f64() - 1.5));
            motion *= joint.motion(0.0);
            let (axis, (lower, upper)) = (numbers(own.inverse() * joint.axis), joint.limits);
            let rest = format!("<axis xyz='{axis}'/><limit lower='{lower}' upper='{upper}'/>");
            add(&joint.name, "revolute", parent, parent_frame.inv_mul(&(motion * own)), &rest);
            (parent, parent_frame) = (&joint.name, motion * own);
        }
        let hand = parent_frame.inv_mul(&(motion * Isometry3::from(arm.hand)));
        add(&format!("{parent} end"), "fixed", parent, hand, "");
    }
    text + "</robot>\n"
}
