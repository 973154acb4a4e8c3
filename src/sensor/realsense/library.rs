//! librealsense's C interface, loaded at run time.

use std::ffi::{c_char, c_int, c_uint, c_void};
use std::ptr::null_mut;

use anyhow::{Result, bail, ensure};

use crate::sensor::camera::library::{functions, string};

pub const STREAM_DEPTH: c_int = 1;
pub const FORMAT_Z16: c_int = 1;
pub const INFO_NAME: c_int = 0;
pub const INFO_USB_VERSION: c_int = 9;
pub const PLAYBACK_STOPPED: c_int = 3;

/// Any of the library's opaque objects.
pub type Handle = *mut c_void;
type ErrorOut = *mut Handle;
type Deleter = unsafe extern "C" fn(Handle);

/// `rs2_intrinsics`.
#[repr(C)]
#[derive(Default)]
pub struct Intrinsics {
    pub width: c_int,
    pub height: c_int,
    pub ppx: f32,
    pub ppy: f32,
    pub fx: f32,
    pub fy: f32,
    model: c_int,
    coefficients: [f32; 5],
}

// From rs.h and the headers that it includes.
functions! {
    prefix "rs2_";
    required {
        get_api_version(ErrorOut) -> c_int;
        get_error_message(Handle) -> *const c_char;
        free_error(Handle);
        create_context(c_int, ErrorOut) -> Handle;
        delete_context(Handle);
        context_add_device(Handle, *const c_char, ErrorOut) -> Handle;
        query_devices(Handle, ErrorOut) -> Handle;
        get_device_count(Handle, ErrorOut) -> c_int;
        device_list_contains(Handle, Handle, ErrorOut) -> c_int;
        delete_device_list(Handle);
        create_device(Handle, c_int, ErrorOut) -> Handle;
        delete_device(Handle);
        get_device_info(Handle, c_int, ErrorOut) -> *const c_char;
        playback_device_set_real_time(Handle, c_int, ErrorOut);
        playback_device_get_current_status(Handle, ErrorOut) -> c_int;
        query_sensors(Handle, ErrorOut) -> Handle;
        get_sensors_count(Handle, ErrorOut) -> c_int;
        delete_sensor_list(Handle);
        create_sensor(Handle, c_int, ErrorOut) -> Handle;
        delete_sensor(Handle);
        get_stream_profiles(Handle, ErrorOut) -> Handle;
        get_stream_profiles_count(Handle, ErrorOut) -> c_int;
        get_stream_profile(Handle, c_int, ErrorOut) -> Handle;
        delete_stream_profiles_list(Handle);
        get_stream_profile_data(
            Handle, *mut c_int, *mut c_int, *mut c_int, *mut c_int, *mut c_int, ErrorOut
        );
        get_video_stream_resolution(Handle, *mut c_int, *mut c_int, ErrorOut);
        get_video_stream_intrinsics(Handle, *mut Intrinsics, ErrorOut);
        open(Handle, Handle, ErrorOut);
        close(Handle, ErrorOut);
        start_queue(Handle, Handle, ErrorOut);
        stop(Handle, ErrorOut);
        create_frame_queue(c_int, ErrorOut) -> Handle;
        delete_frame_queue(Handle);
        try_wait_for_frame(Handle, c_uint, *mut Handle, ErrorOut) -> c_int;
        release_frame(Handle);
        get_frame_data(Handle, ErrorOut) -> *const c_void;
        get_frame_data_size(Handle, ErrorOut) -> c_int;
        get_frame_stride_in_bytes(Handle, ErrorOut) -> c_int;
        get_frame_timestamp(Handle, ErrorOut) -> f64;
        depth_frame_get_units(Handle, ErrorOut) -> f32;
    }
    optional {
        create_context_ex(c_int, *const c_char, ErrorOut) -> Handle;
    }
}

impl Library {
    pub fn api_version(&self) -> c_int {
        // SAFETY: it has no preconditions.
        self.call(|error| unsafe { (self.get_api_version)(error) }).unwrap_or(0)
    }

    pub fn version(&self) -> String {
        let version = self.api_version();
        format!("{}.{}.{}", version / 10_000, version / 100 % 100, version % 100)
    }

    /// Makes a call that ends in an `rs2_error**`.
    pub fn call<T>(&self, call: impl FnOnce(ErrorOut) -> T) -> Result<T> {
        let mut error = null_mut();
        let result = call(&mut error);
        if error.is_null() {
            return Ok(result);
        }
        // SAFETY: the library made this error, whose text is copied before it is freed.
        unsafe {
            let error = Owned { handle: error, delete: self.free_error };
            bail!(string((self.get_error_message)(error.handle)))
        }
    }

    /// Makes a call that gives an object, which `delete` will be given in the end.
    pub fn own(&self, delete: Deleter, create: impl FnOnce(ErrorOut) -> Handle) -> Result<Owned> {
        let handle = self.call(create)?;
        ensure!(!handle.is_null(), "librealsense gave nothing");
        Ok(Owned { handle, delete })
    }
}

pub struct Owned {
    pub handle: Handle,
    delete: Deleter,
}

// SAFETY: the library's objects may be used from any thread.
unsafe impl Send for Owned {}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: this is the object's own deleter, and the handle is not used again.
        unsafe { (self.delete)(self.handle) }
    }
}
