//! The JSON messages that follow Foxglove's schemas. Times are in nanoseconds since 1970.

use anyhow::{Result, ensure};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::depth::Camera;
use crate::robot::{JointPositions, Motor};
use crate::skeleton::{Joint, SkeletonFrame, User, Vec3};
use crate::telemetry::{Event, Level};

pub const CAMERA_FRAME: &str = "camera";
const INFO: u8 = 2;
pub const WARNING: u8 = 3;

fn stamp(time: u64) -> Value {
    json!({ "sec": time / 1_000_000_000, "nsec": time % 1_000_000_000 })
}

/// To the millimetre: these points are only drawn.
fn point(position: Vec3) -> Value {
    let [x, y, z] = position.map(|metres| (metres * 1000.0).round() / 1000.0).into();
    json!({ "x": x, "y": y, "z": z })
}

pub fn camera_calibration(time: u64, camera: &Camera) -> Value {
    let Camera { width, height, fx, fy, cx, cy } = *camera;
    json!({
        "timestamp": stamp(time), "frame_id": CAMERA_FRAME, "width": width, "height": height,
        "distortion_model": "plumb_bob", "D": [0, 0, 0, 0, 0],
        "K": [fx, 0, cx, 0, fy, cy, 0, 0, 1],
        "R": [1, 0, 0, 0, 1, 0, 0, 0, 1],
        "P": [fx, 0, cx, 0, 0, fy, cy, 0, 0, 0, 1, 0],
    })
}

/// What is read back of a `CameraCalibration`.
#[derive(Deserialize)]
pub struct CameraCalibration {
    width: usize,
    height: usize,
    #[serde(rename = "K")]
    matrix: [f64; 9],
}

impl CameraCalibration {
    pub fn camera(self) -> Result<Camera> {
        let Self { width, height, matrix: [fx, _, cx, _, fy, cy, ..] } = self;
        let longest = Camera::LONGEST_SIDE;
        ensure!(
            width.min(height) > 0 && width.max(height) <= longest,
            "it has {width}x{height} pixels, and the limits are 1x1 and {longest}x{longest}"
        );
        ensure!(
            fx.min(fy) > 0.0 && [fx, fy, cx, cy].iter().all(|pixels| pixels.abs() <= 1e5),
            "its matrix K is not a camera's"
        );
        Ok(Camera { width, height, fx, fy, cx, cy })
    }
}

/// Stands the camera upright, looking along x, about a metre above a viewer's grid.
pub fn frame_transform(time: u64) -> Value {
    json!({
        "timestamp": stamp(time), "parent_frame_id": "map", "child_frame_id": CAMERA_FRAME,
        "translation": { "x": 0, "y": 0, "z": 1 },
        "rotation": { "x": -0.5, "y": 0.5, "z": -0.5, "w": 0.5 },
    })
}

/// One entity holds everybody. It replaces the last one, so whoever leaves is gone.
pub fn scene_update(time: u64, frame: &SkeletonFrame) -> Value {
    json!({ "deletions": [], "entities": [{
        "timestamp": stamp(time), "frame_id": CAMERA_FRAME, "id": "users",
        "lifetime": stamp(0), "frame_locked": true,
        "lines": Vec::from_iter(frame.users.iter().filter_map(bones)),
        "metadata": [], "arrows": [], "cubes": [], "spheres": [], "cylinders": [],
        "triangles": [], "texts": [], "models": [],
    }]})
}

fn bones(user: &User) -> Option<Value> {
    const LINE_LIST: u8 = 2;
    const COLOURS: [[f64; 3]; 3] = [[0.8, 0.4, 0.8], [1.0, 0.6, 0.1], [0.2, 0.7, 1.0]];
    let [r, g, b] = COLOURS[user.id.0 as usize % COLOURS.len()];
    let bones = Joint::ALL.into_iter().filter_map(|joint| Some([joint, joint.parent()?]));
    let ends = bones.map(|bone| bone.map(|joint| user.skeleton[joint]));
    let seen = ends.filter(|ends| ends.iter().all(|end| end.is_usable()));
    let points: Vec<Value> = seen.flatten().map(|end| point(end.position)).collect();
    (!points.is_empty()).then(|| {
        json!({
            "type": LINE_LIST, "thickness": 0.03, "scale_invariant": false, "points": points,
            "pose": {
                "position": point(Vec3::zeros()), "orientation": { "x": 0, "y": 0, "z": 0, "w": 1 },
            },
            "color": { "r": r, "g": g, "b": b, "a": 1 }, "colors": [], "indices": [],
        })
    })
}

/// Leaves out the motors that are asked to hold.
pub fn joint_states(time: u64, motors: &[Motor], pose: &JointPositions) -> Value {
    let asked = motors.iter().zip(pose.angles()).filter(|(_, angle)| angle.is_finite());
    let joints = asked.map(|(motor, angle)| json!({ "name": motor.name, "position": angle }));
    json!({ "timestamp": stamp(time), "joints": Vec::from_iter(joints) })
}

pub fn log(time: u64, event: &Event) -> Value {
    json!({
        "timestamp": stamp(time),
        "level": if event.level() == Level::Warning { WARNING } else { INFO },
        "message": event.to_string(), "name": env!("CARGO_PKG_NAME"), "file": "", "line": 0,
    })
}

/// What is read back of a `Log`.
#[derive(Deserialize)]
pub struct Log {
    pub level: u8,
    pub message: String,
}
