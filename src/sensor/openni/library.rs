//! OpenNI2's C interface, loaded at run time.
#![allow(non_snake_case, reason = "the functions keep the names of OniCAPI.h")]

use std::ffi::{c_char, c_int, c_void};

use anyhow::{Result, bail};

use crate::sensor::camera::library::{functions, string};

pub const API_VERSION: c_int = 2002;
pub const TIME_OUT: c_int = 102;
pub const SENSOR_DEPTH: c_int = 3;
pub const DEPTH_1_MM: c_int = 100;
pub const DEPTH_100_UM: c_int = 101;

// Properties of a stream, then of a file's device.
pub const HORIZONTAL_FOV: c_int = 1;
pub const VERTICAL_FOV: c_int = 2;
pub const VIDEO_MODE: c_int = 3;
pub const MIRRORING: c_int = 7;
pub const NUMBER_OF_FRAMES: c_int = 8;
pub const PLAYBACK_SPEED: c_int = 100;
pub const PLAYBACK_REPEATS: c_int = 101;

/// A device or a stream.
pub type Handle = *mut c_void;

/// `OniVideoMode`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct VideoMode {
    pub format: c_int,
    pub width: c_int,
    pub height: c_int,
    pub fps: c_int,
}

/// `OniSensorInfo`.
#[repr(C)]
pub struct SensorInfo {
    sensor: c_int,
    pub count: c_int,
    pub modes: *const VideoMode,
}

/// The start of `OniDeviceInfo`. What follows is 256 bytes longer in Orbbec's builds than in the
/// others, so only the first of a list can be read.
#[repr(C)]
pub struct DeviceInfo {
    pub uri: [u8; 256],
    pub vendor: [u8; 256],
    pub name: [u8; 256],
}

/// `OniFrame`.
#[repr(C)]
pub struct Frame {
    pub size: c_int,
    pub data: *const u8,
    sensor: c_int,
    pub microseconds: u64,
    index: c_int,
    pub width: c_int,
    pub height: c_int,
    pub mode: VideoMode,
    pub is_cropped: c_int,
    pub crop_origin: [c_int; 2],
    pub stride: c_int,
}

functions! {
    prefix "oni";
    required {
        Initialize(c_int) -> c_int;
        GetExtendedError() -> *const c_char;
        GetDeviceList(*mut *mut DeviceInfo, *mut c_int) -> c_int;
        ReleaseDeviceList(*mut DeviceInfo) -> c_int;
        DeviceOpen(*const c_char, *mut Handle) -> c_int;
        DeviceClose(Handle) -> c_int;
        DeviceSetProperty(Handle, c_int, *const c_void, c_int) -> c_int;
        DeviceGetSensorInfo(Handle, c_int) -> *const SensorInfo;
        DeviceCreateStream(Handle, c_int, *mut Handle) -> c_int;
        StreamDestroy(Handle);
        StreamGetProperty(Handle, c_int, *mut c_void, *mut c_int) -> c_int;
        StreamSetProperty(Handle, c_int, *const c_void, c_int) -> c_int;
        StreamStart(Handle) -> c_int;
        StreamStop(Handle);
        WaitForAnyStream(*mut Handle, c_int, *mut c_int, c_int) -> c_int;
        StreamReadFrame(Handle, *mut *mut Frame) -> c_int;
        FrameRelease(*mut Frame);
    }
    optional {}
}

impl Library {
    /// A call's status, with the library's words for it. Call it on the same thread, at once.
    pub fn check(&self, status: c_int) -> Result<()> {
        if status == 0 {
            return Ok(());
        }
        // SAFETY: it gives a C string that lasts until this thread's next call.
        let words = unsafe { string((self.GetExtendedError)()) };
        match Vec::from_iter(words.split_whitespace()).join(" ") {
            words if words.is_empty() => bail!("OpenNI2's error {status}"),
            words => bail!(words),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_structures_have_the_headers_layout() {
        assert_eq!(size_of::<DeviceInfo>(), 768);
        #[cfg(target_pointer_width = "64")]
        assert_eq!((size_of::<Frame>(), std::mem::offset_of!(Frame, stride)), (80, 72));
    }
}
