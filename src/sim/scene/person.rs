//! A person's pose, and the joints that follow from it.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::{Matrix3, Rotation3};

use crate::skeleton::{Joint, Side, Vec3};

/// The lengths here and in the body's shapes are those of an adult this tall, in metres.
const REFERENCE_HEIGHT: f64 = 1.75;
const UPPER_ARM: f64 = 0.29;
const FOREARM: f64 = 0.255;
const WRIST_TO_HAND: f64 = 0.08;
const WRIST_TO_FINGERTIP: f64 = 0.185;
const THIGH: f64 = 0.42;
const SHIN: f64 = 0.42;
const ANKLE_HEIGHT: f64 = 0.08;

/// The directions of an arm's bones as (outwards, forwards, upwards) of the trunk, so that one
/// value suits both sides. Their lengths do not matter.
#[derive(Clone, Copy, Debug)]
pub struct Arm {
    pub upper: Vec3,
    pub fore: Vec3,
}

impl Arm {
    pub const HANGING: Self = Self::new([0.2, 0.0, -1.0], [0.12, 0.25, -1.0]);
    pub const SIDEWAYS: Self = Self::new([1.0, 0.05, 0.0], [1.0, 0.15, 0.03]);
    /// The start gesture.
    pub const RAISED: Self = Self::new([1.0, 0.1, 0.25], [0.05, 0.1, 1.0]);

    pub const fn new([a, b, c]: [f64; 3], [d, e, f]: [f64; 3]) -> Self {
        Self { upper: Vec3::new(a, b, c), fore: Vec3::new(d, e, f) }
    }

    /// The arm that is `share` of the way from this one to the other.
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        let turn = |from: Vec3, to: Vec3| from.slerp(&to, share);
        Self { upper: turn(self.upper, other.upper), fore: turn(self.fore, other.fore) }
    }
}

/// Radians from standing straight.
#[derive(Clone, Copy, Debug, Default)]
pub struct Leg {
    /// The thigh, forwards.
    pub hip: f64,
    pub knee: f64,
}

impl Leg {
    pub const SEATED: Self = Self { hip: 1.5, knee: 1.5 };

    /// The left and right legs of somebody who has walked that far. `vigour` is from 0 to 1.
    pub fn walking(metres: f64, vigour: f64) -> [Self; 2] {
        const STRIDE: f64 = 1.3;
        [0.0, 0.5].map(|lag| {
            let phase = std::f64::consts::TAU * (metres / STRIDE + lag);
            Self {
                hip: vigour * (0.1 + 0.35 * phase.sin()),
                knee: vigour * (0.1 + 0.8 * (phase + 0.4).cos().max(0.0)),
            }
        })
    }
}

/// The lower foot is always on the floor.
#[derive(Clone, Debug)]
pub struct Person {
    pub height: f64,
    /// Multiplies the thickness of the trunk and the limbs. 1 is average.
    pub girth: f64,
    /// The room's x and y under the pelvis.
    pub at: [f64; 2],
    /// Radians turned to their own left from facing the sensor's wall.
    pub turn: f64,
    /// Radians that the trunk leans forwards.
    pub bow: f64,
    /// Left, then right.
    pub arms: [Arm; 2],
    pub legs: [Leg; 2],
    /// Of each hand: 1 is open, and 0 is a fist.
    pub openness: [f64; 2],
}

impl Person {
    pub fn standing(x: f64, y: f64) -> Self {
        Self {
            height: REFERENCE_HEIGHT,
            girth: 1.0,
            at: [x, y],
            turn: 0.0,
            bow: 0.0,
            arms: [Arm::HANGING; 2],
            legs: [Leg::default(); 2],
            openness: [1.0; 2],
        }
    }

    pub(super) fn scale(&self) -> f64 {
        self.height / REFERENCE_HEIGHT
    }

    /// The pelvis's axes: x to the person's left, y behind them, z up.
    fn room_from_pelvis(&self) -> Rotation3<f64> {
        Rotation3::from_axis_angle(&Vec3::z_axis(), self.turn)
    }

    pub(super) fn room_from_trunk(&self) -> Rotation3<f64> {
        self.room_from_pelvis() * Rotation3::from_axis_angle(&Vec3::x_axis(), self.bow)
    }

    /// A hand's axes: x towards the thumb, y along the forearm, z out of the palm.
    ///
    /// The palm faces down when the forearm points forwards, and from there it takes the shortest
    /// turn, so it faces forwards when raised. As the forearm points outwards or down, the hand also
    /// rolls, until it faces forwards or the thigh. It jumps only where the forearm points straight back.
    pub(super) fn room_from_hand(&self, side: Side) -> Matrix3<f64> {
        let along = self.arms[side as usize].fore.normalize();
        let swing = Rotation3::rotation_between(&Vec3::y(), &along)
            .unwrap_or_else(|| Rotation3::from_axis_angle(&Vec3::z_axis(), PI));
        let roll = FRAC_PI_2 * (along.x.max(0.0).powi(2) + along.z.min(0.0).powi(2));
        let turn = swing * Rotation3::from_axis_angle(&Vec3::y_axis(), roll);
        let diagonal = |x, y, z| Matrix3::from_diagonal(&Vec3::new(x, y, z));
        let trunk_from_arm = diagonal(side.sign(), -1.0, 1.0);
        self.room_from_trunk() * trunk_from_arm * turn * diagonal(-1.0, 1.0, -1.0)
    }

    /// Midway between the hips.
    pub(super) fn pelvis(&self) -> Vec3 {
        let [left, right] =
            self.legs.map(|leg| THIGH * leg.hip.cos() + SHIN * (leg.hip - leg.knee).cos());
        Vec3::new(self.at[0], self.at[1], (ANKLE_HEIGHT + left.max(right)) * self.scale())
    }

    /// In the room's coordinates, in the order of [`Joint::ALL`]. A fingertip is where the open
    /// hand has it.
    pub fn joints(&self) -> [Vec3; Joint::COUNT] {
        use Joint::*;
        let (pelvis, scale) = (self.pelvis(), self.scale());
        let (trunk, hips) = (self.room_from_trunk(), self.room_from_pelvis());
        let on_trunk = |x: f64, z: f64| pelvis + trunk * Vec3::new(x, 0.0, z) * scale;
        let mut joints = [Vec3::zeros(); Joint::COUNT];
        for (joint, height) in [(Head, 0.72), (Neck, 0.5), (Torso, 0.25), (Waist, 0.08)] {
            joints[joint as usize] = on_trunk(0.0, height);
        }
        for side in [Side::Left, Side::Right] {
            let (arm, leg, out) = (self.arms[side as usize], self.legs[side as usize], side.sign());
            let bone = |v: Vec3| trunk * Vec3::new(out * v.x, -v.y, v.z).normalize() * scale;
            let leg_bone =
                |angle: f64| hips * Vec3::new(out * 0.03, -angle.sin(), -angle.cos()) * scale;
            let shoulder = on_trunk(out * 0.18, 0.5);
            let elbow = shoulder + bone(arm.upper) * UPPER_ARM;
            let wrist = elbow + bone(arm.fore) * FOREARM;
            let hip = pelvis + hips * Vec3::x() * (out * 0.09 * scale);
            let knee = hip + leg_bone(leg.hip) * THIGH;
            let ankle = knee + leg_bone(leg.hip - leg.knee) * SHIN;
            for (left, position) in [
                (LeftCollar, on_trunk(out * 0.07, 0.51)),
                (LeftShoulder, shoulder),
                (LeftElbow, elbow),
                (LeftWrist, wrist),
                (LeftHand, wrist + bone(arm.fore) * WRIST_TO_HAND),
                (LeftFingertip, wrist + bone(arm.fore) * WRIST_TO_FINGERTIP),
                (LeftHip, hip),
                (LeftKnee, knee),
                (LeftAnkle, ankle),
                (LeftFoot, ankle + hips * Vec3::new(out * 0.025, -0.125, -0.055) * scale),
            ] {
                joints[side.joint(left) as usize] = position;
            }
        }
        joints
    }

    /// The arm that brings that hand as near as it can to a point of the room, elbow down:
    /// two-bone inverse kinematics, by the law of cosines.
    pub fn reaching(&self, side: Side, target: Vec3) -> Arm {
        const LOWER_ARM: f64 = FOREARM + WRIST_TO_HAND;
        let shoulder = self.joints()[side.joint(Joint::LeftShoulder) as usize];
        let way = self.room_from_trunk().inverse() * (target - shoulder) / self.scale();
        let way = Vec3::new(side.sign() * way.x, -way.y, way.z);
        let distance = way.norm().clamp(0.1, UPPER_ARM + LOWER_ARM - 1e-3);
        let along = way.try_normalize(1e-6).unwrap_or(Vec3::y());
        let down = Vec3::new(0.3, -0.1, -1.0);
        let aside = (down - along * along.dot(&down)).try_normalize(1e-6).unwrap_or(Vec3::x());
        let advance = (distance.powi(2) + UPPER_ARM.powi(2) - LOWER_ARM.powi(2)) / (2.0 * distance);
        let upper = along * advance + aside * (UPPER_ARM.powi(2) - advance.powi(2)).max(0.0).sqrt();
        Arm { upper, fore: along * distance - upper }
    }
}
