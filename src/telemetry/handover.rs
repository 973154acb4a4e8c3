//! What a live hand-over tells the person, and its plan as the window draws it.

use std::fmt;

use nalgebra::Isometry3;

use crate::skeleton::Vec3;

/// In the room's frame: metres, x and y along the floor, z up. The sensor looks along +x, with +y
/// to its left. A new one comes a few times a second, once the floor is known.
#[derive(Clone, Debug, PartialEq)]
pub struct HandoverPlan {
    pub camera_from_room: Isometry3<f64>,
    pub sensor: Standpoint,
    /// Under the shoulder of the giving arm.
    pub robot: Standpoint,
    pub obstacles: Vec<FloorBox>,
    pub person: Option<Standpoint>,
    /// From the person to where they should stand. One point if they are there; none without a plan.
    pub path: Vec<[f64; 2]>,
    /// Where the object changes hands.
    pub exchange: Option<Vec3>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Standpoint {
    pub at: [f64; 2],
    /// Radians from +x towards +y.
    pub heading: f64,
}

/// A box that stands on the floor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FloorBox {
    pub min: [f64; 2],
    pub max: [f64; 2],
    pub height: f64,
}

/// What the person is asked to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instruction {
    ShowFloor,
    StepIntoView,
    /// No exchange is possible from anywhere that they can walk to.
    ClearTheWay,
    /// Metres as they face, to a tenth.
    Step {
        forward: f64,
        left: f64,
        is_seated: bool,
    },
    FaceRobot,
    Wait,
    Take,
    Hold,
    Done,
}

impl fmt::Display for Instruction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match *self {
            Self::ShowFloor => "Looking for the floor",
            Self::StepIntoView => "Step into view",
            Self::ClearTheWay => "The robot cannot reach you: clear the way to it",
            Self::Step { forward, left, is_seated } => {
                let ways = [(forward, "forward", "back"), (left, "to your left", "to your right")];
                let ways = ways.into_iter().filter(|way| way.0 != 0.0).map(|(metres, on, off)| {
                    format!("{:.1} m {}", metres.abs(), if metres > 0.0 { on } else { off })
                });
                let verb = if is_seated { "Stand up, then step" } else { "Step" };
                return write!(formatter, "{verb} {}", Vec::from_iter(ways).join(" and "));
            }
            Self::FaceRobot => "Turn to face the robot",
            Self::Wait => "Stay there",
            Self::Take => "Take the object",
            Self::Hold => "Hold on to it",
            Self::Done => "It is yours",
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum HandoverEvent {
    /// The sensor is so many metres above it.
    FloorFound(f64),
    FloorUnseen,
    /// The sensor would not see someone who stood before the robot.
    OutOfView,
    /// Why no exchange is possible.
    NoPlan(String),
    Told(Instruction),
    Reaching,
    Withdrawing,
    OpeningPincer,
    HandedOver,
}

impl HandoverEvent {
    pub fn is_warning(&self) -> bool {
        matches!(self, Self::FloorUnseen | Self::OutOfView | Self::NoPlan(_))
    }
}

impl fmt::Display for HandoverEvent {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::FloorFound(height) => {
                return write!(formatter, "The floor is {height:.2} m below the sensor");
            }
            Self::FloorUnseen => {
                "the sensor sees no floor\n  \
                 Tilt it down, or give sensorHeight and sensorTilt under [handover] in config.ini."
            }
            Self::OutOfView => {
                "someone who stands before the robot is out of the sensor's view, or too near it\n  \
                 Put the robot in view, facing away from the sensor, and give its place under [handover]."
            }
            Self::NoPlan(why) => {
                return write!(formatter, "no exchange is possible: {why}");
            }
            Self::Told(instruction) => return instruction.fmt(formatter),
            Self::Reaching => "The robot holds out the object",
            Self::Withdrawing => "The robot withdraws its hand",
            Self::OpeningPincer => "The robot opens its pincer",
            Self::HandedOver => "The object has been handed over",
        })
    }
}
