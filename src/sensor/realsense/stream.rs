//! One opening of a device's depth sensor.

use std::ffi::CStr;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};

use super::device::Device;
use super::library::{self, Intrinsics, Library, Owned};
use crate::depth::{Camera, DepthFrame};
use crate::sensor::camera::pixels::Pixels;
use crate::sensor::camera::{CameraLibrary, Connection};
use crate::sensor::{READ_TIMEOUT, ReadOutcome, Source};

struct DepthStream {
    camera: Camera,
    /// Holds one frame: a camera's newest, or a file's next.
    queue: Owned,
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

impl CameraLibrary for Library {
    fn open(&self, file: Option<&CStr>) -> Result<Option<Connection>> {
        let Some(device) = Device::open(self, file)? else { return Ok(None) };
        let (rs, sensor, profile) = (self, device.mode.sensor.handle, device.mode.profile);
        let ([width, height, fps], mut lens) = (device.mode.format, Intrinsics::default());
        let usb = device.info(library::INFO_USB_VERSION).unwrap_or_default();
        let warning = (usb.starts_with('2') && !device.is_file).then_some(format!(
            "the RealSense is on USB 2, and gives {width}×{height} at {fps} frames a second\n  \
             It measures better with a USB 3 port and cable."
        ));
        let model = device.info(library::INFO_NAME);
        // SAFETY: each handle is live, and the queue outlives the streaming, which `drop` ends.
        unsafe {
            rs.call(|error| (rs.get_video_stream_intrinsics)(profile, &mut lens, error))?;
            let [fx, fy, cx, cy] = [lens.fx, lens.fy, lens.ppx, lens.ppy].map(f64::from);
            let camera = Camera { width: width as usize, height: height as usize, fx, fy, cx, cy };
            log::debug!("librealsense {}: {fps} frames a second, {camera:?}", rs.version());
            let queue = rs.own(rs.delete_frame_queue, |error| (rs.create_frame_queue)(1, error))?;
            rs.call(|error| (rs.open)(sensor, profile, error))?;
            let stream = Box::new(DepthStream { camera, queue, device, held: None });
            rs.call(|error| (rs.start_queue)(sensor, stream.queue.handle, error))?;
            Ok(Some(Connection { stream, model, warning }))
        }
    }
}

impl DepthStream {
    fn wait(&self, milliseconds: u32) -> Result<Option<Owned>> {
        let (rs, mut frame) = (&self.device.library, null_mut());
        // SAFETY: the queue is live.
        let has_frame = rs.call(|error| unsafe {
            (rs.try_wait_for_frame)(self.queue.handle, milliseconds, &mut frame, error)
        })?;
        (has_frame != 0).then(|| rs.own(rs.release_frame, |_| frame)).transpose()
    }

    fn convert(&self, frame: &Owned) -> Result<DepthFrame> {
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
        pixels.to_frame()
    }
}

impl Source for DepthStream {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome> {
        // A file stops before its last frame leaves the queue, so this is asked before the wait.
        let has_stopped = self.device.is_file && self.device.has_ended()?;
        let Some(frame) = self.wait(READ_TIMEOUT.as_millis() as u32)? else {
            let is_over = has_stopped || (!self.device.is_file && self.device.has_ended()?);
            return Ok(if is_over { ReadOutcome::End } else { ReadOutcome::NotYet });
        };
        let converted = self.convert(&frame);
        self.held = self.device.is_file.then_some(frame);
        converted.map(ReadOutcome::Frame)
    }
}

impl Drop for DepthStream {
    fn drop(&mut self) {
        // Stopping a file waits for the frame that the library is putting in our full queue.
        let (stream, is_drained) = (&*self, AtomicBool::new(!self.device.is_file));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while !is_drained.load(Ordering::Relaxed) {
                    drop(stream.wait(5));
                }
            });
            let (rs, sensor) = (&stream.device.library, stream.device.mode.sensor.handle);
            for end in [rs.stop, rs.close] {
                // SAFETY: the sensor is live. One that has stopped or gone only gives an error.
                let _ = rs.call(|error| unsafe { end(sensor, error) });
            }
            is_drained.store(true, Ordering::Relaxed);
        });
    }
}
