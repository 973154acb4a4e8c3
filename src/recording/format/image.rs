//! Depth as `foxglove.RawImage`. It is Protobuf, because JSON would need the pixels in Base64.

use anyhow::{Result, ensure};
use prost::Message;
use prost_types::field_descriptor_proto::{Label, Type};
use prost_types::{
    DescriptorProto, FieldDescriptorProto, FileDescriptorProto, FileDescriptorSet, Timestamp,
};

use super::foxglove::{CAMERA_FRAME, split};
use crate::depth::{Camera, DepthFrame};
use crate::text::quoted;

/// Little-endian 16-bit numbers, which viewers take for millimetres.
const ENCODING: &str = "16UC1";

#[derive(Message)]
struct RawImage {
    #[prost(message, optional, tag = "1")]
    timestamp: Option<Timestamp>,
    #[prost(fixed32, tag = "2")]
    width: u32,
    #[prost(fixed32, tag = "3")]
    height: u32,
    #[prost(string, tag = "4")]
    encoding: String,
    #[prost(fixed32, tag = "5")]
    step: u32,
    #[prost(bytes = "vec", tag = "6")]
    data: Vec<u8>,
    #[prost(string, tag = "7")]
    frame_id: String,
}

pub fn encode(time: u64, frame: &DepthFrame) -> Vec<u8> {
    let (seconds, nanos) = split(time);
    let pixels: Vec<[u8; 2]> = frame.millimetres.iter().map(|pixel| pixel.to_le_bytes()).collect();
    let image = RawImage {
        timestamp: Some(Timestamp { seconds: seconds as i64, nanos: nanos as i32 }),
        width: frame.camera.width as u32,
        height: frame.camera.height as u32,
        encoding: ENCODING.to_owned(),
        step: 2 * frame.camera.width as u32,
        data: pixels.into_flattened(),
        frame_id: CAMERA_FRAME.to_owned(),
    };
    image.encode_to_vec()
}

/// The millimetres of an image from that camera.
pub fn decode(message: &[u8], camera: &Camera) -> Result<Vec<u16>> {
    let RawImage { width, height, encoding, step, data, .. } = RawImage::decode(message)?;
    ensure!(encoding == ENCODING, "its encoding is {}, not {ENCODING}", quoted(&encoding));
    let found = [width as usize, height as usize, step as usize, data.len()];
    let (width, height) = (camera.width, camera.height);
    ensure!(
        found == [width, height, 2 * width, 2 * width * height],
        "it does not have its camera's {width}x{height} pixels"
    );
    Ok(data.as_chunks().0.iter().map(|&pixel| u16::from_le_bytes(pixel)).collect())
}

pub fn schema() -> Vec<u8> {
    let timestamp = file(
        "google/protobuf/timestamp.proto",
        ["google.protobuf", "Timestamp"],
        &[("seconds", Type::Int64), ("nanos", Type::Int32)],
    );
    let mut image = file(
        "foxglove/RawImage.proto",
        ["foxglove", "RawImage"],
        &[
            ("timestamp", Type::Message),
            ("width", Type::Fixed32),
            ("height", Type::Fixed32),
            ("encoding", Type::String),
            ("step", Type::Fixed32),
            ("data", Type::Bytes),
            ("frame_id", Type::String),
        ],
    );
    image.message_type[0].field[0].type_name = Some(".google.protobuf.Timestamp".to_owned());
    image.dependency.push(timestamp.name().to_owned());
    FileDescriptorSet { file: vec![timestamp, image] }.encode_to_vec()
}

/// Describes a file of one message, whose fields are numbered from 1.
fn file(path: &str, [package, name]: [&str; 2], fields: &[(&str, Type)]) -> FileDescriptorProto {
    let fields = (1..).zip(fields).map(|(number, &(name, kind))| FieldDescriptorProto {
        name: Some(name.to_owned()),
        number: Some(number),
        label: Some(Label::Optional.into()),
        r#type: Some(kind.into()),
        ..Default::default()
    });
    let message = DescriptorProto {
        name: Some(name.to_owned()),
        field: fields.collect(),
        ..Default::default()
    };
    FileDescriptorProto {
        name: Some(path.to_owned()),
        package: Some(package.to_owned()),
        message_type: vec![message],
        syntax: Some("proto3".to_owned()),
        ..Default::default()
    }
}
