//! Makes the Acroban report's 24 joints from the network's points.

use super::keypoint::{CHEST, CROWN, HEAD, Keypoints, LimbPoint, SIDES};
use crate::depth::Camera;
use crate::skeleton::{Joint, Landmark, Side, Skeleton, Vec3};

// The network learns the joints of a mesh. These move them to where Kinect trackers put theirs.
// The first four are in arm lengths, so that they suit children too.
const SHOULDER_DROP: f64 = 0.036;
const SHOULDER_FORWARDS: f64 = 0.028;
const SHOULDER_INWARDS: f64 = 0.035;
const ELBOW_OUTWARDS: f64 = 0.012;
// The mesh's elbow turns about its outer point. These shares of its two bones lead into the joint.
const ELBOW_TO_SHOULDER: f64 = 0.102;
const ELBOW_TO_WRIST: f64 = 0.135;
const FINGER_LENGTH: f64 = 0.16;

/// What remains of a joint's confidence outside the image: less than `Landmark::USABLE`.
const OUT_OF_VIEW: f64 = 0.25;
/// A joint this many metres beyond the image's edge is wholly out of view.
const EDGE: f64 = 0.06;

fn between(a: Landmark, b: Landmark, share: f64) -> Landmark {
    let confidence = a.confidence + (b.confidence - a.confidence) * share;
    Landmark { position: a.position.lerp(&b.position, share), confidence }
}

fn moved(landmark: Landmark, by: Vec3) -> Landmark {
    Landmark { position: landmark.position + by, ..landmark }
}

fn direction(vector: Vec3, otherwise: Vec3) -> Vec3 {
    vector.try_normalize(1e-6).unwrap_or(otherwise)
}

pub fn skeleton(body: &Keypoints, arm_length: f64, camera: &Camera) -> Skeleton {
    let point =
        |n: usize| Landmark { position: body[n].position, confidence: body[n].confidence() };
    let middle =
        |limb: LimbPoint| between(point(limb.on(Side::Left)), point(limb.on(Side::Right)), 0.5);
    let up = direction(body[CROWN].position - body[CHEST].position, -Vec3::y());
    let across = |side| body[LimbPoint::Shoulder.on(side)].position;
    let left = direction(across(Side::Left) - across(Side::Right), Vec3::x());
    let drop = (left.cross(&up) * SHOULDER_FORWARDS - up * SHOULDER_DROP) * arm_length;
    let (shoulders, hips) = (middle(LimbPoint::Shoulder), middle(LimbPoint::Hip));

    // NiTE's convention, which the robot's angles need: the neck is midway between the shoulders,
    // and the head is above it along the trunk, so that a nod does not swing the robot's arms.
    let neck = moved(shoulders, drop);
    let head = moved(neck, up * (body[CROWN].position - neck.position).dot(&up).max(0.1));
    let mut skeleton = Skeleton::default();
    skeleton[Joint::Neck] =
        Landmark { confidence: neck.confidence.max(point(CHEST).confidence), ..neck };
    skeleton[Joint::Head] =
        Landmark { confidence: point(CROWN).confidence.max(point(HEAD).confidence), ..head };
    skeleton[Joint::Torso] =
        Landmark { position: between(neck, hips, 0.5).position, ..point(CHEST) };
    skeleton[Joint::Waist] = between(neck, hips, 0.85);

    for side in SIDES {
        let of = |limb: LimbPoint| point(limb.on(side));
        let bone = |from, to| of(to).position - of(from).position;
        let inwards = if side == Side::Left { -left } else { left };
        let shoulder =
            moved(of(LimbPoint::Shoulder), drop + inwards * SHOULDER_INWARDS * arm_length);
        let elbow = moved(
            of(LimbPoint::Elbow),
            bone(LimbPoint::Elbow, LimbPoint::Shoulder) * ELBOW_TO_SHOULDER
                + bone(LimbPoint::Elbow, LimbPoint::Wrist) * ELBOW_TO_WRIST
                - inwards * ELBOW_OUTWARDS * arm_length,
        );
        let (hand, fingers) =
            (of(LimbPoint::Hand), direction(bone(LimbPoint::Wrist, LimbPoint::Hand), -up));
        for (left, landmark) in [
            (Joint::LeftCollar, between(neck, shoulder, 0.4)),
            (Joint::LeftShoulder, shoulder),
            (Joint::LeftElbow, elbow),
            (Joint::LeftWrist, of(LimbPoint::Wrist)),
            (Joint::LeftHand, hand),
            (Joint::LeftFingertip, moved(hand, fingers * FINGER_LENGTH * arm_length)),
            (Joint::LeftHip, of(LimbPoint::Hip)),
            (Joint::LeftKnee, of(LimbPoint::Knee)),
            (Joint::LeftAnkle, of(LimbPoint::Ankle)),
            (Joint::LeftFoot, of(LimbPoint::Foot)),
        ] {
            skeleton[if side == Side::Left { left } else { left.opposite() }] = landmark;
        }
    }
    for joint in Joint::ALL {
        let outside = (metres_outside(camera, skeleton[joint].position) / EDGE).clamp(0.0, 1.0);
        // The head gives the trunk's direction, which the trunk still shows when the head is cut off.
        let least = if joint == Joint::Head { 0.8 } else { OUT_OF_VIEW };
        skeleton[joint].confidence *= 1.0 + (least - 1.0) * outside;
    }
    skeleton
}

/// How far a point lies beyond the nearest edge of the image. Negative inside.
fn metres_outside(camera: &Camera, point: Vec3) -> f64 {
    camera.project(point).map_or(f64::INFINITY, |[u, v]| {
        let across = (-u).max(u - camera.width as f64) / camera.fx;
        let down = (-v).max(v - camera.height as f64) / camera.fy;
        across.max(down) * point.z
    })
}
