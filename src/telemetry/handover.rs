//! What a live hand-over tells the person, and its plan as the window draws it.

use derive_more::Display;
use nalgebra::Isometry3;

use crate::geometry::floor::{Cuboid, Pose2d, Vec2};
use crate::skeleton::Vec3;

/// In the room's frame: metres, x and y along the floor, z up. The sensor looks along +x, with +y
/// to its left. A new one comes a few times a second, once the floor is known.
#[derive(Clone, Debug, PartialEq)]
pub struct HandoverPlan {
    pub camera_from_room: Isometry3<f64>,
    /// Under the shoulder of the giving arm, and facing as the trunk does.
    pub robot: Pose2d,
    pub obstacles: Vec<Cuboid>,
    /// From the person to where they should stand. One point if they are there; none without a plan.
    pub path: Vec<Vec2>,
    /// Where the object changes hands.
    pub exchange: Option<Vec3>,
}

/// What the person is asked to do.
#[derive(Clone, Copy, Debug, PartialEq, Display)]
pub enum Instruction {
    #[display("Looking for the floor")]
    ShowFloor,
    #[display("Step into view")]
    StepIntoView,
    /// No exchange is possible from anywhere that they can walk to.
    #[display("The robot cannot reach you: clear the way to it")]
    ClearTheWay,
    /// Metres as they face, to a tenth.
    #[display("{} {}", if *is_seated { "Stand up, then step" } else { "Step" }, way(*forward, *left))]
    Step { forward: f64, left: f64, is_seated: bool },
    #[display("Turn to face the robot")]
    FaceRobot,
    #[display("Stay there")]
    Wait,
    #[display("Take the object")]
    Take,
    #[display("Hold on to it")]
    Hold,
    #[display("It is yours")]
    Done,
}

fn way(forward: f64, left: f64) -> String {
    let ways = [(forward, "forward", "back"), (left, "to your left", "to your right")];
    let ways = ways.into_iter().filter(|way| way.0 != 0.0).map(|(metres, on, off)| {
        format!("{:.1} m {}", metres.abs(), if metres > 0.0 { on } else { off })
    });
    Vec::from_iter(ways).join(" and ")
}

#[derive(Clone, Debug, PartialEq, Display)]
pub enum HandoverEvent {
    /// The sensor is so many metres above it.
    #[display("The floor is {_0:.2} m below the sensor")]
    FloorFound(f64),
    #[display(
        "the sensor sees no floor\n  \
         Tilt it down, or give sensorHeight and sensorTilt under [handover] in config.ini."
    )]
    FloorUnseen,
    /// The sensor would not see someone who stood before the robot.
    #[display(
        "someone who stands before the robot is out of the sensor's view, or too near it\n  \
         Put the robot in view, facing away from the sensor, and give its place under [handover]."
    )]
    OutOfView,
    /// Why no exchange is possible.
    #[display("no exchange is possible: {_0}")]
    NoPlan(String),
    #[display("{_0}")]
    Told(Instruction),
    #[display("The robot holds out the object")]
    Reaching,
    #[display("The robot withdraws its hand")]
    Withdrawing,
    #[display("The robot opens its pincer")]
    OpeningPincer,
    #[display("The object has been handed over")]
    HandedOver,
}

impl HandoverEvent {
    pub fn is_warning(&self) -> bool {
        matches!(self, Self::FloorUnseen | Self::OutOfView | Self::NoPlan(_))
    }
}
