//! Format 1: the topics, their schemas and their messages.
//!
//! Readers ignore topics and fields that they do not know, so adding some needs no new version.

pub mod foxglove;
pub mod image;
pub mod messages;
pub mod schemas;

use strum::{Display, EnumIter, EnumString};

pub const VERSION: u32 = 1;
/// The metadata record, and its key for the version.
pub const METADATA: &str = "acroban-kinect";
pub const VERSION_KEY: &str = "format";
/// The attachments.
pub const CONFIG: &str = "config.ini";
pub const CALIBRATION: &str = "calibration.txt";
/// Only for a robot that has one. It needs no mesh files, and the attached configuration calls it so.
pub const URDF: &str = crate::robot::Robot::URDF_COPY;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumIter, EnumString)]
pub enum Topic {
    #[strum(to_string = "/depth/frame")]
    DepthFrame,
    #[strum(to_string = "/depth/camera")]
    DepthCamera,
    #[strum(to_string = "/depth/image")]
    DepthImage,
    #[strum(to_string = "/skeletons")]
    Skeletons,
    #[strum(to_string = "/skeletons/scene")]
    Scene,
    #[strum(to_string = "/tf")]
    Transform,
    #[strum(to_string = "/angles")]
    Angles,
    #[strum(to_string = "/goals")]
    Goals,
    #[strum(to_string = "/readings")]
    Readings,
    #[strum(to_string = "/status")]
    Status,
    #[strum(to_string = "/events")]
    Events,
}

impl Topic {
    pub fn is_depth(self) -> bool {
        matches!(self, Self::DepthFrame | Self::DepthCamera | Self::DepthImage)
    }

    /// Of its channel and of its schema. Readers go by names, never by this.
    pub fn id(self) -> u16 {
        self as u16 + 1
    }

    /// MCAP's names for the encoding of its messages, and of its schema.
    pub fn encodings(self) -> (&'static str, &'static str) {
        if self == Self::DepthImage { ("protobuf", "protobuf") } else { ("json", "jsonschema") }
    }
}
