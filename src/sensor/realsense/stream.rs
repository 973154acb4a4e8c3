//! One opening of a device's depth sensor.

use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, anyhow, ensure};

use super::device::{DepthMode, Device};
use super::library::{self, Intrinsics, Owned};
use crate::depth::Camera;
use crate::sensor::camera::pixels::Pixels;
use crate::sensor::camera::playback::PlaybackLink;
use crate::sensor::camera::{CameraLink, Capture, POLL_TIMEOUT, Poll};

pub struct DepthStream {
    camera: Camera,
    /// Holds one frame: a camera's newest, or a file's next.
    queue: Owned,
    mode: DepthMode,
    device: Device,
    /// A file's latest frame. The library frees its pool of frames when a file ends or is stopped,
    /// even while another thread is giving one back, unless a frame of it is still held. This one
    /// is dropped last, when the device's threads have ended.
    held: Option<Owned>,
}

// SAFETY: the mode's profile, like the library's other objects, may be used from any thread.
unsafe impl Send for DepthStream {}
// SAFETY: the library locks its queues and sensors.
unsafe impl Sync for DepthStream {}

impl DepthStream {
    pub fn open(device: Device) -> Result<Self> {
        let (rs, mode) = (device.library.clone(), device.depth_mode()?);
        let (sensor, profile, mut lens) = (mode.sensor.handle, mode.profile, Intrinsics::default());
        // SAFETY: each handle is live, and the queue outlives the streaming, which `drop` ends.
        unsafe {
            rs.call(|error| (rs.get_video_stream_intrinsics)(profile, &mut lens, error))?;
            let camera = Camera {
                width: mode.format.width as usize,
                height: mode.format.height as usize,
                fx: lens.fx.into(),
                fy: lens.fy.into(),
                cx: lens.ppx.into(),
                cy: lens.ppy.into(),
            };
            log::debug!("librealsense {}: {:?}, {camera:?}", rs.version(), mode.format);
            let queue = rs.own(rs.delete_frame_queue, |error| (rs.create_frame_queue)(1, error))?;
            rs.call(|error| (rs.open)(sensor, profile, error))?;
            let stream = Self { camera, queue, mode, device, held: None };
            rs.call(|error| (rs.start_queue)(sensor, stream.queue.handle, error))?;
            Ok(stream)
        }
    }

    fn wait(&self, milliseconds: u16) -> Result<Option<Owned>> {
        let (rs, mut frame) = (&self.device.library, null_mut());
        // SAFETY: the queue is live.
        let has_frame = rs.call(|error| unsafe {
            (rs.try_wait_for_frame)(self.queue.handle, milliseconds.into(), &mut frame, error)
        })?;
        (has_frame != 0).then(|| rs.own(rs.release_frame, |_| frame)).transpose()
    }

    fn capture(&self, frame: &Owned) -> Result<Capture> {
        let (rs, frame) = (&self.device.library, frame.handle);
        // SAFETY: the frame is live, and has that many bytes until it is released.
        let pixels = unsafe {
            let data = rs.call(|error| (rs.get_frame_data)(frame, error))?;
            let size = rs.call(|error| (rs.get_frame_data_size)(frame, error))?;
            ensure!(!data.is_null() && size > 0, "a frame is empty");
            Pixels {
                bytes: std::slice::from_raw_parts(data.cast(), size as usize),
                stride: rs.call(|error| (rs.get_frame_stride_in_bytes)(frame, error))?,
                camera: self.camera,
                metres_per_unit: rs.call(|error| (rs.depth_frame_get_units)(frame, error))?.into(),
                is_mirrored: false,
                seconds: rs.call(|error| (rs.get_frame_timestamp)(frame, error))? / 1000.0,
            }
        };
        pixels.capture().map_err(|cause| anyhow!(cause))
    }
}

impl CameraLink for DepthStream {
    fn poll(&mut self) -> Poll {
        let mut poll = || match self.wait(POLL_TIMEOUT)? {
            Some(frame) => {
                let capture = self.capture(&frame);
                self.held = self.device.is_file.then_some(frame);
                capture.map(Poll::Frame)
            }
            None if self.device.is_file || self.device.is_connected()? => Ok(Poll::Nothing),
            None => Ok(Poll::Unplugged),
        };
        poll().unwrap_or_else(|error| Poll::Failed(error.to_string()))
    }

    fn model(&self) -> Option<String> {
        self.device.info(library::INFO_NAME)
    }

    fn warnings(&self) -> Vec<String> {
        let usb = self.device.info(library::INFO_USB_VERSION).unwrap_or_default();
        let format = self.mode.format;
        Vec::from_iter((usb.starts_with('2') && !self.device.is_file).then(|| {
            format!(
                "the RealSense is on USB 2, and gives {}×{} at {} frames a second\n  \
                 It measures better with a USB 3 port and cable.",
                format.width, format.height, format.fps
            )
        }))
    }
}

impl PlaybackLink for DepthStream {
    fn has_ended(&mut self) -> bool {
        self.device.has_stopped_playing()
    }
}

impl Drop for DepthStream {
    fn drop(&mut self) {
        // Stopping a file waits for the frame that the library is putting in our full queue.
        let (stream, has_stopped) = (&*self, AtomicBool::new(false));
        std::thread::scope(|scope| {
            let drain = || {
                while !has_stopped.load(Ordering::Relaxed) {
                    drop(stream.wait(5));
                }
            };
            if stream.device.is_file {
                scope.spawn(drain);
            }
            let (rs, sensor) = (&stream.device.library, stream.mode.sensor.handle);
            // SAFETY: the sensor is live. One that has stopped or gone only gives an error.
            unsafe {
                let _ = rs.call(|error| (rs.stop)(sensor, error));
                let _ = rs.call(|error| (rs.close)(sensor, error));
            }
            has_stopped.store(true, Ordering::Relaxed);
        });
    }
}
