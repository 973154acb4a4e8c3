//! The flesh on a person's joints: each part is a tube of elliptical sections.

use super::hand;
use super::person::Person;
use super::raster::Ellipse;
use crate::skeleton::{Joint, Side, Vec3};

/// A section of the trunk or the head, in metres: its height above the hips, its half width, its
/// half depth, and how far forward its centre lies.
type Slice = [f64; 4];

const TRUNK: &[Slice] = &[
    [-0.11, 0.0, 0.0, 0.0],
    [-0.095, 0.09, 0.07, -0.005],
    [-0.05, 0.16, 0.105, -0.01],
    [0.01, 0.175, 0.118, -0.01],
    [0.08, 0.165, 0.11, 0.005],
    [0.16, 0.152, 0.106, 0.015],
    [0.26, 0.157, 0.112, 0.018],
    [0.36, 0.17, 0.12, 0.016],
    [0.44, 0.178, 0.108, 0.008],
    [0.5, 0.186, 0.086, 0.0],
    [0.54, 0.16, 0.066, -0.008],
    [0.57, 0.092, 0.058, -0.008],
    [0.595, 0.058, 0.058, -0.002],
    [0.67, 0.055, 0.058, 0.012],
];

const HEAD: &[Slice] = &[
    [0.605, 0.0, 0.0, 0.075],
    [0.615, 0.035, 0.04, 0.068],
    [0.645, 0.06, 0.074, 0.042],
    [0.69, 0.074, 0.096, 0.028],
    [0.735, 0.08, 0.1, 0.018],
    [0.775, 0.075, 0.092, 0.016],
    [0.807, 0.056, 0.068, 0.014],
    [0.825, 0.028, 0.034, 0.012],
    [0.83, 0.0, 0.0, 0.012],
];

/// A section of a limb: its place from one joint (0) to the next (1), then its half width and
/// half thickness in metres.
type LimbSection = [f64; 3];

const UPPER_ARM: &[LimbSection] = &[
    [-0.17, 0.0, 0.0],
    [-0.12, 0.036, 0.038],
    [0.0, 0.053, 0.057],
    [0.2, 0.053, 0.058],
    [0.55, 0.046, 0.051],
    [0.85, 0.041, 0.042],
    [1.0, 0.04, 0.04],
    [1.09, 0.028, 0.028],
    [1.13, 0.0, 0.0],
];

const FOREARM: &[LimbSection] = &[
    [-0.14, 0.0, 0.0],
    [-0.1, 0.028, 0.028],
    [0.0, 0.04, 0.04],
    [0.25, 0.044, 0.041],
    [0.6, 0.036, 0.031],
    [1.0, 0.028, 0.021],
    [1.05, 0.0, 0.0],
];

const THIGH: &[LimbSection] = &[
    [-0.18, 0.0, 0.0],
    [-0.1, 0.065, 0.07],
    [0.1, 0.09, 0.097],
    [0.4, 0.082, 0.088],
    [0.75, 0.064, 0.068],
    [1.0, 0.055, 0.058],
    [1.09, 0.038, 0.04],
    [1.13, 0.0, 0.0],
];

const SHIN: &[LimbSection] = &[
    [-0.1, 0.0, 0.0],
    [0.0, 0.054, 0.056],
    [0.3, 0.057, 0.061],
    [0.65, 0.044, 0.047],
    [0.95, 0.035, 0.039],
    [1.15, 0.034, 0.05],
];

const FOOT: &[LimbSection] = &[
    [-0.4, 0.0, 0.0],
    [-0.25, 0.033, 0.035],
    [0.3, 0.042, 0.045],
    [0.9, 0.048, 0.028],
    [1.3, 0.034, 0.014],
    [1.42, 0.0, 0.0],
];

/// The left limbs, each between two joints.
const LIMBS: [(Joint, Joint, &[LimbSection]); 5] = [
    (Joint::LeftShoulder, Joint::LeftElbow, UPPER_ARM),
    (Joint::LeftElbow, Joint::LeftWrist, FOREARM),
    (Joint::LeftHip, Joint::LeftKnee, THIGH),
    (Joint::LeftKnee, Joint::LeftAnkle, SHIN),
    (Joint::LeftAnkle, Joint::LeftFoot, FOOT),
];

/// In the room's coordinates.
pub fn tubes(person: &Person) -> Vec<Vec<Ellipse>> {
    let (joints, scale) = (person.joints(), person.scale());
    let (pelvis, trunk) = (person.pelvis(), person.room_from_trunk());
    let upright = |slices: &[Slice], girth: f64| {
        let ring = |&[height, width, depth, forward]: &Slice| Ellipse {
            centre: pelvis + trunk * Vec3::new(0.0, -forward, height) * scale,
            axes: [Vec3::x() * width, Vec3::y() * depth].map(|axis| trunk * axis * scale * girth),
        };
        slices.iter().map(ring).collect()
    };
    let mut tubes = vec![upright(TRUNK, person.girth), upright(HEAD, 1.0)];
    let facing = trunk * Vec3::new(0.0, -1.0, 0.0);
    let across = trunk * Vec3::x();
    for side in [Side::Left, Side::Right] {
        for (from, to, sections) in LIMBS {
            let [from, to] = [from, to].map(|joint| joints[side.joint(joint) as usize]);
            let along = (to - from).normalize();
            let wide = match along.cross(&facing) {
                _ if sections == FOREARM => person.room_from_hand(side) * Vec3::x(),
                wide if wide.norm() > 0.5 && sections != FOOT => wide,
                _ => across,
            };
            let thick = along.cross(&wide).normalize();
            let wide = thick.cross(&along);
            let ring = |&[share, width, thickness]: &LimbSection| Ellipse {
                centre: from.lerp(&to, share),
                axes: [wide * width, thick * thickness].map(|axis| axis * scale * person.girth),
            };
            tubes.push(sections.iter().map(ring).collect());
        }
        tubes.extend(hand::tubes(person, side, joints[side.joint(Joint::LeftWrist) as usize]));
    }
    tubes
}
