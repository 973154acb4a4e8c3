//! One opening of a device's depth stream.

use std::ffi::{CStr, c_int};
use std::ptr::null_mut;

use anyhow::{Context, Result, bail, ensure};

use super::device::Device;
use super::library::{self, Frame, Handle, Library, VideoMode};
use crate::depth::{Camera, DepthFrame};
use crate::sensor::camera::pixels::Pixels;
use crate::sensor::camera::{CameraLibrary, Connection};
use crate::sensor::{READ_TIMEOUT, ReadOutcome, Source};

struct DepthStream {
    device: Device,
    handle: Handle,
    /// Radians across and down, if the device tells them.
    field_of_view: Option<[f64; 2]>,
    is_mirrored: bool,
    /// The frames of a file that are still unread. The library gives no other sign of its end.
    frames_left: Option<c_int>,
}

// SAFETY: the library's handles may be used from any thread.
unsafe impl Send for DepthStream {}

impl CameraLibrary for Library {
    fn open(&self, file: Option<&CStr>) -> Result<Option<Connection>> {
        Device::open(self, file)?.map(|device| start(self, device)).transpose()
    }
}

fn start(oni: &Library, device: Device) -> Result<Connection> {
    let (modes, mut handle) = (device.depth_modes(), null_mut());
    ensure!(!modes.is_empty(), "it has no depth stream");
    let model = device.camera.as_ref().map(|camera| camera.model.clone());
    // SAFETY: the device is open.
    oni.check(unsafe {
        (oni.DeviceCreateStream)(device.handle, library::SENSOR_DEPTH, &mut handle)
    })?;
    let mut stream =
        DepthStream { device, handle, field_of_view: None, is_mirrored: false, frames_left: None };
    if stream.device.camera.is_some() {
        // A driver may refuse either. Each frame gives its own mode, and mirroring is read back.
        if let Some(mode) = better_mode(stream.get(library::VIDEO_MODE), &modes) {
            stream.set(library::VIDEO_MODE, mode);
        }
        stream.set::<c_int>(library::MIRRORING, 0);
    } else {
        stream.frames_left = Some(stream.get(library::NUMBER_OF_FRAMES).unwrap_or(0));
    }
    // SAFETY: the stream is live.
    oni.check(unsafe { (oni.StreamStart)(handle) })?;
    stream.is_mirrored = stream.get::<c_int>(library::MIRRORING).is_some_and(|is| is != 0);
    let angle = |which| stream.get::<f32>(which).map(f64::from).filter(|a| (0.1..3.0).contains(a));
    let view = angle(library::HORIZONTAL_FOV).zip(angle(library::VERTICAL_FOV)).map(Into::into);
    let mode = stream.get::<VideoMode>(library::VIDEO_MODE);
    log::debug!("OpenNI2: {mode:?}, {view:?} radians, mirrored: {}", stream.is_mirrored);
    if let (None, Some(mode)) = (view, mode) {
        assumed_lens([mode.width as usize, mode.height as usize])?;
    }
    stream.field_of_view = view;
    let assumed = "OpenNI2 gives no field of view, so a Kinect's lens is assumed";
    let warning = view.is_none().then(|| assumed.to_owned());
    Ok(Connection { stream: Box::new(stream), model, warning })
}

impl DepthStream {
    /// `T` is made of plain numbers.
    fn get<T: Copy + Default>(&self, property: c_int) -> Option<T> {
        let (mut value, mut size) = (T::default(), size_of::<T>() as c_int);
        let get = self.device.library.StreamGetProperty;
        // SAFETY: the stream is live, and the library writes no more than `size` bytes.
        let status = unsafe { get(self.handle, property, (&raw mut value).cast(), &mut size) };
        (status == 0).then_some(value)
    }

    fn set<T: Copy>(&self, property: c_int, value: T) {
        let (set, size) = (self.device.library.StreamSetProperty, size_of::<T>() as c_int);
        // SAFETY: the stream is live, and the library reads no more than `size` bytes.
        let status = unsafe { set(self.handle, property, (&raw const value).cast(), size) };
        if let Err(error) = self.device.library.check(status) {
            log::debug!("OpenNI2 refuses property {property}: {error}");
        }
    }

    /// The library puts the optical axis in the middle of the whole image, of which a frame may be
    /// a cropped part.
    fn convert(&self, frame: &Frame, bytes: &[u8]) -> Result<DepthFrame> {
        let (size, is_mirrored) = ([frame.width, frame.height], self.is_mirrored);
        let (whole, corner) = match frame.is_cropped {
            0 => (size, [0; 2]),
            _ => ([frame.mode.width, frame.mode.height], frame.crop_origin),
        };
        let [size, whole, [left, top]] = [size, whole, corner].map(|pair| pair.map(f64::from));
        let left = if is_mirrored { whole[0] - size[0] - left } else { left };
        let [fx, fy] = match self.field_of_view {
            Some(angles) => [0, 1].map(|axis| whole[axis] / (2.0 * (angles[axis] / 2.0).tan())),
            None => [assumed_lens(whole.map(|pixels| pixels as usize))?.fx; 2],
        };
        let (cx, cy) = (whole[0] / 2.0 - left, whole[1] / 2.0 - top);
        let camera = Camera { width: size[0] as usize, height: size[1] as usize, fx, fy, cx, cy };
        let metres_per_unit = match frame.mode.format {
            library::DEPTH_1_MM => 1e-3,
            library::DEPTH_100_UM => 1e-4,
            other => bail!("its pixel format, {other}, is not one of distances"),
        };
        let (stride, seconds) = (frame.stride, frame.microseconds as f64 / 1e6);
        Pixels { bytes, stride, camera, metres_per_unit, is_mirrored, seconds }.to_frame()
    }
}

/// An Xtion starts at 320×240. A driver that starts at a larger size knows best.
fn better_mode(present: Option<VideoMode>, offered: &[VideoMode]) -> Option<VideoMode> {
    let is_millimetres = |mode: &VideoMode| mode.format == library::DEPTH_1_MM;
    if present.is_some_and(|mode| is_millimetres(&mode) && mode.width > 400 && mode.fps >= 30) {
        return None;
    }
    let cost = |mode: &VideoMode| (mode.fps < 30, mode.fps.abs_diff(30), mode.width.abs_diff(640));
    offered.iter().copied().filter(is_millimetres).min_by_key(cost)
}

/// For a driver or a file that gives no field of view.
fn assumed_lens(size @ [width, height]: [usize; 2]) -> Result<Camera> {
    Camera::kinect_of_size(size).with_context(|| {
        format!(
            "OpenNI2 gives no field of view, and frames of {width}x{height} are not a \
             first-generation Kinect's\n  Use the camera's own build of OpenNI2 (--openni), or save \
             the frames as a clip with fx in its camera.ini"
        )
    })
}

impl Source for DepthStream {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome> {
        let (oni, mut streams, mut frame) = (&self.device.library, [self.handle], null_mut());
        if self.frames_left.is_some_and(|left| left <= 0) {
            return Ok(ReadOutcome::End);
        }
        let timeout = READ_TIMEOUT.as_millis() as c_int;
        // SAFETY: the stream is live. The frame, with its `size` bytes, lasts until it is released.
        let converted = unsafe {
            match (oni.WaitForAnyStream)(streams.as_mut_ptr(), 1, &mut 0, timeout) {
                0 => oni.check((oni.StreamReadFrame)(self.handle, &mut frame))?,
                _ if self.device.is_unplugged()? => return Ok(ReadOutcome::End),
                library::TIME_OUT => return Ok(ReadOutcome::NotYet),
                status => oni.check(status)?,
            }
            let Some(read) = frame.as_ref() else { return Ok(ReadOutcome::NotYet) };
            let has_data = read.size > 0 && !read.data.is_null();
            let bytes = has_data.then(|| std::slice::from_raw_parts(read.data, read.size as usize));
            let converted = self.convert(read, bytes.unwrap_or_default());
            (oni.FrameRelease)(frame);
            converted
        };
        self.frames_left = self.frames_left.map(|left| left - 1);
        converted.map(ReadOutcome::Frame)
    }
}

impl Drop for DepthStream {
    fn drop(&mut self) {
        // SAFETY: the stream is live and is not used again. Stopping one that never started is allowed.
        unsafe {
            (self.device.library.StreamStop)(self.handle);
            (self.device.library.StreamDestroy)(self.handle);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lens_is_assumed_only_for_a_kinects_sizes() {
        assert_eq!(assumed_lens([320, 240]).unwrap().fx, 287.9);
        assert!(assumed_lens([512, 424]).unwrap_err().to_string().contains("no field of view"));
    }

    #[test]
    fn an_xtion_is_put_at_640_by_480_and_a_kinect_v2_is_left_alone() {
        let mode = |format, width, fps| VideoMode { format, width, height: width * 3 / 4, fps };
        let offered = [
            mode(100, 320, 30),
            mode(100, 320, 60),
            mode(101, 640, 30),
            mode(100, 640, 25),
            mode(100, 640, 30),
        ];
        assert_eq!(better_mode(Some(offered[0]), &offered), Some(offered[4]));
        assert_eq!(better_mode(Some(mode(100, 512, 30)), &offered), None);
    }
}
