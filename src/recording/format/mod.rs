//! Format 1: the topics, their schemas and their messages.
//!
//! Readers ignore topics and fields that they do not know, so adding some needs no new version.

pub mod foxglove;
pub mod image;
pub mod messages;
mod schemas;

use std::collections::BTreeMap;

use mcap::records::{Channel, SchemaHeader};

pub const VERSION: u32 = 1;
/// The metadata record, and its key for the version.
pub const METADATA: &str = "acroban-kinect";
pub const VERSION_KEY: &str = "format";
/// The attachments.
pub const CONFIG: &str = "config.ini";
pub const CALIBRATION: &str = "calibration.txt";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    DepthFrame,
    DepthCamera,
    DepthImage,
    Skeletons,
    Scene,
    Transform,
    Angles,
    Goals,
    Readings,
    Status,
    Events,
}

impl Topic {
    pub const ALL: [Topic; 11] = [
        Topic::DepthFrame,
        Topic::DepthCamera,
        Topic::DepthImage,
        Topic::Skeletons,
        Topic::Scene,
        Topic::Transform,
        Topic::Angles,
        Topic::Goals,
        Topic::Readings,
        Topic::Status,
        Topic::Events,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Topic::DepthFrame => "/depth/frame",
            Topic::DepthCamera => "/depth/camera",
            Topic::DepthImage => "/depth/image",
            Topic::Skeletons => "/skeletons",
            Topic::Scene => "/skeletons/scene",
            Topic::Transform => "/tf",
            Topic::Angles => "/angles",
            Topic::Goals => "/goals",
            Topic::Readings => "/readings",
            Topic::Status => "/status",
            Topic::Events => "/events",
        }
    }

    pub fn from_name(name: &str) -> Option<Topic> {
        Topic::ALL.into_iter().find(|topic| topic.name() == name)
    }

    pub fn is_depth(self) -> bool {
        matches!(self, Topic::DepthFrame | Topic::DepthCamera | Topic::DepthImage)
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
            Topic::DepthImage => (image::SCHEMA_NAME, "protobuf", "protobuf", image::schema()),
            Topic::DepthFrame => json(schemas::frame()),
            Topic::DepthCamera => json(schemas::camera_calibration()),
            Topic::Skeletons => json(schemas::skeletons()),
            Topic::Scene => json(schemas::scene_update()),
            Topic::Transform => json(schemas::frame_transform()),
            Topic::Angles => json(schemas::joint_states()),
            Topic::Goals => json(schemas::goals()),
            Topic::Readings => json(schemas::readings()),
            Topic::Status => json(schemas::status()),
            Topic::Events => json(schemas::log()),
        };
        let channel = Channel {
            id: self.id(),
            schema_id: self.id(),
            topic: self.name().to_owned(),
            message_encoding: message_encoding.to_owned(),
            metadata: BTreeMap::new(),
        };
        (
            channel,
            SchemaHeader { id: self.id(), name: name.into(), encoding: encoding.into() },
            schema,
        )
    }
}
