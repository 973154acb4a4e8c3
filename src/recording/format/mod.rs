//! Format 1: the topics, their schemas and their messages.
//!
//! Readers ignore topics and fields that they do not know, so adding some needs no new version.

pub mod foxglove;
pub mod image;
pub mod messages;
mod schemas;

use std::collections::BTreeMap;

use mcap::records::{Channel, SchemaHeader};
use strum::{Display, EnumIter, EnumString};

pub const VERSION: u32 = 1;
/// The metadata record, and its key for the version.
pub const METADATA: &str = "acroban-kinect";
pub const VERSION_KEY: &str = "format";
/// The attachments.
pub const CONFIG: &str = "config.ini";
pub const CALIBRATION: &str = "calibration.txt";
/// Only for a robot that has one. It needs no mesh files, and the attached configuration calls it so.
pub const URDF: &str = "recorded-robot.urdf";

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

    /// Its channel, its schema's header and the schema itself.
    pub fn definition(self) -> (Channel, SchemaHeader, Vec<u8>) {
        let json = |(name, schema): (&'static str, serde_json::Value)| {
            (name, "json", "jsonschema", schema.to_string().into_bytes())
        };
        let (name, message_encoding, encoding, schema) = match self {
            Self::DepthImage => (image::SCHEMA_NAME, "protobuf", "protobuf", image::schema()),
            Self::DepthFrame => json(schemas::frame()),
            Self::DepthCamera => json(schemas::camera_calibration()),
            Self::Skeletons => json(schemas::skeletons()),
            Self::Scene => json(schemas::scene_update()),
            Self::Transform => json(schemas::frame_transform()),
            Self::Angles => json(schemas::joint_states()),
            Self::Goals => json(schemas::goals()),
            Self::Readings => json(schemas::readings()),
            Self::Status => json(schemas::status()),
            Self::Events => json(schemas::log()),
        };
        let channel = Channel {
            id: self.id(),
            schema_id: self.id(),
            topic: self.to_string(),
            message_encoding: message_encoding.to_owned(),
            metadata: BTreeMap::new(),
        };
        let header = SchemaHeader { id: self.id(), name: name.into(), encoding: encoding.into() };
        (channel, header, schema)
    }
}
