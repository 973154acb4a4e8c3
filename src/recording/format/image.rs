//! Depth as `foxglove.RawImage`. It is Protobuf, because JSON would need the pixels in Base64.

use anyhow::{Result, ensure};
use foxglove::messages::{RawImage, Timestamp};
use foxglove::{Decode, Encode};

use super::foxglove::CAMERA_FRAME;
use crate::depth::{Camera, DepthFrame};
use crate::text::quoted;

/// Little-endian 16-bit numbers, which viewers take for millimetres.
const ENCODING: &str = "16UC1";

pub fn encode(time: u64, frame: &DepthFrame) -> Vec<u8> {
    let time = std::time::Duration::from_nanos(time);
    let pixels: Vec<[u8; 2]> = frame.millimetres.iter().map(|pixel| pixel.to_le_bytes()).collect();
    let image = RawImage {
        timestamp: Some(Timestamp::new(time.as_secs() as u32, time.subsec_nanos())),
        width: frame.camera.width as u32,
        height: frame.camera.height as u32,
        encoding: ENCODING.to_owned(),
        step: 2 * frame.camera.width as u32,
        data: pixels.into_flattened().into(),
        frame_id: CAMERA_FRAME.to_owned(),
    };
    let mut message = Vec::new();
    image.encode(&mut message).expect("writing to memory does not fail");
    message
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
    RawImage::get_schema().expect("every message of Foxglove's has one").data.into_owned()
}
