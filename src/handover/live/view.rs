//! A live scene in the plain terms of the history.

use super::{Floor, beside_sensor};
use crate::handover::geometry::Pose2d;
use crate::handover::scene::{Obstacle, Scene};
use crate::telemetry::{FloorBox, HandoverPlan, Standpoint};

pub fn standpoint(pose: Pose2d) -> Standpoint {
    Standpoint { at: pose.at.into(), heading: pose.heading }
}

/// Without the person and the plan.
pub fn of_room(floor: &Floor, scene: &Scene) -> HandoverPlan {
    let floor_box = |Obstacle { block, .. }: &Obstacle| FloorBox {
        min: block.footprint.min.into(),
        max: block.footprint.max.into(),
        height: block.height,
    };
    HandoverPlan {
        camera_from_room: floor.camera_from_room(),
        sensor: standpoint(beside_sensor(0.0, 0.0, 0.0)),
        robot: standpoint(scene.robot.pose),
        obstacles: scene.obstacles.iter().map(floor_box).collect(),
        person: None,
        path: Vec::new(),
        exchange: None,
    }
}
